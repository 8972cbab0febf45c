"""Each candidate's risks against their limits, in every scenario and model."""

from collections.abc import Mapping
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure, SubFigure

from omp_sim.reports.style import (
    RED,
    STOCKS,
    candidate_looks,
    legend_below,
    short,
    tidy,
    titled_figure,
)

TITLE = "Risk, with its 95% Monte Carlo interval"


def size(result: Mapping[str, Any]) -> tuple[float, float]:
    height = 2.4 + len(_rows(result)) * (0.22 + 0.1 * len(result["verdicts"]))
    return 4 + 3.5 * len({check["stock"] for check in result["checks"]}), min(height, 60)


def draw(result: Mapping[str, Any]) -> Figure:
    figure = titled_figure(result, TITLE, *size(result))
    draw_on(figure, result)
    return figure


def _rows(result: Mapping[str, Any]) -> list[tuple[str | None, str]]:
    """By model: the base case, and then the scenarios by the most risk that they add for the first candidate."""
    models, ranked = [*result["weights"], None], result["verdicts"][0].get("sensitivities", ())
    scenarios = list(dict.fromkeys(["base", *(each["scenario"] for each in [*ranked, *result["checks"]])]))
    rows = {(check["model"], check["scenario"]) for check in result["checks"]}
    return sorted(rows, key=lambda row: (models.index(row[0]), scenarios.index(row[1])))


def draw_on(figure: Figure | SubFigure, result: Mapping[str, Any]) -> None:
    checks, rows, looks = result["checks"], _rows(result), candidate_looks(result)
    candidates, stocks = list(looks), list(dict.fromkeys(check["stock"] for check in checks))
    panels = figure.subplots(1, len(stocks), sharey=True)
    entries: dict[str, Artist] = {}
    marks: dict[str, Artist] = {}
    for stock, axes in zip(stocks, panels, strict=True):
        own = [check for check in checks if check["stock"] == stock]
        for check in own:
            name, row = check["candidate"], rows.index((check["model"], check["scenario"]))
            place = row + 0.7 * ((candidates.index(name) + 0.5) / len(candidates) - 0.5)
            colour, marker = looks[name]
            axes.plot(check["interval_95"], [place, place], color=colour)
            label = f"{candidates.index(name) + 1}. {short(name)}"
            entries[label] = axes.plot(check["risk"], place, marker, color=colour, markersize=5)[0]
            marks["No catch"] = axes.plot(check["no_catch_risk"], row, "x", color="0.4", clip_on=False)[0]
        for limit in {check["limit"] for check in own}:
            marks["Risk limit"] = axes.axvline(limit, color=RED, linestyle="--", linewidth=1.2)
        axes.set_title(STOCKS[stock], loc="left")
        axes.set_xlabel("Chance of falling below the risk threshold")
        axes.set_xlim(left=0)
        tidy(axes)
    labels = [f"{short(model, 24) if model else 'Weighted mean'}: {scenario}" for model, scenario in rows]
    panels[0].set_yticks(range(len(rows)), labels, parse_math=False)
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    legend_below(figure, entries | marks)
