"""Which charts a fit has, and their layout: one alone for a page, or several on a sheet."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

from matplotlib.figure import Figure

from omp_rules import InputError
from omp_sim.fitting.surveys import SURVEYS
from omp_sim.reports import fit_panels
from omp_sim.reports.fit_names import CURVES, PARTS, SERIES, FitPart, fitted_years
from omp_sim.reports.fit_panels import Canvas, Data, Entries
from omp_sim.reports.style import RED, headed_figure

_WIDTH, _HEIGHT = 5.2, 3.2
_OVERVIEW: tuple[FitPart, ...] = ("estimates", "surveys", "stock_recruitment")


class Panel(NamedTuple):
    """`subject` is the series or survey that is shown, if the part has several."""

    species: str
    subject: str
    title: str
    draw: Callable[[Canvas], Entries]
    height: float = _HEIGHT


def panels(result: Data, part: FitPart) -> list[Panel]:
    """Those of one subject are neighbours, and a subject that only one species has comes last."""
    found = [
        Panel(species, subject, f"{species.capitalize()}: {title}", draw, 6.4 if part == "priors" else _HEIGHT)
        for species in fitted_years(result)
        for subject, title, draw in _of_species(result, part, species)
    ]
    subjects = [panel.subject for panel in found]
    return sorted(found, key=lambda panel: (-subjects.count(panel.subject), subjects.index(panel.subject)))


def _of_species(result: Data, part: FitPart, species: str) -> Iterator[tuple[str, str, Callable[[Canvas], Entries]]]:
    def of(draw: Callable[..., Entries], *subject: str) -> Callable[[Canvas], Entries]:
        return lambda canvas: draw(canvas, result, species, *subject)

    held = {name: said for name, said in SURVEYS.items() if name in result["surveys"][species]}
    if part == "estimates":
        yield from ((name, said, of(fit_panels.estimates, name)) for name, said in SERIES.items())
    elif part == "surveys":
        yield from ((name, said, of(fit_panels.survey_fit, name)) for name, said in held.items())
    elif part == "residuals":
        yield from ((name, f"{said} residuals", of(fit_panels.survey_residuals, name)) for name, said in held.items())
        yield "recruitment", "recruitment residuals", of(fit_panels.recruitment_residuals)
    elif part == "priors":
        yield "", "priors and posteriors", of(fit_panels.priors)
    elif part == "stock_recruitment":
        curve = CURVES[result[part][species]["curve"]]
        yield "", f"recruits and the {curve}", of(fit_panels.stock_recruitment)
    elif part == "retrospective" and result[part]:
        for name, said in SERIES.items():
            rho = result[part][species]["mohns_rho"][name]
            yield name, f"{said}, Mohn's rho {rho:+z.2f}", of(fit_panels.retrospective, name)
    elif part == "hindcast" and result[part]:
        for name, said in SURVEYS.items():
            if own := result[part][species].get(name):
                mase = "undefined" if own["mase"] is None else f"{own['mase']:.2f}"
                yield name, f"{said}, MASE {mase}", of(fit_panels.hindcast, name)


def alone(result: Data, panel: Panel) -> Figure:
    """For a page, which gives the title. It carries its own warning, since a chart is often copied out."""
    figure = Figure(figsize=(_WIDTH, panel.height), layout="constrained")
    _draw_on(figure, panel)
    flags = ["not converged"] * (not result["diagnostics"][panel.species]["converged"])
    if flags := flags + ["made-up series"] * result["settings"]["stand_in"]:
        figure.suptitle(", ".join(flags).capitalize(), x=0.99, ha="right", color=RED, fontsize=9)
    return figure


def draw(result: Data, part: str | None = None) -> Figure:
    """One part, or else the estimates, the fits to the surveys and the stock-recruitment curves."""
    if part is not None and part not in PARTS:
        raise InputError(f"must be one of {', '.join(PARTS)}, for a fit", "part")
    by_part = [panels(result, each) for each in PARTS if each == part or (part is None and each in _OVERVIEW)]
    if len(fitted_years(result)) == 1:
        by_part = [[panel for own in by_part for panel in own]]
    rows = [row for own in by_part for row in zip_longest(own[::2], own[1::2])]
    if not rows:
        raise InputError(f"this fit has no {part}, which needs refits: see the setting retrospective", "part")
    heights = [row[0].height + 0.3 for row in rows]
    spans = " and ".join(f"{species} {span}" for species, span in fitted_years(result).items())
    title = (
        f"Fit to {spans}, seed {result['settings']['seed']}: {'converged' if result['converged'] else 'NOT CONVERGED'}"
    )
    figure = headed_figure(title, result["warning"], 2 * _WIDTH + 0.6, sum(heights) + 1)
    grid = figure.add_gridspec(len(rows), 2, height_ratios=heights)
    for at, row in enumerate(rows):
        for column, panel in enumerate(filter(None, row)):
            canvas = figure.add_subfigure(grid[at, column] if row[1] or rows[1:] else grid[at, :])
            canvas.suptitle(panel.title, fontsize=11, fontweight="bold")
            _draw_on(canvas, panel)
    return figure


def _draw_on(canvas: Canvas, panel: Panel) -> None:
    entries = panel.draw(canvas)
    legend = partial(canvas.legend, frameon=False, fontsize=9, columnspacing=1, handlelength=1.5, handletextpad=0.4)
    legend(list(entries.values()), list(entries), loc="outside lower center", ncols=4 if len(entries) < 5 else 3)
