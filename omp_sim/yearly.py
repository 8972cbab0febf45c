"""Each replicate's yearly values, as a tidy table. No result holds them: the run is repeated, a part at a time."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from omp_rules import InputError, Procedure
from omp_rules.files.writing import csv_text
from omp_sim.cases.case import Case
from omp_sim.cases.settings import RobustnessSettings, SimulationSettings
from omp_sim.comparison import listed_cases
from omp_sim.findings.flags import flags_of
from omp_sim.findings.verdicts import NO_CATCH
from omp_sim.loop.record import Record, project
from omp_sim.models.model import OperatingModel
from omp_sim.numerics.arrays import Array
from omp_sim.numerics.spreading import rows_of
from omp_sim.performance.estimates import STOCK_ORDER
from omp_sim.performance.measures import declared_by_coast
from omp_sim.running.runners import Progress
from omp_sim.simulation import as_published, checked_case

_VALUES = (
    "biomass_t", "risk_threshold_t", "catch_t", "tac_t", "additional_tac_t", "tab_t", "bycatch_t", "declared", "closed",
    "november_survey_t", "may_survey_billions", "residual", "peak",
)  # fmt: skip
_COLUMNS = ("candidate", "model", "scenario", "replicate", "draw", "year", "stock", *_VALUES)
_FLAGS = ("stand_in", "unconverged")
_REPLICATE_YEARS_AT_ONCE = 20_000


def yearly_values(
    procedures: Procedure | Sequence[Procedure],
    models: OperatingModel | Sequence[OperatingModel],
    settings: SimulationSettings | RobustnessSettings | None = None,
    *,
    progress: Progress | None = None,
) -> Iterator[dict[str, Array]]:
    """The replicates of `simulate` or `robustness`, given the same arguments, with a row for each year and stock.

    The table comes in parts, each a dict of columns: `pandas.concat(map(pandas.DataFrame, parts))` joins them. What a
    stock does not have is NaN. Bad arguments are refused at once, before the first part is asked for.
    """
    return (_columns(*part) for part in _parts(_cases(procedures, models, settings), progress))


def yearly_csv(
    procedures: Procedure | Sequence[Procedure],
    models: OperatingModel | Sequence[OperatingModel],
    settings: SimulationSettings | RobustnessSettings | None = None,
    *,
    progress: Progress | None = None,
) -> Iterator[str]:
    """The table of `yearly_values` as CSV, in pieces of a few megabytes. The first is the header.

    Its lines are ended already, so write them to a file that is opened with `newline=""`.
    """
    cases = _cases(procedures, models, settings)

    def pieces() -> Iterator[str]:
        yield csv_text([*_COLUMNS, *_FLAGS], ())
        for part in _parts(cases, progress):
            yield _lines(*part)

    return pieces()


def _cases(
    procedures: Procedure | Sequence[Procedure],
    models: OperatingModel | Sequence[OperatingModel],
    settings: SimulationSettings | RobustnessSettings | None,
) -> list[tuple[str, Case]]:
    if settings is None:
        settings = SimulationSettings() if isinstance(procedures, Procedure) else RobustnessSettings()
    rules = [procedures] if isinstance(procedures, Procedure) else procedures
    tables = [models] if isinstance(models, OperatingModel) else models
    if isinstance(settings, RobustnessSettings):
        return listed_cases(rules, tables, settings)
    if not isinstance(settings, SimulationSettings):
        raise InputError("must be those of a simulation or of a robustness run", "settings")
    if not len(rules) == len(tables) == 1:
        raise InputError("are a simulation's, which has one procedure and one model", "settings")
    return [(NO_CATCH if settings.no_catch else rules[0].id, checked_case(rules[0], tables[0], settings))]


def _parts(
    cases: Sequence[tuple[str, Case]], progress: Progress | None
) -> Iterator[tuple[str, Case, Array, dict[str, dict[str, Array]]]]:
    """A candidate and its case; a row of replicate, draw and year for each of those; and each stock's values there."""
    for done, (candidate, case) in enumerate(cases):
        replicates, years = case.projection.replicates, case.projection.years
        step = _REPLICATE_YEARS_AT_ONCE // years
        for first in range(0, replicates, step):
            count = min(step, replicates - first)
            replicate = np.repeat(np.arange(first, first + count), years)
            draw = rows_of(case.projection.seed, replicate, case.model.draws) + 1
            year = np.tile(np.arange(years) + case.first_year, count)
            record = project(case, first, count)
            yield candidate, case, np.array([replicate, draw, year]), _by_stock(record)
            if progress:
                progress((done + (first + count) / replicates) / len(cases))


def _by_stock(record: Record) -> dict[str, dict[str, Array]]:
    found, by_stock = {}, declared_by_coast(record.series)
    for stock in sorted(by_stock, key=STOCK_ORDER.index):
        series = dict(by_stock[stock])
        if "biomass" in series:
            series["risk_threshold"] = np.broadcast_to(record.fixed[stock]["risk_threshold"], series["biomass"].shape)
        values = as_published(series)
        found[stock] = {name: values[name].T.ravel() for name in _VALUES if name in values}
    return found


def _columns(candidate: str, case: Case, keys: Array, stocks: dict[str, dict[str, Array]]) -> dict[str, Array]:
    length, missing = keys.shape[1] * len(stocks), np.full(keys.shape[1], np.nan)
    labels = (np.full(length, text, object) for text in (candidate, case.model.name, case.scenario))
    stock = np.tile(np.array(list(stocks), object), keys.shape[1])
    values = (np.column_stack([own.get(name, missing) for own in stocks.values()]).ravel() * 1.0 for name in _VALUES)
    flags = (np.full(length, flag) for flag in flags_of([case.model.describe()], _FLAGS))
    columns = (*labels, *np.repeat(keys, len(stocks), axis=1), stock, *values, *flags)
    return dict(zip(_COLUMNS + _FLAGS, columns, strict=True))


def _lines(candidate: str, case: Case, keys: Array, stocks: dict[str, dict[str, Array]]) -> str:
    """One template fills a year's rows, which is several times quicker than writing them cell by cell."""
    labels = [text.replace("%", "%%") for text in (candidate, case.model.name, case.scenario)]
    template, where, flags = "", keys.tolist(), flags_of([case.model.describe()], _FLAGS)
    columns: list[list[Any]] = []
    for stock, own in stocks.items():
        cells = ["%.12g" if name in own else "" for name in _VALUES]
        template += csv_text([*labels, "%d", "%d", "%d", stock, *cells, *map(str, flags)], ())
        columns += [*where, *(values.tolist() for values in own.values())]
    return "".join(map(template.__mod__, zip(*columns, strict=True)))
