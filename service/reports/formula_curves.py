"""The curves of a file's own formulae: which limits to draw against which inputs, and what the rule gives there."""

import textwrap
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from omp_rules import Procedure
from omp_rules.engine.graph import SPECIES, Species, Stage
from omp_rules.engine.trace import LARGEST_VALUE, LEAST_LIMIT
from omp_rules.formulae.rule import Rule
from omp_rules.quantities import COASTAL_TACS, Input, limit_label
from omp_rules.units import format_quantity
from service.reports.drawing import COLOURS, Plot, Series
from service.reports.wording import capital

if TYPE_CHECKING:
    from omp_rules.arrays import ArraySeason

POINTS = 601
STYLES: dict[Stage, str] = {"initial": "-", "revised": "-", "final": "--"}
MOST_CURVES = 8
_MOST_TRIED, _MOST_MARKS, _LONGEST_LABEL = 40, 50, 58
_ADVICE: tuple[tuple[Stage, ...], ...] = (("initial",), ("revised", "final"))
_ADDING_UP = ("sardine_biomass", "sardine_west_biomass", "sardine_south_biomass")
_OWN_COLOUR = "#3d7a4f"


class _Curve(NamedTuple):
    limit: str
    stages: tuple[Stage, ...]
    varied: Input


def axis_label(label: str, unit: str) -> str:
    said = "" if unit == "ratio" else " (thousand t)" if unit == "kt" else f" ({unit})"
    room = _LONGEST_LABEL - len(said)
    return capital(textwrap.wrap(label, room, max_lines=1, placeholder="…")[0]) + said


def formula_plots(procedure: Procedure, inputs: Mapping[str, float], point: str) -> Iterator[tuple[str, str, Plot]]:
    """The most telling first. A curve that is flat at these inputs is left out."""
    drawn = (_plot(procedure, curve, inputs, point) for curve in _ranked(procedure, inputs)[:_MOST_TRIED])
    return islice(filter(None, drawn), MOST_CURVES)


def _rule(procedure: Procedure) -> Rule:
    assert procedure.rule
    return procedure.rule


def _curves(procedure: Procedure, inputs: Mapping[str, float]) -> Iterator[_Curve]:
    """Each limit against each input behind it, at the stages that set it and that these inputs reach."""
    reached = [stage for stage, needed in procedure.needed_inputs.items() if needed.keys() <= inputs.keys()]
    for advice in _ADVICE:
        for limit in procedure.limit_names:
            behind = {
                stage: _rule(procedure).behind([procedure.limits[stage][limit]])
                for stage in advice
                if stage in reached and limit in procedure.limits.get(stage, {})
            }
            for symbol, given in procedure.used_inputs.items():
                if stages := tuple(stage for stage in behind if symbol in behind[stage]):
                    yield _Curve(limit, stages, given)


def _species(limit: str) -> Species | None:
    """The stock whose TAC this is, if any."""
    return "sardine" if limit in COASTAL_TACS else next((each for each in SPECIES if limit == f"{each}_tac_t"), None)


def _remoteness(curve: _Curve) -> int:
    """From 0, for this year's survey of the limit's own stock."""
    symbol = curve.varied.symbol
    if curve.varied.field.startswith("other_inputs."):
        return 3 if curve.varied.earlier else 2
    if not symbol.endswith(("_biomass", "_recruits")):
        return 4
    return 0 if symbol.rpartition("_")[0] in curve.limit else 1


def _ranked(procedure: Procedure, inputs: Mapping[str, float]) -> list[_Curve]:
    """Each limit's nearest input comes before any limit's second, and TACs come before other limits."""

    def is_repeat(curve: _Curve) -> bool:
        """A November input, seen again through a limit that January set."""
        later = curve.stages[0] != "initial" and curve.varied.stage == "initial"
        return later and curve.limit in procedure.limits["initial"]

    ranks: dict[_Curve, tuple[bool, bool, bool, int]] = {}
    seen = set()
    for curve in sorted(_curves(procedure, inputs), key=lambda each: (is_repeat(each), _remoteness(each))):
        is_tac = curve.limit.endswith("_tac_t")
        subject = curve.limit, is_tac and curve.stages[0] == "initial"
        ranks[curve] = subject in seen, is_repeat(curve), not is_tac, _remoteness(curve)
        seen.add(subject)
    return sorted(ranks, key=ranks.__getitem__)


