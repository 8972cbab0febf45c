"""A procedure's rule curves: how a limit responds to one survey result, while the season's other inputs are held."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from omp_rules import Procedure
from omp_rules.audit.shape import Audit
from omp_rules.engine.graph import Species, Stage
from omp_rules.quantities import INPUTS, LIMITS
from omp_rules.units import format_quantity
from service.reports.drawing import COLOURS, Chart, Plot, Series, plotted
from service.reports.formula_curves import POINTS, STYLES, axis_label, formula_plots
from service.reports.wording import capital

_THRESHOLDS = {"sardine_biomass": "sardine_threshold", "anchovy_biomass": "anchovy_threshold"}


class Curve(NamedTuple):
    """`limits` are the names that the limit has in different procedures. `reach` is the least x to draw up to."""

    species: Species
    limits: tuple[str, ...]
    stages: tuple[Stage, ...]
    varied: str
    reach: float


_CURVES = (
    Curve("sardine", ("sardine_tac_t",), ("initial",), "sardine_biomass", 3000),
    Curve("anchovy", ("anchovy_tac_t",), ("initial",), "anchovy_biomass", 4000),
    Curve("anchovy", ("anchovy_tac_t",), ("revised", "final"), "anchovy_recruits", 600),
    Curve("sardine", ("sardine_tac_t",), ("revised",), "sardine_recruits", 25),
    Curve("sardine", ("sardine_tab_t", "small_sardine_tab_with_anchovy_t"), ("initial",), "sardine_biomass", 5000),
)


def rule_plots(procedure: Procedure, inputs: Mapping[str, float], point: str) -> Iterator[tuple[str, str, Plot]]:
    """A title, a note and a plot for each curve that the inputs allow. `point` names the mark at the inputs."""
    return (formula_plots if procedure.rule else _built_in_plots)(procedure, inputs, point)


def _built_in_plots(procedure: Procedure, inputs: Mapping[str, float], point: str) -> Iterator[tuple[str, str, Plot]]:
    import numpy as np

    from omp_rules.arrays import ArraySeason

    at_inputs = ArraySeason(procedure, **inputs)
    for curve in (curve for curve in _CURVES if curve.varied in inputs):
        limit = next(name for name in curve.limits if name in procedure.graph().limits["initial"])
        stages = [stage for stage in curve.stages if stage in procedure.stages]
        varied, observed = INPUTS[curve.varied], inputs[curve.varied]
        x = np.linspace(0, max(curve.reach, 1.2 * observed), POINTS)
        varying: dict[str, Any] = {**inputs, curve.varied: x}
        along = ArraySeason(procedure, **varying)
        lines = {stage: along.limits(stage)[limit.removesuffix("_t")] for stage in stages}
        if curve.varied == "sardine_recruits" and np.ptp(lines["revised"]) == 0:
            continue  # No top-up is due.
        marked = tuple(float(at_inputs.limits(stage)[limit.removesuffix("_t")]) for stage in stages)
        series = [
            Series(capital(stage), tuple(x), tuple(y), COLOURS[curve.species], STYLES[stage])
            for stage, y in lines.items()
        ]
        threshold = procedure.values.get(_THRESHOLDS.get(curve.varied, "")) if limit.endswith("tac_t") else None
        plot = Plot(
            x_label=axis_label(varied.label, varied.unit),
            y_label=axis_label("TAC" if limit.endswith("tac_t") else "TAB", "kt"),
            series=(*series, Series(point, (observed,) * len(stages), marked, "black", "o")),
            exceptional=((0, threshold),) if threshold else (),
        )
        gives = " and ".join(format_quantity(value, "kt") for value in marked)
        note = f"{point}: {format_quantity(observed, varied.unit)} gives {gives}."
        yield f"{LIMITS[limit]}, {' and '.join(stages)}", note, plot


def rule_curves(procedure: Procedure, inputs: Mapping[str, float], point: str) -> list[Chart]:
    return [Chart(title, note, plotted(plot)) for title, note, plot in rule_plots(procedure, inputs, point)]


def audit_curves(audit: Audit, point: str) -> list[Chart]:
    """The curves of the very procedure and inputs that an audit holds."""
    inputs = {symbol: given["value"] for symbol, given in audit["inputs"].items()}
    return rule_curves(Procedure.from_described(audit["procedure"]), inputs, point)
