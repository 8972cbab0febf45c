"""An operating model: a row for each posterior draw of a stock assessment."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field
from pydantic_core import to_json

from omp_rules import InputError
from omp_rules.errors import not_among
from omp_rules.fields import Name, Number, Strict, Text
from omp_rules.files.tables import TableReport, sentences
from omp_rules.stored import stored_form
from omp_sim.models.columns import AGES, COLUMNS, COMPONENTS, DEFAULTS, check_names, value_problem
from omp_sim.models.draws import MOST_DRAWS, read_draws
from omp_sim.models.start import ObservedStart
from omp_sim.numerics.arrays import Array
from omp_sim.numerics.spreading import rows_of

_MOST_SAID = 40
# A series may hold a survey to only three digits.
_SAME_SURVEY = 0.005
_ALWAYS_DIGESTED = (
    "november", "previous", "limits", "may", "survey_start", "survey_start_months", "sardine_recruit_catch_billions",
    "round_herring_tab_t", "confirm_unusual",
)  # fmt: skip


class Provenance(Strict):
    """What must go with draws that we ship, wherever they are listed or used."""

    credits: Text = Field(description="Whose data they were fitted to")
    limits: Text = Field(description="What they cannot be used for, and why")


class _Stored(Strict):
    name: Name
    columns: dict[Name, Annotated[list[Number], Field(max_length=MOST_DRAWS)]]
    start: ObservedStart | None = None
    assumptions: Annotated[tuple[Text, ...], Field(max_length=50)] = ()
    table: TableReport | None = None
    provenance: Provenance | None = None


@dataclass(frozen=True, eq=False)
class OperatingModel:
    """A checked table of draws. Get one from `get_model`, `OperatingModel.read` or `OperatingModel.from_dict`.

    `table` says how its file was read, and what in it was passed over.
    """

    name: str
    columns: Mapping[str, Array]
    start: ObservedStart | None = None
    assumptions: tuple[str, ...] = ()
    table: TableReport | None = None
    provenance: Provenance | None = None

    def __post_init__(self) -> None:
        columns = {name: np.array(values, dtype=np.float64) for name, values in self.columns.items()}
        _check(columns)
        for values in columns.values():
            values.flags.writeable = False
        ordered = {name: columns[name] for name in COLUMNS if name in columns}
        object.__setattr__(self, "columns", MappingProxyType(ordered))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.name, dict(self.columns), self.start, self.assumptions, self.table, self.provenance)

    @classmethod
    def read(
        cls, content: bytes, name: str, *, columns: Mapping[str, str] | None = None, sheet: str | None = None
    ) -> Self:
        """The model in the content of a text file or a workbook.

        `columns` maps the file's own headings to ours, and `sheet` picks one of a workbook's.
        """
        draws, report = read_draws(content, columns, sheet)
        said = sentences(report)
        said[_MOST_SAID:] = ["More is in the model's `table`."] * (len(said) > _MOST_SAID)
        stored = _Stored.parse({"name": name, "columns": {}})
        return cls(stored.name, draws, None, tuple(each[0].lower() + each[1:1999] for each in said), report)

    @classmethod
    def from_dict(cls, data: Any) -> Self:
        """The model that `to_dict` gave."""
        stored = _Stored.parse(data)
        columns = {name: np.array(values) for name, values in stored.columns.items()}
        return cls(stored.name, columns, stored.start, stored.assumptions, stored.table, stored.provenance)

    def to_dict(self) -> dict[str, Any]:
        """The whole model as plain JSON data."""
        return {
            "name": self.name,
            "columns": {name: values.tolist() for name, values in self.columns.items()},
            "start": self.start.model_dump(mode="json") if self.start else None,
            "assumptions": list(self.assumptions),
            **self._origin_json,
        }

    def describe(self) -> dict[str, Any]:
        """What a result says of the model, without its draws."""
        return {
            "name": self.name,
            "version": self.version,
            "draws": self.draws,
            "sardine_stocks": list(self.sardine_stocks),
            "november_year": self.november_year,
            "stand_in": self.stand_in,
            **({"fitted": True, "converged": self.converged} if self.fitted else {}),
            **self._origin_json,
        }

    @property
    def _origin_json(self) -> dict[str, Any]:
        parts = {"table": self.table, "provenance": self.provenance}
        return {name: part.model_dump(mode="json") for name, part in parts.items() if part}

    @property
    def draws(self) -> int:
        return len(self.columns["anchovy_a"])

    @property
    def sardine_stocks(self) -> tuple[str, ...]:
        return COMPONENTS if "sardine_movement" in self.columns else ("sardine",)

    @property
    def stand_in(self) -> bool:
        """Whether the draws are made up, and not an assessment's."""
        return bool(self.label("stand_in"))

    @property
    def fitted(self) -> bool:
        """Whether either species' draws are from `omp_sim.fit`."""
        return any(self.label(f"{species}_fit_converged") is not None for species in AGES)

    @property
    def converged(self) -> bool:
        """False if either species' draws are from a fit that did not converge."""
        return all(self.label(f"{species}_fit_converged") != 0 for species in AGES)

    @property
    def november_year(self) -> int | None:
        """The year of the starting November, if the table gives it."""
        return self.label("november_year")

    def fitted_to(self, start: ObservedStart) -> list[str]:
        """The species whose draws already rest on the start's November survey. To scale them would count it twice."""
        seen = start.surveyed if self.november_year == start.year - 1 else {}
        return [
            species
            for species in AGES
            if species in seen
            and (used := self.columns.get(f"{species}_fitted_survey")) is not None
            and not self.label(f"{species}_kept_from_year")
            and np.allclose(used, seen[species], rtol=_SAME_SURVEY, atol=0)
        ]

    def may_be_fitted_to(self, start: ObservedStart, species: str) -> bool:
        """Whether a species was fitted up to the start's November, with no survey held to compare the start's with."""
        return (
            self.november_year == start.year - 1
            and self.label(f"{species}_fit_converged") is not None
            and not self.label(f"{species}_kept_from_year")
            and f"{species}_fitted_survey" not in self.columns
        )

    def label(self, name: str) -> int | None:
        """The value of a column that describes the whole table, if it has that column."""
        return int(self.columns[name][0]) if name in self.columns else None

    @cached_property
    def version(self) -> str:
        """A digest of the draws and the start: two models with one version give the same results."""
        digest = hashlib.sha256(to_json(stored_form(self.start, _ALWAYS_DIGESTED)) if self.start else b"")
        for name, values in self.columns.items():
            digest.update(name.encode() + values.astype("<f8").tobytes())
        return digest.hexdigest()[:16]

    def rows(self, first: int, count: int, seed: int | None = None) -> dict[str, Array]:
        """Every column, defaults included, for `count` replicates from `first`.

        With a run's seed they are spread over the table, as in that run. Without one they take its rows in order.
        """
        replicates = np.arange(first, first + count)
        at = replicates % self.draws if seed is None else rows_of(seed, replicates, self.draws)
        rows = {name: np.asarray(float(value)) for group in DEFAULTS.values() for name, value in group.items()}
        for name, values in self.columns.items():
            rows[name] = np.asarray(values[0]) if (values == values[0]).all() else values[at]
        return rows


def _check(columns: Mapping[str, Array]) -> None:
    for name in columns.keys() - COLUMNS.keys():
        raise InputError(not_among(name, COLUMNS, "a column of an operating model"), "columns")
    check_names(columns)
    shapes = {values.shape for values in columns.values()}
    if len(shapes) > 1 or len(next(iter(shapes))) != 1:
        raise InputError("every column must have one value for each draw", "columns")
    if shapes == {(0,)}:
        raise InputError("the table has no draws under its header")
    for name, values in columns.items():
        # If any value is out of range or not a number, one of these two is.
        for at in (int(values.argmin()), int(values.argmax())):
            if problem := value_problem(name, float(values[at]), float(values[0])):
                raise InputError(problem, f"draw {at + 1}, column {name}")
