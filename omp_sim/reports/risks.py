"""Each candidate's risks against their limits, in every scenario and model."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from omp_sim.reports.style import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    STOCKS,
    legend_below,
    short,
    tidy,
    titled_figure,
)


def draw(result: Mapping[str, Any]) -> Figure:
    checks = result["checks"]
    candidates = [verdict["candidate"] for verdict in result["verdicts"]]
    stocks = list(dict.fromkeys(check["stock"] for check in checks))
    models = [*result["weights"], None]
    rows = sorted(dict.fromkeys((c["model"], c["scenario"]) for c in checks), key=lambda row: models.index(row[0]))
    height = min(2.4 + len(rows) * (0.22 + 0.1 * len(candidates)), 60)
    figure = titled_figure(result, "Risk, with its 95% Monte Carlo interval", 4 + 3.5 * len(stocks), height)
    looks = dict(zip(candidates, zip(cycle((BLUE, ORANGE, GREEN, PURPLE, SKY)), cycle("osD^")), strict=False))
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
    return figure