def _grid(procedure: Procedure, varied: Input, observed: float) -> Any:
    """With each parameter in the same unit, where a test most often turns or a divisor is zero."""
    import numpy as np

    from omp_rules.authoring.sweeping import input_range

    least, most = input_range(varied, [observed])
    alike = (value for name, value in procedure.values.items() if procedure.meanings[name].unit == varied.unit)
    marks = list(islice((value for value in alike if least < value < most), _MOST_MARKS))
    return np.union1d(np.linspace(least, most, POINTS), [observed, *marks])


def _line(season: "ArraySeason", stage: Stage, limit: str) -> tuple[float | None, ...]:
    values = season.limits(stage)[limit.removesuffix("_t")].reshape(-1).tolist()
    return tuple(max(y, 0.0) if LEAST_LIMIT <= y < LARGEST_VALUE else None for y in values)


def _declaring(procedure: Procedure, curve: _Curve) -> list[Species]:
    """A TAC's own stock or, for another limit, each stock whose test is behind it."""
    rule, stage = _rule(procedure), curve.stages[0]
    if species := _species(curve.limit):
        return [species]
    behind = rule.behind([rule.limits[stage][curve.limit]])
    return [species for species, test in rule.declarations[stage].items() if test in behind]


def _spans(x: tuple[float, ...], holds: Any) -> tuple[tuple[float, float], ...]:
    """Each run of points where a test holds, up to the first where it does not."""
    import numpy as np

    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)
    return tuple((x[first], x[min(after, len(x) - 1)]) for first, after in edges)


def _plot(procedure: Procedure, curve: _Curve, inputs: Mapping[str, float], point: str) -> tuple[str, str, Plot] | None:
    import numpy as np

    from omp_rules.arrays import ArraySeason
    from omp_rules.authoring.sweeping import with_coasts_adding_up

    limit, stages, varied = curve
    observed = inputs[varied.symbol]
    grid = _grid(procedure, varied, observed)
    held = {name: np.full(len(grid), inputs[name]) for name in inputs if name in procedure.used_inputs}
    points = held | {varied.symbol: grid}
    if varied.symbol in _ADDING_UP:
        points = with_coasts_adding_up(points, varied.symbol)
    moved = [name for name in held if name != varied.symbol and not np.allclose(points[name], held[name])]
    along, x = ArraySeason(procedure, **{**inputs, **points}), tuple(grid.tolist())
    lines = {stage: _line(along, stage, limit) for stage in stages}
    if all(_is_flat(line) for line in lines.values()):
        return None
    here = ArraySeason(procedure, **inputs)
    marked = tuple(_line(here, stage, limit)[0] for stage in stages)
    declared = {species: along.declared(stages[0], species) for species in _declaring(procedure, curve)}
    shaded = [species for species, holds in declared.items() if holds.any()]
    colour = next((COLOURS[species] for species in SPECIES if species in limit), _OWN_COLOUR)
    series = [Series(capital(stage), x, line, colour, STYLES[stage]) for stage, line in lines.items()]
    plot = Plot(
        x_label=axis_label(varied.label, varied.unit),
        y_label=axis_label("TAC" if "_tac_" in limit else "TAB" if "_tab_" in limit else "limit", "kt"),
        series=(*series, Series(point, (observed,) * len(stages), marked, "black", "o")),
        exceptional=_spans(x, np.any(list(declared.values()), axis=0)) if shaded else (),
    )
    gives = " and ".join("no limit" if value is None else format_quantity(value, "kt") for value in marked)
    notes = [f"{point}: {format_quantity(observed, varied.unit)} gives {gives}."]
    if gaps := [x[line.index(None)] for line in lines.values() if None in line]:
        # A gap of one point cannot be seen.
        first = format_quantity(min(gaps), varied.unit)
        notes.append(f"A gap is where the limit is negative or has no value; the first is at {first}.")
    if shaded and (stages[1:] or not _species(limit)):
        notes.append(f"Shading is for {' or '.join(shaded)} at the {stages[0]} stage.")
    if moved:
        notes.append("The coasts' biomasses and their total move together.")
    return f"{limit_label(limit)}, {' and '.join(stages)}, by {varied.label}", " ".join(notes), plot


def _is_flat(line: tuple[float | None, ...]) -> bool:
    """To within a tonne. A line with a gap has something to show."""
    values = [y for y in line if y is not None]
    return len(values) == len(line) and max(values) - min(values) < 1e-3
