"""The charts of a fit, each of one species. Each is small enough for a phone, and gives its legend's entries."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator, NullLocator

from omp_rules.units import TONNES_PER_KT, format_number
from omp_sim.numerics.arrays import Array
from omp_sim.performance.estimates import Z_95
from omp_sim.reports.style import BLUE, ORANGE, RED, tidy

Data: TypeAlias = Mapping[str, Any]
Canvas: TypeAlias = Figure | SubFigure
Entries: TypeAlias = dict[str, Artist]
_UNITS = {"t": ("Thousand t", TONNES_PER_KT), "billion": ("Billion", 1)}
_UNIT_OF = {"biomass_t": "t", "recruits_billions": "billion"}
_YEARS_BEFORE_REFITS = 10
_INK = "0.15"


def estimates(canvas: Canvas, result: Data, species: str, series: str) -> Entries:
    years, (unit, size) = result["estimates"][species], _UNITS[_UNIT_OF[series]]
    axes = _by_year(canvas, years, unit)
    entries = _fan(axes, _years(years), _stacked((own[series] for own in years.values()), size))
    if series == "biomass_t":
        low, median, high = (result["thresholds_t"][species][level] / size for level in ("2.5", "50", "97.5"))
        axes.axhspan(low, high, color=RED, alpha=0.12, linewidth=0)
        entries["Risk threshold, with 95%"] = axes.axhline(median, color=RED, linestyle="--", linewidth=1.2)
    axes.set_ylim(bottom=0)
    return entries


def survey_fit(canvas: Canvas, result: Data, species: str, survey: str) -> Entries:
    fit = result["surveys"][species][survey]
    years, (unit, size) = fit["years"], _UNITS[fit["unit"]]
    axes, x = _by_year(canvas, years, f"{unit} (log scale)"), _years(years)
    expected = _stacked((own["expected"] for own in years.values()), size)
    entries: Entries = {
        "Fit: median": axes.plot(x, expected["50"], color=BLUE, linewidth=1.8)[0],
        "Fit: 95%": axes.fill_between(x, expected["2.5"], expected["97.5"], color=BLUE, alpha=0.2, linewidth=0),
    }
    observed, cv = (np.array([own[name] for own in years.values()], dtype=float) for name in ("observed", "cv"))
    observed, reach = observed / size, np.exp(Z_95 * np.sqrt(np.log1p(cv**2)))
    assumed = np.array([own["cv_assumed"] for own in years.values()])
    for label, which, colour, face in (("Survey, with 95%", ~assumed, _INK, _INK), ("CV assumed", assumed, RED, "w")):
        if (at := which & (observed > 0)).any():
            axes.vlines(x[at], (observed / reach)[at], (observed * reach)[at], color=colour, linewidth=0.8)
            (entries[label],) = axes.plot(x[at], observed[at], "o", color=colour, markerfacecolor=face, markersize=3.8)
    _log_scale(axes)
    gaps = [("Found nothing", observed == 0, "v", RED)]
    if survey != "egg":  # Those were never held every year.
        gaps.append(("No survey", np.isnan(observed), "x", "0.45"))
    for label, at, marker, colour in gaps:
        if at.any():
            foot = Line2D(x[at], np.full(at.sum(), 0.03), marker=marker, color=colour, markersize=5, linestyle="")
            foot.set_transform(axes.get_xaxis_transform())
            entries[label] = axes.add_artist(foot)
    return entries


def survey_residuals(canvas: Canvas, result: Data, species: str, survey: str) -> Entries:
    years = result["surveys"][species][survey]["years"]
    axes, entries = _by_year(canvas, years, "Standard deviations"), Entries()
    for label, assumed, colour in (("Survey over fit", False, BLUE), ("CV assumed", True, RED)):
        found = {
            year: own["standardised_residual"]
            for year, own in years.items()
            if own["standardised_residual"] is not None and own["cv_assumed"] == assumed
        }
        if found:
            axes.vlines(_years(found), 0, list(found.values()), color=colour, linewidth=1.2)
            look: Data = {"color": colour, "markerfacecolor": "w" if assumed else colour, "markersize": 4}
            (entries[label],) = axes.plot(_years(found), list(found.values()), "o", **look)
    return entries | _about_zero(axes)


def recruitment_residuals(canvas: Canvas, result: Data, species: str) -> Entries:
    years = result["estimates"][species]
    axes, x = _by_year(canvas, years, "Standard deviations"), _years(years)
    found = _stacked(own["recruitment_residual"] for own in years.values())
    axes.vlines(x, found["2.5"], found["97.5"], color=BLUE, alpha=0.4, linewidth=1.2)
    (points,) = axes.plot(x, found["50"], "o", color=BLUE, markersize=4)
    return {"Recruits over curve, with 95%": points, **_about_zero(axes)}


def priors(canvas: Canvas, result: Data, species: str) -> Entries:
    parameters, entries = result["parameters"][species], Entries()
    for at, (name, own) in enumerate(parameters.items(), 1):
        axes, density = canvas.add_subplot((len(parameters) + 1) // 2, 2, at), own["density"]
        unit, size = _UNITS.get(own["unit"], ("", 1))
        values = np.array(density["values"]) / size
        logarithmic = density["scale"] == "log"
        # The densities are of the transformed value, so areas are true only along that scale.
        along = np.log if logarithmic else np.arctanh
        x = along(values)
        (entries["Prior"],) = axes.plot(x, density["prior"], color=ORANGE, linewidth=1.6)
        entries["Posterior"] = axes.fill_between(x, density["posterior"], step="mid", color=BLUE, alpha=0.5, lw=0)
        ticks = _round_values(values[0], values[-1], logarithmic=logarithmic)
        axes.set_xticks(along(ticks), [format_number(float(tick)) for tick in ticks], fontsize=9)
        axes.set(xlim=(x[0], x[-1]), ylim=(0, None), yticks=[])
        basis = {"sourced": "published median", "set": "set for this fit"}.get(own["basis"], own["basis"])
        axes.set_title(f"{name}{f', {unit.lower()}' * bool(unit)}\nPrior: {basis}", loc="left", fontsize=9)
        axes.spines[["top", "right", "left"]].set_visible(False)
    return entries


def stock_recruitment(canvas: Canvas, result: Data, species: str) -> Entries:
    found, axes = result["stock_recruitment"][species], canvas.add_subplot()
    curve = {level: np.array(line) for level, line in found["recruits_billions"].items()}
    entries = _fan(axes, np.array(found["spawning_biomass_t"]) / TONNES_PER_KT, curve)
    x = _stacked((own["spawning_biomass_t"] for own in found["years"].values()), TONNES_PER_KT)
    y = _stacked(own["recruits_billions"] for own in found["years"].values())
    axes.hlines(y["50"], x["25"], x["75"], color="0.55", linewidth=0.7)
    axes.vlines(x["50"], y["25"], y["75"], color="0.55", linewidth=0.7)
    (entries["A year, with 50%"],) = axes.plot(x["50"], y["50"], "o", color=_INK, markersize=3.5)
    years = list(found["years"])
    (entries[years[-1]],) = axes.plot(x["50"][-1], y["50"][-1], "D", color=RED, markersize=5.5)
    for at in {int(y["50"].argmax()), int(x["50"].argmax())} - {len(years) - 1}:
        axes.annotate(years[at], (x["50"][at], y["50"][at]), (3, 3), textcoords="offset points", fontsize=8)
    axes.set(xlabel="Spawning biomass, the November before (thousand t)", ylabel="Recruits (billion)")
    axes.set(xlim=(0, None), ylim=(0, None))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(_number)
    tidy(axes)
    return entries


def retrospective(canvas: Canvas, result: Data, species: str, series: str) -> Entries:
    peels, (unit, size) = result["retrospective"][species]["peels"], _UNITS[_UNIT_OF[series]]
    first = min(peel["last_year"] for peel in peels) - _YEARS_BEFORE_REFITS
    years = {year: own[series] for year, own in result["estimates"][species].items() if int(year) >= first}
    axes, x, whole = _by_year(canvas, years, unit), _years(years), _stacked(years.values(), size)
    entries: Entries = {
        "Whole fit": axes.plot(x, whole["50"], color=_INK, linewidth=2)[0],
        "Its 95%": axes.fill_between(x, whole["2.5"], whole["97.5"], color="0.88", linewidth=0),
    }
    for peel, colour in zip(peels, colormaps["plasma"](np.linspace(0.15, 0.8, len(peels))), strict=True):
        own = {year: value / size for year, value in peel[series].items() if year in years}
        look: Data = {
            "marker": "o",
            "markersize": 4.5,
            "linewidth": 1.1,
            "linestyle": "-" if peel["converged"] else "--",
        }
        axes.plot(_years(own), list(own.values()), color=colour, markevery=[-1], **look)
        entries["Refits" if peel["converged"] else "Refits, not converged"] = Line2D([], [], color="#a82296", **look)
    axes.set_ylim(bottom=0)
    return entries


def hindcast(canvas: Canvas, result: Data, species: str, survey: str) -> Entries:
    found = result["hindcast"][species][survey]
    years, (unit, size) = found["years"], _UNITS[found["unit"]]
    axes, x = _by_year(canvas, years, f"{unit} (log scale)"), _years(years)
    predicted = _stacked((own["predicted"] for own in years.values()), size)
    observed, last = ([own[name] / size for own in years.values()] for name in ("observed", "same_as_last"))
    axes.vlines(x, predicted["2.5"], predicted["97.5"], color=BLUE, alpha=0.5, linewidth=1.5)
    axes.vlines(x, predicted["25"], predicted["75"], color=BLUE, alpha=0.35, linewidth=8)
    entries: Entries = {
        "Forecast, 50%, 95%": axes.plot(x, predicted["50"], "_", color=BLUE, markersize=13, markeredgewidth=2)[0],
        "Survey": axes.plot(x, observed, "o", color=_INK, markersize=5)[0],
        "Same as last year": axes.plot(x + 0.15, last, "<", color=ORANGE, markersize=6)[0],
    }
    _log_scale(axes)
    axes.xaxis.set_major_locator(FixedLocator(x.tolist(), nbins=6))
    return entries


def _years(by_year: Iterable[str]) -> Array:
    return np.array([float(year) for year in by_year])


def _stacked(percentiles: Iterable[Mapping[str, float]], size: float = 1) -> dict[str, Array]:
    listed = list(percentiles)
    return {level: np.array([each[level] for each in listed]) / size for level in listed[0]}


def _number(value: float, _: object) -> str:
    return format_number(float(value))


def _by_year(canvas: Canvas, years: Iterable[str], label: str) -> Axes:
    axes, x = canvas.add_subplot(), _years(years)
    axes.set(ylabel=label, xlim=(x[0] - 0.7, x[-1] + 0.7))
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:.0f}")
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(_number)
    tidy(axes)
    return axes


def _fan(axes: Axes, x: Array, found: Mapping[str, Array]) -> Entries:
    return {
        "Median": axes.plot(x, found["50"], color=BLUE, linewidth=1.8)[0],
        "50%": axes.fill_between(x, found["25"], found["75"], color=BLUE, alpha=0.3, linewidth=0),
        "95%": axes.fill_between(x, found["2.5"], found["97.5"], color=BLUE, alpha=0.15, linewidth=0),
    }


def _about_zero(axes: Axes) -> Entries:
    reach = max(3, 1.08 * np.abs(axes.dataLim.intervaly).max())
    axes.set_ylim(-reach, reach)
    axes.axhline(0, color=_INK, linewidth=0.8)
    return {"±2": axes.hlines((-2, 2), *axes.get_xlim(), color="0.5", linestyle=":", linewidth=1)}


def _log_scale(axes: Axes) -> None:
    low, high = axes.dataLim.intervaly
    axes.set_yscale("log")
    axes.set_ylim(low / (high / low) ** 0.08, max(high * 1.15, low * 4))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(_number)


def _round_values(low: float, high: float, *, logarithmic: bool) -> Array:
    """A few, between the ends, to label a scale that is not linear."""
    ticks: Sequence[float] | Array
    if logarithmic and high > 8 * low:
        ticks = LogLocator(subs=(1,) if high > 150 * low else (1, 3), numticks=5).tick_values(low, high)
    elif not logarithmic and high - low > 1.96:  # A correlation's scale then crowds the middle values together.
        end = 0.99 if high - low > 1.999 else 0.9
        ticks = [-end, 0, end]
    else:
        ticks = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high)
    return np.array([round(tick, 10) for tick in ticks if low <= tick <= high])
