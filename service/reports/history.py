"""Surveys and limits over the stored seasons."""

from collections.abc import Iterator, Mapping, Sequence

from omp_rules.engine.graph import SPECIES, Species
from omp_rules.quantities import species_tac
from omp_rules.units import TONNES_PER_KT
from service.reports.drawing import COLOURS, Chart, Plot, Series, plotted
from service.seasons.schemas import Revision
from service.seasons.season_schemas import StoredSeason

_NEWEST = "From each season's newest revision, approved or not."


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


def _input(revision: Revision | None, section: str, field: str) -> float | None:
    """A procedure is given only the surveys that it uses."""
    value = (revision.inputs.get(section) or {}).get(field) if revision else None
    return None if value is None else float(value)


def _biomass(revision: Revision | None, species: Species) -> float | None:
    whole, west, south = (_input(revision, "november", f"{species}{of}_biomass_t") for of in ("", "_west", "_south"))
    return west + south if whole is None and west is not None and south is not None else whole


def _plot(x_label: str, y_label: str, values: Mapping[Species, Mapping[int, float | None]], per: int = 1) -> Plot:
    series = []
    for species, by_year in values.items():
        if all(value is None for value in by_year.values()):
            continue
        years = tuple(range(min(by_year), max(by_year) + 1))
        y = tuple(None if (value := by_year.get(year)) is None else value / per for year in years)
        series.append(Series(species.capitalize(), years, y, COLOURS[species], "o-" if species == "sardine" else "s-"))
    return Plot(x_label, y_label, tuple(series), by_year=True)
