"""The trade-off curve of mean catches, and the risks along it."""

from collections.abc import Mapping
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from omp_rules.units import TONNES_PER_KT
from omp_sim.reports.style import BLUE, GREEN, ORANGE, PURPLE, RED, STOCKS, legend_below, short, tidy, titled_figure


def draw(result: Mapping[str, Any]) -> Figure:
    names = ", ".join(short(model["name"]) for model in result["models"])
    figure = titled_figure(result, f"Tuning {result['procedures'][0]['id']} on {names}", 11, 5.5)
    catches, risks = figure.subplots(1, 2, width_ratios=(3, 2))
    curve, entries = result["curve"], dict[str, Artist]()

    def kt(points: list[Mapping[str, Any]]) -> list[list[float]]:
        return [[point["mean_catch_t"][each] / TONNES_PER_KT for point in points] for each in ("sardine", "anchovy")]

    if curve:
        entries["Most anchovy within the limits"] = catches.plot(*kt(curve), ".-", color="0.25")[0]
        risks.axvline(result["corner"]["beta"], color=RED, linewidth=0.8)
    for label, point, marker, colour in (
        ("Corner", result["corner"], "o", RED),
        ("Untuned", result["untuned"], "x", "k"),
    ):
        if point:
            text = f"{label}: beta {point['beta']:.3g}, alpha_ns {point['alpha_ns']:.3g}"
            entries[text] = catches.plot(*kt([point]), marker, color=colour, markersize=9)[0]
    for (stock, limit), colour in zip(result["risk_limits"].items(), (BLUE, GREEN, ORANGE, PURPLE), strict=False):
        line = risks.plot([each["beta"] for each in curve], [each["risk"][stock] for each in curve], ".-", color=colour)
        entries[f"{STOCKS[stock]} risk (limit dashed)"] = line[0]
        risks.axhline(limit, color=colour, linestyle="--", linewidth=1)
        risks.plot(result["untuned"]["beta"], result["untuned"]["risk"][stock], "x", color=colour, markersize=9)
    catches.set_title("Trade-off curve" if curve else "No candidate meets the risk limits", loc="left")
    catches.set(xlabel="Mean directed sardine catch (thousand t)", ylabel="Mean anchovy catch (thousand t)")
    risks.set_title("Risk along the curve", loc="left")
    risks.set(xlabel="beta", ylabel="Chance of falling below the risk threshold")
    risks.set_ylim(0, 1.1 * risks.get_ylim()[1])
    for axes in (catches, risks):
        tidy(axes)
    legend_below(figure, entries, 3)
    return figure
