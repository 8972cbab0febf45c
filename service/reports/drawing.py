"""Charts as SVG images. Matplotlib is loaded by the first chart, and draws one at a time, since it shares state."""

import base64
import io
import threading
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from omp_rules.units import format_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLOURS = {"sardine": "#1667a8", "anchovy": "#c25e0a"}
_DRAWING = threading.Lock()
_SETTINGS: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "omp",
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


class Chart(NamedTuple):
    """`image` is a data URL, so that a page or a report holds its charts, and no survey result is in an address."""

    title: str
    note: str
    image: str
    wide: bool = False


class Series(NamedTuple):
    """`style` is a Matplotlib format such as `o-`. Where y is None the line has a gap."""

    label: str
    x: tuple[float, ...]
    y: tuple[float | None, ...]
    colour: str
    style: str = "-"


class Plot(NamedTuple):
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    exceptional_below: float | None = None
    by_year: bool = False


def image_of(draw: Callable[[], "Figure"]) -> str:
    with _DRAWING:
        import matplotlib

        svg = io.BytesIO()
        with matplotlib.rc_context(_SETTINGS):
            draw().savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"


@lru_cache(maxsize=128)
def plotted(plot: Plot) -> str:
    return image_of(lambda: _figure(plot))


def _figure(plot: Plot) -> "Figure":
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(5.2, 3.2))
    figure.subplots_adjust(left=0.135, right=0.965, bottom=0.15, top=0.88)
    axes = figure.subplots()
    for each in plot.series:
        y = [float("nan") if value is None else value for value in each.y]
        size = 4.5 if plot.by_year else 7
        axes.plot(each.x, y, each.style, color=each.colour, label=each.label, markersize=size, clip_on=False)
    if plot.exceptional_below:
        axes.axvspan(0, plot.exceptional_below, color="#fbe3e0", linewidth=0, label="Exceptional Circumstances")
    axes.set(xlabel=plot.x_label, ylabel=plot.y_label, ylim=(0, 1.04 * max(axes.get_ylim()[1], 1)))
    axes.grid(axis="y", color="#e6ebef")
    axes.yaxis.set_major_formatter(lambda value, _: format_number(value))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=plot.by_year, steps=[1, 2, 5, 10]))
    if plot.by_year:
        years = plot.series[0].x
        axes.set_xlim(years[0] - 1, years[-1] + 1)
        axes.xaxis.set_major_formatter("{x:.0f}")
    else:
        axes.set_xlim(left=0)
        axes.xaxis.set_major_formatter(lambda value, _: format_number(value))
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(-0.02, 1),
        ncols=3,
        frameon=False,
        fontsize=9,
        columnspacing=1,
        handlelength=1.5,
        handletextpad=0.4,
    )
    return figure
