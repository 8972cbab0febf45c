"""Charts as images. Matplotlib is loaded by the first chart, and draws one at a time, since it shares state."""

import base64
import io
import math
import textwrap
import threading
import warnings
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from omp_rules.units import format_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLOURS = {"sardine": "#1667a8", "anchovy": "#c25e0a"}
# Left out, so that the same chart is the same file.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None},
}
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


class Band(NamedTuple):
    label: str
    x: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]


class Plot(NamedTuple):
    """`exceptional` has the ranges of x to shade. With a `band`, y is on a log scale, which shows both its ends."""

    x_label: str
    y_label: str
    series: tuple[Series, ...]
    exceptional: tuple[tuple[float, float], ...] = ()
    by_year: bool = False
    band: Band | None = None


def _saved(draw: Callable[[], "Figure"], form: str) -> bytes:
    with _DRAWING:
        import matplotlib

        # A user's label may be in any script. In an SVG it is text, for the reader's own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        file = io.BytesIO()
        with matplotlib.rc_context(_SETTINGS):
            draw().savefig(file, format=form, dpi=150, metadata=_METADATA[form])
    return file.getvalue()


def image_of(draw: Callable[[], "Figure"]) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(_saved(draw, 'svg')).decode()}"


def svg_of(image: str) -> str:
    return base64.b64decode(image.partition(",")[2]).decode()


@lru_cache(maxsize=128)
def plotted(plot: Plot) -> str:
    return image_of(lambda: _figure(plot))


def sheet_of(heading: str, plots: Sequence[tuple[str, str, Plot]], form: str) -> bytes:
    """Plots, each with its title and note, two abreast in a file whose `form` is png, svg or pdf."""

    def draw() -> "Figure":
        from matplotlib.figure import Figure

        columns, rows = 1 + (len(plots) > 1), (len(plots) + 1) // 2
        figure = Figure(figsize=(5.6 * columns, 4.2 * rows + 0.8), layout="constrained")
        figure.suptitle(textwrap.fill(heading, 55 * columns), fontweight="bold")
        for at, (title, note, plot) in enumerate(plots, 1):
            axes = figure.add_subplot(rows, columns, at)
            _draw(axes, plot)
            axes.set_title(f"{textwrap.fill(title, 60)}\n{textwrap.fill(note, 60)}", loc="left", fontsize=10, pad=30)
        return figure

    return _saved(draw, form)


def _figure(plot: Plot) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.2, 3.2))
    figure.subplots_adjust(left=0.16 if plot.band else 0.135, right=0.965, bottom=0.15, top=0.88)
    _draw(figure.subplots(), plot)
    return figure


def _draw(axes: "Axes", plot: Plot) -> None:
    from matplotlib.ticker import MaxNLocator

    for each in plot.series:
        y = [float("nan") if value is None else value for value in each.y]
        size = 4.5 if plot.by_year and each.style != "D" else 7
        axes.plot(each.x, y, each.style, color=each.colour, label=each.label, markersize=size, clip_on=False)
    for at, span in enumerate(plot.exceptional):
        axes.axvspan(*span, color="#fbe3e0", linewidth=0, label=None if at else "Exceptional Circumstances")
    axes.set(xlabel=plot.x_label, ylabel=plot.y_label, ylim=(0, 1.04 * max(axes.get_ylim()[1], 1)))
    if plot.band:
        _draw_band(axes, plot.band, [value for each in plot.series for value in each.y if value is not None])
    axes.grid(axis="y", color="#e6ebef")
    axes.yaxis.set_major_formatter(lambda value, _: format_number(value))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=plot.by_year, steps=[1, 2, 5, 10]))
    if plot.by_year:
        years = plot.series[0].x
        axes.set_xlim(years[0] - 1, years[-1] + 1)
        axes.xaxis.set_major_formatter("{x:.0f}")
    else:
        # Up to the last x, though the line may end before it.
        x = plot.series[0].x
        axes.set_xlim(x[0], x[-1] + 0.05 * (x[-1] - x[0]))
        axes.xaxis.set_major_formatter(lambda value, _: format_number(value))
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(-0.02, 1),
        ncols=4,
        frameon=False,
        fontsize=8 if (plot.exceptional or plot.band) and plot.series[2:] else 9,  # Four entries must fit one row.
        columnspacing=1,
        handlelength=1.5,
        handletextpad=0.4,
    )


def _draw_band(axes: "Axes", band: Band, values: Sequence[float]) -> None:
    """The scale is linear below its lowest power of ten, so a survey that found nothing is still on the chart."""
    from matplotlib.ticker import NullLocator, SymmetricalLogLocator

    # One year is drawn as a short band, which would otherwise have no width.
    x = band.x if band.x[1:] else (band.x[0] - 0.3, band.x[0] + 0.3)
    low, high = (each * (len(x) // len(each)) for each in (band.low, band.high))
    axes.fill_between(x, low, high, color="#dde6ee", linewidth=0, label=band.label)
    least, most = min(*low, *values), max(*high, *values) or 1
    linear = 10 ** math.floor(math.log10(max(least / 1.3, most / 1000)))
    axes.set_yscale("symlog", linthresh=linear, linscale=0.4)
    axes.set_ylim(least / 1.3 if least / 1.3 >= linear else 0, most * 1.3)
    steps = (1, 2, 5) if most < 1000 * linear else (1, 3)
    axes.yaxis.set_major_locator(SymmetricalLogLocator(base=10, linthresh=linear, subs=steps))
    axes.yaxis.set_minor_locator(NullLocator())
