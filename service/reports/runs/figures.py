"""A result's charts."""

from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING

import omp_sim
from omp_rules.engine.graph import SPECIES
from omp_rules.units import TONNES_PER_KT
from omp_sim.findings.points import is_trade_off
from omp_sim.findings.verdicts import NO_CATCH
from service.reports.drawing import Chart, image_of
from service.reports.runs.tables import Data

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

_CAPTIONS = {
    "simulation": ("Projected biomass and catch", "The median, the spread of the replicates, and a few single ones."),
    "robustness": ("Risk in each scenario", "A line that crosses the limit is within Monte Carlo error of it."),
    "tuning": ("Trade-off between the two catches", "Each point is the most anchovy that the risk limits allow."),
    "controls": ("Catch and risk along the control", "The red line marks the most catch that the risk limits allow."),
}


def own_chart(result: Data) -> Chart:
    """The chart that `omp_sim` has for this kind of result."""
    kind = "controls" if result["kind"] == "tuning" and not is_trade_off(result) else result["kind"]
    return Chart(*_CAPTIONS[kind], image_of(partial(omp_sim.plot, result)), wide=True)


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
    from matplotlib.lines import Line2D

    from omp_sim.reports.style import RED, legend_below, short, tidy, titled_figure

    runs = [run for run in result["runs"] if run["candidate"] != NO_CATCH]
    colours = {scenario: f"C{at}" for at, scenario in enumerate(dict.fromkeys(run["scenario"] for run in runs))}
    pairs = dict.fromkeys((run["candidate"], run["model"]) for run in runs)
    markers = dict(zip(pairs, cycle("osD^vP*X"), strict=False))
    figure = titled_figure(result, "Mean catch against risk", 11, 5 + len(pairs) / 12)
    for species, axes in zip(SPECIES, figure.subplots(1, len(SPECIES)), strict=True):
        for run in runs:
            found, marker = run["statistics"][species], markers[run["candidate"], run["model"]]
            catch = found["mean_catch_t"] / TONNES_PER_KT
            axes.plot(found["risk"], catch, marker, color=colours[run["scenario"]], markersize=7, clip_on=False)
        for limit in {check["limit"] for check in result["checks"] if check["stock"] == species}:
            axes.axvline(limit, color=RED, linestyle="--", linewidth=1.2)
        axes.set_title(species.capitalize(), loc="left")
        axes.set(xlabel="Chance of falling below the risk threshold", ylabel="Mean directed catch (thousand t)")
        axes.set(xlim=(0, None), ylim=(0, 1.1 * axes.get_ylim()[1]))
        tidy(axes)
    entries: dict[str, Artist] = {name: Line2D([], [], color=colour, linewidth=6) for name, colour in colours.items()}
    for (candidate, model), marker in markers.items():
        entries[f"{short(candidate, 24)} on {short(model, 24)}"] = Line2D([], [], color="0.3", marker=marker, ls="")
    legend_below(figure, entries)
    return figure
