"""Biomass and catch fans, with the thresholds and a few single replicates."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from omp_rules.units import TONNES_PER_KT, format_number
from omp_sim.reports.style import BLUE, GREEN, RED, STOCKS, legend_below, short, tidy, titled_figure

_SINGLES = 3
_LEVELS = {
    "risk_threshold": ("Risk threshold (median)", RED, "--"),
    "ec_threshold": ("Exceptional Circumstances threshold / survey bias", GREEN, "-."),
}


def draw(result: Mapping[str, Any]) -> Figure:
    settings, paths = result["settings"], result["trajectories"]
    stocks = [stock for stock in STOCKS if "biomass_t" in paths["stocks"].get(stock, {}).get("percentiles", ())]
    rule = "No catch" if settings["no_catch"] else result["procedures"][0]["id"]
    if not settings["no_catch"] and (
        settings["parameters"] or settings["readings"] or settings["two_area"] is not None
    ):
        rule += " with changes"
    if settings["exceptional_circumstances"] != "apply":
        rule += f", Exceptional Circumstances: {settings['exceptional_circumstances']},"
    title = f"{rule} on {short(result['models'][0]['name'])}, {settings['scenario']} scenario"
    if paths["replicates"] < settings["replicates"]:
        title += f", fans of the first {format_number(paths['replicates'])}"
    figure = titled_figure(result, title, 11, 1.4 + 2.8 * len(stocks))
    entries: dict[str, Artist] = {}
    for stock, (left, right) in zip(stocks, figure.subplots(len(stocks), 2, sharex=True), strict=True):
        own = paths["stocks"][stock]
        entries |= _fan(left, paths["years"], own, "biomass_t")
        _fan(right, paths["years"], own, "catch_t")
        levels = {name: level / TONNES_PER_KT for name, level in own["median_levels_t"].items() if name in _LEVELS}
        for name, level in levels.items():
            label, colour, dashes = _LEVELS[name]
            if level and (name == "risk_threshold" or settings["exceptional_circumstances"] != "off"):
                entries[label] = left.axhline(level, color=colour, linestyle=dashes, linewidth=1.2)
        _log_scale(left, levels["risk_threshold"])
        right.set_ylim(0, max(right.get_ylim()[1], 1))
        left.set_title(f"{STOCKS[stock]}: November biomass, risk {result['statistics'][stock]['risk']:.3f}", loc="left")
        right.set_title(f"{STOCKS[stock]}: directed catch", loc="left")
        left.set_ylabel("Thousand t (log scale)")
        right.set_ylabel("Thousand t")
    legend_below(figure, entries, 3)
    return figure


def _fan(axes: Axes, years: Sequence[int], own: Mapping[str, Any], series: str) -> dict[str, Artist]:
    # One year is drawn as a short band, which a line through a single point would not show.
    span = list(years) if len(years) > 1 else [years[0] - 0.5, years[0] + 0.5]

    def kt(line: Sequence[float]) -> Any:
        return np.broadcast_to(line, len(span)) / TONNES_PER_KT

    fan = {percentile: kt(line) for percentile, line in own["percentiles"][series].items()}
    entries: dict[str, Artist] = {
        "90% of replicates": axes.fill_between(span, fan["5"], fan["95"], color=BLUE, alpha=0.15, linewidth=0),
        "50% of replicates": axes.fill_between(span, fan["25"], fan["75"], color=BLUE, alpha=0.3, linewidth=0),
        "Median": axes.plot(span, fan["50"], color=BLUE, linewidth=2)[0],
    }
    for line in own["singles"][series][:_SINGLES]:
        entries["Single replicates"] = axes.plot(span, kt(line), color="0.35", linewidth=0.7)[0]
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))
    axes.margins(x=0)
    tidy(axes)
    return entries


def _log_scale(axes: Axes, risk_threshold: float) -> None:
    """Thresholds are a small part of a large stock, so only a log scale shows both. A collapse runs off the foot."""
    low, high = axes.dataLim.intervaly
    bottom = max(min(low, risk_threshold) / 1.5, risk_threshold / 30)
    axes.set_ylim(bottom, max(high * 1.3, bottom * 12))
    axes.set_yscale("log")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
