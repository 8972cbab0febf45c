"""Surveys, catches and limits over the years: those of the stored seasons, and those of the series."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import median
from typing import NamedTuple, TypeAlias

from omp_rules.engine.graph import SPECIES, Species
from omp_rules.quantities import species_tac
from omp_rules.units import TONNES_PER_KT, format_number
from service.reports.drawing import COLOURS, Chart, Plot, Series, plotted
from service.reports.wording import capital, ordinal
from service.seasons.schemas import Revision
from service.seasons.season_schemas import StoredSeason

_NEWEST = "From each season's newest revision, approved or not."
_GAPS = "A year without a value is a gap."
_MARK = "#1b242c"
_LEAST_FOR_A_MEDIAN = 3
# A year's values by column, and those by calendar year, as `series_values` gives them.
Values: TypeAlias = Mapping[str, object]
Years: TypeAlias = Mapping[int, Values]


class _Surveyed(NamedTuple):
    """What a survey measures. `per` is the number of its `unit` in one of the axis."""

    column: str
    month: str
    name: str
    species: Species
    unit: str = "t"
    axis: str = "Thousand t"
    per: int = TONNES_PER_KT

    def said(self, value: float) -> str:
        return f"{format_number(value, 5)} {self.unit}"


_SURVEYED = (
    *(_Surveyed(f"{each}_biomass_t", "November", f"{each} biomass", each) for each in SPECIES),
    *(
        _Surveyed(f"sardine_{coast}_biomass_t", "November", f"{coast} coast sardine biomass", "sardine")
        for coast in ("west", "south")
    ),
    *(
        _Surveyed(f"{each}_recruits_billions", "May", f"{each} recruits", each, "billion", "Billion", 1)
        for each in SPECIES
    ),
)


def latest_limits(season: StoredSeason) -> dict[str, int]:
    """The limits in force at the last stage that has any."""
    return next(reversed(season.limits_in_force.values()), {})


def history_plots(seasons: Sequence[StoredSeason]) -> Iterator[tuple[str, str, Plot]]:
    """A title, a note and a plot for each series that has any value. A year without one is a gap."""
    biomass = {species: {each.year - 1: _biomass(each.initial, species) for each in seasons} for species in SPECIES}
    tacs = {species: {each.year: species_tac(latest_limits(each), species) for each in seasons} for species in SPECIES}
    plots = [
        ("November biomass", _NEWEST, _plot("Year of the survey", "Thousand t", biomass, TONNES_PER_KT)),
        (
            "TACs in force",
            "Approved or announced, at each season's last stage.",
            _plot("Season", "Thousand t", tacs, TONNES_PER_KT),
        ),
    ]
    for species in SPECIES:
        recruits = {each.year: _input(each.mid_year, "may", f"{species}_recruits_billions") for each in seasons}
        plots.append((f"May {species} recruits", _NEWEST, _plot("Year of the survey", "Billion", {species: recruits})))
    return (each for each in plots if each[2].series)


def history_charts(seasons: Sequence[StoredSeason]) -> list[Chart]:
    return [Chart(title, note, plotted(plot)) for title, note, plot in history_plots(seasons)] if seasons else []


def series_plots(series: Years) -> Iterator[tuple[str, str, Plot]]:
    """Biomass, recruits and catches: a title, a note and a plot for each that has any value."""

    def of(column: str) -> dict[Species, dict[int, float | None]]:
        return {each: {year: _value(series[year], f"{each}_{column}") for year in series} for each in SPECIES}

    plots = [("November biomass", _plot("Year of the survey", "Thousand t", of("biomass_t"), TONNES_PER_KT))]
    for species, recruits in of("recruits_billions").items():
        plots.append((f"May {species} recruits", _plot("Year of the survey", "Billion", {species: recruits})))
    plots.append(("Catches", _plot("Season", "Thousand t", of("catch_t"), TONNES_PER_KT)))
    return ((title, _GAPS, plot) for title, plot in plots if plot.series)


def series_charts(series: Years) -> list[Chart]:
    return [Chart(title, note, plotted(plot)) for title, note, plot in series_plots(series)]


def survey_plots(series: Years, year: int, values: Values) -> Iterator[tuple[str, str, Plot]]:
    """Each estimate of the survey of a calendar year, marked on the other years', with a note that places it.

    An estimate that no other year has is left out.
    """
    for each in _SURVEYED:
        value = _value(values, each.column)
        others = {at: found for at in series if (found := _value(series[at], each.column)) is not None}
        held = others.pop(year, value)
        if value is None or not others:
            continue
        note = _placed(each, year, value, others)
        if held is not None and held != value:
            note += f" The series has {each.said(held)} for {year}."
        line = _plot("Year of the survey", each.axis, {each.species: {**others, year: value}}, each.per)
        mark = Series(f"This survey ({year})", (year,), (value / each.per,), _MARK, "D")
        plot = line._replace(series=(line.series[0]._replace(label=capital(each.name)), mark))
        yield f"{each.month} {each.name}", note, plot


def survey_against_series(series: Years, year: int, values: Values) -> list[Chart]:
    return [Chart(title, note, plotted(plot)) for title, note, plot in survey_plots(series, year, values)]


def _placed(surveyed: _Surveyed, year: int, value: float, others: Mapping[int, float]) -> str:
    """Its rank from the nearer end, the median, and the last survey before it."""
    higher, lower = (sum(each > value for each in others.values()), sum(each < value for each in others.values()))
    count, first, last = len(others) + 1, min(year, *others), max(year, *others)
    ahead, end = (higher, "high") if higher <= lower else (lower, "low")
    rank = [*["joint"] * (higher + lower < len(others)), *[ordinal(ahead + 1)] * bool(ahead)]
    place = (
        f"the {' '.join([*rank, end])}{'est' if count > 2 else 'er'} of"
        if higher or lower
        else "the same as in the rest of"
    )
    said = [f"At {surveyed.said(value)}, the estimate of {year} is {place} the {count} surveys from {first} to {last}."]
    if len(others) >= _LEAST_FOR_A_MEDIAN:
        said.append(f"The median of the others is {surveyed.said(median(others.values()))}.")
    if before := max((each for each in others if each < year), default=None):
        said.append(f"The estimate of {before} was {surveyed.said(others[before])}.")
    return " ".join(said)


def _value(values: Values, column: str) -> float | None:
    """A biomass that is given only by coast is that of the two together."""
    value = values.get(column)
    if isinstance(value, int | float):
        return float(value)
    if column != "sardine_biomass_t":
        return None
    west, south = (_value(values, f"sardine_{coast}_biomass_t") for coast in ("west", "south"))
    return None if west is None or south is None else west + south


def _input(revision: Revision | None, section: str, field: str) -> float | None:
    """A procedure is given only the surveys that it uses."""
    value = (revision.inputs.get(section) or {}).get(field) if revision else None
    return None if value is None else float(value)


def _biomass(revision: Revision | None, species: Species) -> float | None:
    return _value((revision.inputs.get("november") or {}) if revision else {}, f"{species}_biomass_t")


def _plot(x_label: str, y_label: str, values: Mapping[Species, Mapping[int, float | None]], per: int = 1) -> Plot:
    series = []
    for species, by_year in values.items():
        if all(value is None for value in by_year.values()):
            continue
        years = tuple(range(min(by_year), max(by_year) + 1))
        y = tuple(None if (value := by_year.get(year)) is None else value / per for year in years)
        series.append(Series(species.capitalize(), years, y, COLOURS[species], "o-" if species == "sardine" else "s-"))
    return Plot(x_label, y_label, tuple(series), by_year=True)
