"""A result's charts."""

from collections.abc import Mapping
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING

import omp_sim
from omp_rules.engine.graph import SPECIES
from omp_rules.units import TONNES_PER_KT
from omp_sim.findings.points import is_trade_off
from omp_sim.findings.verdicts import NO_CATCH
from omp_sim.performance.estimates import STOCK_ORDER
from service.reports.drawing import Chart, image_of
from service.reports.runs.cells import Data, stock_name
from service.reports.runs.tables import BY_YEAR

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure
    from matplotlib.typing import FillStyleType

_FILLS: tuple["FillStyleType", ...] = ("full", "none", "left", "right", "top", "bottom")
_CAPTIONS = {
    "simulation": ("Projected biomass and catch", "The median, the spread of the replicates, and a few single ones."),
    "robustness": ("Risk in each scenario", "A line that crosses the limit is within Monte Carlo error of it."),
    "tuning": ("Trade-off between the two catches", "Each point is the most anchovy that the risk limits allow."),
    "controls": ("Catch and risk along the control", "The red line marks the most catch that the risk limits allow."),
}


def own_chart(result: Data) -> Chart:
    """The chart that `omp_sim` has for this kind of result."""
    kind = "controls" if result["kind"] == "tuning" and not is_trade_off(result) else result["kind"]
    draw = partial(omp_sim.plot, result, "risks" if kind == "robustness" else None)
    return Chart(*_CAPTIONS[kind], image_of(draw), wide=True)


def comparison_chart(result: Data) -> Chart:
    note = "A bar that crosses the first candidate's line is a difference within Monte Carlo error."
    return Chart(
        "Differences from the first candidate", note, image_of(partial(omp_sim.plot, result, "comparison")), wide=True
    )


def risk_by_year_chart(result: Data, found: Mapping[str, Data]) -> Chart:
    note = "The chance of being below the risk threshold in each November, and of having been so far."
    return Chart("Years below the risk threshold", note, image_of(partial(_risk_by_year, result, found)), wide=True)


def _risk_by_year(result: Data, found: Mapping[str, Data]) -> "Figure":
    from matplotlib.ticker import MaxNLocator

    from omp_sim.reports.style import candidate_looks, legend_below, short, tidy, titled_figure

    first = next(iter(found.values()))
    lines = {name: own["stocks"] for name, own in found.items()}
    looks = candidate_looks({"verdicts": [{"candidate": name} for name in lines if name != NO_CATCH]})
    stocks = [stock for stock in STOCK_ORDER if stock in first["stocks"]]
    figure = titled_figure(result, "Risk by year", 11, 1.2 + 2.1 * len(stocks) + len(lines) / 16)
    entries: dict[str, Artist] = {}
    for stock, row in zip(stocks, figure.subplots(len(stocks), 2, sharex=True, sharey="row"), strict=True):
        for (series, said), axes in zip(BY_YEAR.items(), row, strict=True):
            for at, (name, own) in enumerate(lines.items(), 1):
                colour, marker = looks.get(name, ("0.4", "x"))
                label = "No catch" if name == NO_CATCH else f"{at}. " * (len(looks) > 1) + short(name, 26)
                style = {"color": colour, "marker": marker, "markersize": 3.5, "linewidth": 1.2, "clip_on": False}
                (entries[label],) = axes.plot(first["years"], own[stock][series], **style)
            axes.set_title(f"{stock_name(stock)}, {said}", loc="left")
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
            axes.xaxis.set_major_formatter("{x:.0f}")
            tidy(axes)
        row[0].set(ylabel="Share of replicates", ylim=(0, max(row[0].get_ylim()[1], 0.05)))
    legend_below(figure, entries)
    return figure


def fan_chart(result: Data, run: Data, rule: str) -> Chart:
    """One run of a robustness suite or a tuning, drawn as a simulation is. `rule` names all that was applied."""
    unvaried = omp_sim.SimulationSettings(scenario=run.get("scenario") or result["settings"]["scenario"])
    size = {name: result["settings"][name] for name in ("replicates", "years", "seed")}
    return own_chart(
        {
            **run,
            "kind": "simulation",
            "warning": result["warning"],
            "settings": unvaried.model_dump() | size,
            "procedures": [{"id": rule}],
            "models": [{"name": run["model"]}],
        }
    )


def catch_and_risk_chart(result: Data) -> Chart:
    note = "What each scenario yields, and at what risk. Points beyond the dashed limit breach it."
    return Chart("Trade-off between catch and risk", note, image_of(partial(_catch_and_risk, result)), wide=True)


def _catch_and_risk(result: Data) -> "Figure":
    from matplotlib import colormaps
    from matplotlib.lines import Line2D

    from omp_sim.reports.style import RED, legend_below, short, tidy, titled_figure

    runs = [run for run in result["runs"] if run["candidate"] != NO_CATCH]
    palette = colormaps["tab20"]  # Its strong colours first, and then the pale ones.
    scenarios = dict.fromkeys(run["scenario"] for run in runs)
    colours = {scenario: palette((2 * at + at // 10) % 20) for at, scenario in enumerate(scenarios)}
    markers = dict(zip(dict.fromkeys(run["candidate"] for run in runs), cycle("osD^vP*X<>ph"), strict=False))
    fills = dict(zip(dict.fromkeys(run["model"] for run in runs), cycle(_FILLS), strict=False))
    figure = titled_figure(result, "Mean catch against risk", 11, 5 + (len(colours) + len(markers) + len(fills)) / 20)
    for species, axes in zip(SPECIES, figure.subplots(1, len(SPECIES)), strict=True):
        for run in runs:
            found = run["statistics"][species]
            axes.plot(
                found["risk"],
                found["mean_catch_t"] / TONNES_PER_KT,
                markers[run["candidate"]],
                color=colours[run["scenario"]],
                fillstyle=fills[run["model"]],
                markersize=7,
                clip_on=False,
                in_layout=False,
            )
        for limit in {check["limit"] for check in result["checks"] if check["stock"] == species}:
            axes.axvline(limit, color=RED, linestyle="--", linewidth=1.2)
        axes.set_title(species.capitalize(), loc="left")
        axes.set(xlabel="Chance of falling below the risk threshold", ylabel="Mean directed catch (thousand t)")
        axes.set(xlim=(0, None), ylim=(0, 1.1 * axes.get_ylim()[1]))
        tidy(axes)
    entries: dict[str, Artist] = {name: Line2D([], [], color=colour, linewidth=6) for name, colour in colours.items()}
    for at, (candidate, marker) in enumerate(markers.items(), 1):
        entries[f"{at}. {short(candidate, 24)}"] = Line2D([], [], color="0.3", marker=marker, ls="")
    for model, fill in fills.items():
        entries[f"On {short(model, 24)}"] = Line2D([], [], color="0.3", marker="o", fillstyle=fill, ls="")
    legend_below(figure, entries)
    return figure
