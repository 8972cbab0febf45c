"""A procedure's limits over a wide range of its inputs."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from omp_rules.arrays import ArraySeason
from omp_rules.authoring.examples import example_calculation
from omp_rules.engine.graph import Stage
from omp_rules.errors import InputError
from omp_rules.procedures.model import Procedure
from omp_rules.quantities import Input

Column: TypeAlias = NDArray[np.float64]
Points: TypeAlias = dict[str, Column]
_CHUNK = 5000
_COASTS = ("sardine_west_biomass", "sardine_south_biomass")
# A middling value, and the most that is tried. They are round figures of the surveys' size, and feed no advice.
_RANGES = {
    "sardine_biomass": (1000, 6000), "anchovy_biomass": (2000, 8000), **dict.fromkeys(_COASTS, (500, 4000)),
    "previous_sardine_tac": (150, 600), "previous_anchovy_tac": (250, 800),
    "sardine_recruits": (10, 80), "anchovy_recruits": (250, 800), "survey_start": (0.5, 2),
    "recruit_catch": (5, 40), "adult_catch": (2, 20), "survey_ratio": (0.04, 1), "commercial_ratio": (0.04, 1),
}  # fmt: skip
_CV = (0.25, 1)
_BY_UNIT = {"kt": 500.0, "billion": 100.0, "share": 0.5}


class Swept(NamedTuple):
    """`limits` are in kt, and NaN where they have no value. `faults` has the first point of each stage that fails."""

    limits: dict[tuple[Stage, str], Column]
    faults: dict[Stage, tuple[int, str]]


def _range(given: Input) -> tuple[float, float] | None:
    if given.field.startswith("other_inputs.") and not given.earlier:
        return None
    return _RANGES.get(given.earlier or given.symbol, _CV)


def example_inputs(procedure: Procedure) -> Iterator[dict[str, float]]:
    """Those of each example that can be read."""
    for example in procedure.examples:
        try:
            given = example_calculation(procedure, example).input_values(procedure.used_inputs)
        except InputError:
            continue
        yield given


def middling_inputs(procedure: Procedure) -> dict[str, float]:
    """A value for every input that the procedure uses: its first example's, or else a middling one."""
    values = {
        symbol: float(known[0]) if (known := _range(each)) else _BY_UNIT.get(each.unit, 1.0)
        for symbol, each in procedure.used_inputs.items()
    }
    for given in reversed(list(example_inputs(procedure))):
        values |= given
    return values


def input_range(given: Input, seen: list[float]) -> tuple[float, float]:
    """From zero to well past the values `seen`. A file's own input goes below zero only if one of those does."""
    if given.unit == "share":
        return 0, 1
    known = _range(given)
    most = max(known[1], 1.2 * max(seen)) if known else 2 * max(map(abs, seen)) or 1
    return -most if min(seen) < 0 else 0, most


def with_coasts_adding_up(points: Mapping[str, Column], varied: str = "") -> Points:
    """A request is refused unless the coasts' biomasses fit the total, so no other point is tried."""
    points, coasts = dict(points), [name for name in _COASTS if name in points]
    if "sardine_biomass" not in points or not coasts:
        return points
    whole, parts = points["sardine_biomass"], sum(points[name] for name in coasts)
    if varied == "sardine_biomass" and coasts[1:]:
        share = np.divide(points[coasts[0]], parts, out=np.full(np.shape(parts), 0.5), where=np.greater(parts, 0))
        return points | {coasts[0]: whole * share, coasts[1]: whole * (1 - share)}
    if varied == "sardine_biomass":
        return points | {coasts[0]: np.minimum(parts, whole)}
    return points | {"sardine_biomass": np.asarray(parts) if coasts[1:] else np.maximum(whole, parts)}


def sweep(procedure: Procedure, points: Mapping[str, Column], count: int) -> Swept:
    parts: dict[tuple[Stage, str], list[Column]] = {}
    faults: dict[Stage, tuple[int, str]] = {}
    for first in range(0, count, _CHUNK):
        size = min(_CHUNK, count - first)
        season = ArraySeason(procedure, "apply", **{name: each[first : first + size] for name, each in points.items()})
        for stage in procedure.stages:
            for name, values in season.limits(stage).items():
                parts.setdefault((stage, f"{name}_t"), []).append(np.broadcast_to(values, size))
            if stage not in faults and (fault := season.fault(stage)):
                faults[stage] = first + fault[0], fault[1]
    return Swept({key: np.concatenate(each) for key, each in parts.items()}, faults)
