"""A tuning's curve of mean catches, and the risks along it."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from omp_rules.engine.graph import SPECIES
from omp_rules.units import TONNES_PER_KT, format_number
from omp_sim.findings.points import (
    all_points,
    control_names,
    control_values,
    corner_name,
    is_corner,
    is_trade_off,
    is_unconfirmed,
)
from omp_sim.findings.tuning_summary import interval_text
from omp_sim.reports.style import BLUE, GREEN, ORANGE, PURPLE, RED, STOCKS, legend_below, short, tidy, titled_figure

_Point = Mapping[str, Any]
_COLOURS = dict(zip(STOCKS, (BLUE, GREEN, ORANGE, PURPLE), strict=True))


def draw(result: Mapping[str, Any]) -> Figure:
    names = ", ".join(short(model["name"]) for model in result["models"])
    figure = titled_figure(result, f"Tuning {result['procedures'][0]['id']} on {names}", 11, 6)
    catches, risks = figure.subplots(1, 2, width_ratios=(3, 2))
    curve, untuned = all_points(result, with_corner=False), result["untuned"]
    entries = (_one_against_the_other if is_trade_off(result) else _along_the_control)(catches, result)
    _control_axis(risks, result)
    for stock, limit in result["risk_limits"].items():
        colour = _COLOURS[stock]
        line = risks.plot(_along(result, curve), [each["risk"][stock] for each in curve], ".-", color=colour)
        entries[f"{STOCKS[stock]}{' risk' * is_trade_off(result)} (limit dashed)"] = line[0]
        risks.axhline(limit, color=colour, linestyle="--", linewidth=1)
        risks.plot(_along(result, [untuned]), untuned["risk"][stock], "x", color=colour, markersize=9)
    entries |= _no_catch(risks, result) | _confirmation(risks, result)
    if not result["corner"]:
        why = "No point can be confirmed" if is_unconfirmed(result) else "No candidate meets the risk limits"
        catches.set_title(why, loc="left")
    risks.set_title("Risk along the curve", loc="left")
    risks.set_ylabel("Chance of falling below the risk threshold")
    risks.set_ylim(0, 1.1 * risks.get_ylim()[1])
    for axes in (catches, risks):
        tidy(axes)
    legend_below(figure, entries, 2 if "confirmation" in result else 3)
    return figure


def _no_catch(axes: Axes, result: Mapping[str, Any]) -> dict[str, Artist]:
    for stock in result["risk_limits"]:
        axes.axhline(result["no_catch_risk"][stock], color=_COLOURS[stock], linestyle=":", linewidth=1.2)
    return {"Risk with no catch": Line2D([], [], color="0.4", linestyle=":")}


def _confirmation(axes: Axes, result: Mapping[str, Any]) -> dict[str, Artist]:
    """The corner's risks on the independent draws, and the interval of the control along the axis."""
    confirmation, entries = result.get("confirmation"), {}
    if not confirmation:
        return {}
    if intervals := confirmation["intervals"]:
        said = ", ".join(f"{short(name, 24)} {interval_text(ends)}" for name, ends in intervals.items())
        band = axes.axvspan(*intervals[control_names(result)[0]], color=RED, alpha=0.12, linewidth=0)
        entries[f"95% intervals: {said}"] = band
    if not (point := result["corner"] or result["search_corner"]):
        return dict(entries)
    for check in confirmation["checks"] or confirmation["search_checks"]:
        at, colour = _along(result, [point]), _COLOURS[check["stock"]]
        axes.plot(at * 2, check["interval_95"], color="k", linewidth=1.2)
        axes.plot(at, check["risk"], "D", color=colour, markeredgecolor="k", markersize=5)
    label = f"Risk on {format_number(confirmation['replicates'])} independent replicates, with its 95% interval"
    return {**entries, label: Line2D([], [], color="k", marker="D", mfc="white", markersize=5, linestyle="")}


def _kt(points: Sequence[_Point]) -> list[list[float]]:
    return [[point["mean_catch_t"][species] / TONNES_PER_KT for point in points] for species in SPECIES]


def _along(result: Mapping[str, Any], points: Sequence[_Point]) -> list[float]:
    return [control_values(point)[control_names(result)[0]] for point in points]


def _control_axis(axes: Axes, result: Mapping[str, Any]) -> None:
    name, in_kt = control_names(result)[0], "controls" in result and result["controls"][0]["unit"] == "kt"
    axes.set_xlabel(name + " (thousand t)" * in_kt, parse_math=False)
    if result["corner"]:
        axes.axvline(_along(result, [result["corner"]])[0], color=RED, linewidth=0.8)


def _marked(result: Mapping[str, Any]) -> list[tuple[str, _Point, str, str]]:
    """The corner, the search's own point if that is another, and the untuned, each with a label, marker and colour."""
    name, own = corner_name(result), result.get("search_corner")
    marks = (
        (f"Confirmed {name}" if own else name.capitalize(), result["corner"], "o", RED),
        ("The search's own point", None if own and is_corner(result, own) else own, "+", RED),
        ("Untuned", result["untuned"], "x", "k"),
    )
    return [
        (f"{label}: {_said(result, point)}", point, marker, colour) for label, point, marker, colour in marks if point
    ]


def _said(result: Mapping[str, Any], point: _Point) -> str:
    digits = 4 if "controls" in result else 3
    return ", ".join(f"{short(name, 24)} {control_values(point)[name]:.{digits}g}" for name in control_names(result))


def _one_against_the_other(axes: Axes, result: Mapping[str, Any]) -> dict[str, Artist]:
    entries: dict[str, Artist] = {}
    if result["curve"]:
        entries["Most anchovy within the limits"] = axes.plot(*_kt(result["curve"]), ".-", color="0.25")[0]
    for label, point, marker, colour in _marked(result):
        entries[label] = axes.plot(*_kt([point]), marker, color=colour, markersize=9)[0]
    axes.set_title("Trade-off curve", loc="left")
    axes.set(xlabel="Mean directed sardine catch (thousand t)", ylabel="Mean anchovy catch (thousand t)")
    return entries


def _along_the_control(axes: Axes, result: Mapping[str, Any]) -> dict[str, Artist]:
    entries: dict[str, Artist] = {}
    curve, beyond = all_points(result, with_corner=False), result["beyond_limits"]
    for species, line, breaching in zip(SPECIES, _kt(curve), _kt(beyond), strict=True):
        axes.plot(_along(result, curve), line, ".-", color=_COLOURS[species])
        if beyond:
            hollow = axes.plot(_along(result, beyond), breaching, "o", color="0.4", mfc="white", markersize=5)
            entries["Beyond a risk limit"] = hollow[0]
    for label, point, marker, colour in _marked(result):
        at = _along(result, [point, point])
        entries[label] = axes.plot(at, _kt([point]), marker, color=colour, markersize=9)[0]
    _control_axis(axes, result)
    others = "".join(f", with the best {short(name, 30)} at each point" for name in control_names(result)[1:])
    axes.set_title(f"Catch{others}", loc="left", parse_math=False)
    axes.set_ylabel("Mean directed catch (thousand t)")
    axes.set_ylim(bottom=0)
    return entries
