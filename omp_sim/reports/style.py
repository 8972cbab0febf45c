"""What the figures share. Names are users' text, so nothing that holds one is parsed as mathematics."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from omp_rules.units import format_number

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
STOCKS = {"sardine": "Sardine", "anchovy": "Anchovy", "sardine_west": "West sardine", "sardine_south": "South sardine"}


def short(name: str, most: int = 40) -> str:
    name = " ".join(name.split())
    return name if len(name) <= most else name[: most - 1] + "…"


def titled_figure(result: Mapping[str, Any], title: str, width: float, height: float) -> Figure:
    settings = result["settings"]
    size = f"{format_number(settings['replicates'])} replicates of {settings['years']} years, seed {settings['seed']}"
    return headed_figure(f"{title} ({size})", short(result["warning"] or "", 300), width, height)


def headed_figure(title: str, warning: str, width: float, height: float) -> Figure:
    figure, columns = Figure(figsize=(width, height), layout="constrained"), int(width * 11)
    lines = [title, warning]
    figure.suptitle("\n".join(textwrap.fill(line, columns) for line in lines if line), fontsize=11, parse_math=False)
    return figure


def candidate_looks(result: Mapping[str, Any]) -> dict[str, tuple[str, str]]:
    """Each candidate's colour and marker."""
    looks = zip(cycle((BLUE, ORANGE, GREEN, PURPLE, SKY)), cycle("osD^"))
    return dict(zip((each["candidate"] for each in result["verdicts"]), looks, strict=False))


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")
    axes.set_axisbelow(True)


def legend_below(figure: Figure | SubFigure, entries: Mapping[str, Artist], columns: int = 4) -> None:
    labels: Sequence[str] = [f" {label}" for label in entries]  # A label that began with "_" would be left out.
    legend = figure.legend(list(entries.values()), labels, loc="outside lower center", ncols=columns, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
