"""Charts of the surveys against the pinned projection."""

from omp_rules.units import TONNES_PER_KT
from service.nightly.pins import Pin
from service.overview.placing import measured
from service.overview.schemas import Drift
from service.reports.drawing import COLOURS, Band, Chart, Plot, Series, plotted
from service.reports.wording import capital

# A few years ahead show where the projection was going, and more would squeeze the surveys into a corner.
_YEARS_AHEAD = 5
_OUTSIDE = "#b3261e"


def drift_charts(pin: Pin, drift: list[Drift]) -> list[Chart]:
    """The note of each says in words what it shows."""
    return [
        Chart(
            f"{each.survey.capitalize()} {measured(each.field)}",
            capital(each.summary.partition(": ")[2]),
            plotted(drift_plot(pin, each)),
        )
        for each in drift
    ]


def drift_plot(pin: Pin, drift: Drift) -> Plot:
    projected = pin.percentiles[drift.survey]
    placed = {each.year: each for each in drift.placements}
    years = tuple(year for year in sorted(projected) if year <= max(placed, default=min(projected)) + _YEARS_AHEAD)
    label, per = ("Thousand t", TONNES_PER_KT) if drift.field.endswith("_t") else ("Billion", 1)

    def percentile(name: str) -> tuple[float, ...]:
        return tuple(projected[year][drift.field][name] / per for year in years)

    values = tuple(placed[year].value / per if year in placed else None for year in years)
    series = [
        Series("Median", years, percentile("50"), "#55636e", "--"),
        Series("Surveys", years, values, COLOURS[drift.field.partition("_")[0]], "o-"),
    ]
    if outside := tuple(year for year, each in placed.items() if not each.within_90):
        series.append(Series("Outside", outside, tuple(placed[year].value / per for year in outside), _OUTSIDE, "D"))
    band = Band("90% range", years, percentile("5"), percentile("95"))
    return Plot("Year of the survey", f"{label} (log scale)", tuple(series), by_year=True, band=band)
