"""What the three kinds of run give back."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np

from omp_rules import InputError, Procedure
from omp_rules.errors import not_among
from omp_rules.fields import Strict
from omp_sim.cases.case import Case
from omp_sim.findings.assumptions import assumptions, warnings
from omp_sim.loop.record import SimulationError, course_of
from omp_sim.performance.estimates import Estimates
from omp_sim.performance.lowest import Lowest
from omp_sim.performance.measures import measure
from omp_sim.performance.percentiles import risk_by_year, survey_ranges, trajectories
from omp_sim.performance.statistics import STATISTICS
from omp_sim.running.code import CODE
from omp_sim.running.gathering import Outcome


@dataclass(frozen=True)
class Result:
    """A run's findings, with all that is needed to repeat it. Index it as you would its `to_dict()`."""

    _data: Mapping[str, Any] = field(repr=False)

    def __getitem__(self, key: str) -> Any:
        return self._data[key]

    def to_dict(self) -> dict[str, Any]:
        """A copy, as strict JSON data."""
        data: dict[str, Any] = json.loads(json.dumps(self._data, allow_nan=False))
        return data


def heading(
    kind: str, settings: Strict, fields: type[Strict], procedures: Sequence[Procedure], cases: Sequence[Case]
) -> dict[str, Any]:
    """What was run, on what, and with which caveats. `settings` may be of a subclass of `fields`."""
    models = list({case.model.name: case.model for case in cases}.values())
    said = warnings(models)
    given_limits = {*getattr(settings, "risk_limits", ()), *getattr(settings, "leftward_shift", ())}
    return {
        "kind": kind,
        "format": 1,
        "stand_in": any(model.stand_in for model in models),
        "warning": " ".join(said) or None,
        "warnings": said,
        "settings": settings.model_dump(mode="json", include=set(fields.model_fields)),
        "procedures": [procedure.described for procedure in procedures],
        "models": [model.describe() for model in models],
        "software": software(),
        "assumptions": assumptions(cases, given_limits),
    }


def findings(
    case: Case, outcome: Outcome, lowest: Mapping[str, Lowest], utility: Mapping[str, float]
) -> dict[str, Any]:
    """A case's statistics and, if its whole record was kept, their percentiles."""
    years = case.projection.years
    estimates = Estimates(outcome.measures, years, outcome.record.series, outcome.sums)
    found = {
        "first_year": case.first_year,
        "last_year": case.first_year + years - 1,
        "scenario_settings": case.sizes,
        **estimates.table(utility),
        "lowest_10_percent": estimates.table(utility, lowest),
        "risk_by_year": risk_by_year(case, outcome.tallies),
    }
    if outcome.record.fixed:
        found["trajectories"] = trajectories(case, outcome.record, lowest)
        found["surveys"] = survey_ranges(case, outcome.record)
    return found


def check_utility(utility: Mapping[str, float], cases: Sequence[Case]) -> None:
    """Refuse a weight on a statistic that no case will have. One year of one replicate shows which it will."""
    known: dict[str, None] = {}
    for case in cases if utility else ():
        try:
            course = course_of(replace(case, projection=case.projection.model_copy(update={"years": 1})), 0, 1)
            measures, _ = measure(course, case.projection.low_catch_t)
        except SimulationError:
            return  # So will the run, which is the place to say so.
        for stock, own in measures.items():
            known |= {f"{stock}.{name}": None for name, of in STATISTICS.items() if of.applies(stock, own)}
    for name in utility:
        if name not in known:
            raise InputError(not_among(name, known, "a statistic of this run"), "utility")


def software() -> dict[str, Any]:
    return {"omp": _own_version(), "code": CODE, "numpy": np.__version__}


@cache
def _own_version() -> str | None:
    try:
        return version("omp")
    except PackageNotFoundError:
        return None
