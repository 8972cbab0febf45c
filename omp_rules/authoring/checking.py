"""What `omp procedure check` finds: missed examples, and limits that misbehave somewhere in the inputs' range."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from omp_rules.authoring.examples import missed_examples
from omp_rules.authoring.exporting import in_formulae
from omp_rules.authoring.sweeping import (
    Column,
    Points,
    example_inputs,
    input_range,
    middling_inputs,
    sweep,
    with_coasts_adding_up,
)
from omp_rules.engine.graph import Stage
from omp_rules.procedures.model import Procedure
from omp_rules.quantities import COASTAL_TACS, LIMITS
from omp_rules.units import format_number, format_quantity

_ALONG, _SCATTERED = 401, 20_000
_MOST_EXAMPLES, _MOST_SUSPECTS, _MOST_SAID = 3, 300, 30
_CUTS, _ROUNDS = 33, 8
# In kt: a tonne, and the least jump that is worth a word.
_TONNE, _JUMP = 1e-3, 1e-2


@dataclass(frozen=True)
class Findings:
    """`held` has the inputs at which to draw curves. `remarks` say what was tried."""

    errors: list[str]
    warnings: list[str]
    remarks: list[str]
    held: dict[str, float]


class _Line(NamedTuple):
    """One input varied over `x`, with the others as in `base`."""

    varied: str
    base: Mapping[str, float]
    x: Column

    def points(self) -> Points:
        held = {name: np.full(len(self.x), value) for name, value in self.base.items()}
        return with_coasts_adding_up(held | {self.varied: self.x}, self.varied)


def check_procedure(procedure: Procedure) -> Findings:
    missed = list(map(str, missed_examples(procedure)))
    # Only formulae are watched for failure, element by element.
    check = _Check(procedure if procedure.rule else Procedure.parse(in_formulae(procedure)))
    doubts = [*check.closed(), *check.jumps(), *check.falls(), *check.cuts(), *check.coasts()]
    if more := doubts[_MOST_SAID:]:
        doubts[_MOST_SAID:] = [f"There are {len(more)} more such warnings."]
    return Findings(
        [*missed, *check.failures()],
        [*procedure.warnings, *doubts],
        list(check.remarks(examples_met=not missed)),
        middling_inputs(procedure),
    )


class _Check:
    def __init__(self, procedure: Procedure) -> None:
        self._procedure, self._inputs = procedure, procedure.used_inputs
        middling, self._examples = middling_inputs(procedure), list(example_inputs(procedure))
        bases = [middling | given for given in self._examples[:_MOST_EXAMPLES]] or [middling]
        self._ranges = {
            name: input_range(each, [middling[name], *(given[name] for given in self._examples if name in given)])
            for name, each in self._inputs.items()
        }
        # Much of a rule acts only when the stocks are low.
        bases.append({name: value / (5 if self._is_stock(name) else 1) for name, value in middling.items()})
        self._lines = [_Line(name, base, self._grid(name)) for base in bases for name in self._inputs]
        along = [line.points() for line in self._lines]
        self._points = _joined([*along, self._scattered(middling)])
        self._count = sum(len(line.x) for line in self._lines) + _SCATTERED
        self._swept = sweep(procedure, self._points, self._count)
        limits = procedure.graph().limits
        # A limit that merely stays in force is reported at the stage that set it.
        self._own = [(stage, name) for stage in limits for name in procedure.limits.get(stage, {})]

    def _is_stock(self, name: str) -> bool:
        return (self._inputs[name].earlier or name).endswith(("_biomass", "_recruits"))

    def _grid(self, name: str) -> Column:
        """With each parameter in the same unit, where a divisor is most likely to be zero."""
        (least, most), procedure = self._ranges[name], self._procedure
        unit = self._inputs[name].unit
        alike = (value for each, value in procedure.values.items() if procedure.meanings[each].unit == unit)
        return np.union1d(np.linspace(least, most, _ALONG), list(islice((v for v in alike if least < v < most), 50)))

    def _scattered(self, middling: Mapping[str, float]) -> Points:
        """All inputs at once, more often low than high, and now and then at their least."""
        draws, points = np.random.default_rng(1), {}
        for name, (least, most) in self._ranges.items():
            share = draws.random(_SCATTERED) ** 2 * (draws.random(_SCATTERED) > 0.1)
            points[name] = np.where(draws.random(_SCATTERED) < 0.1, middling[name], least + (most - least) * share)
        return with_coasts_adding_up(points)

    def _along(self) -> Iterator[tuple[_Line, Stage, str, Column]]:
        start = 0
        for line in self._lines:
            for stage, name in self._own:
                yield line, stage, name, self._swept.limits[stage, name][start : start + len(line.x)]
            start += len(line.x)

    def _said(self, name: str, value: float) -> str:
        return f"{name} = {format_quantity(value, self._inputs[name].unit)}"

    def _where(self, at: int, stage: Stage) -> str:
        needed = islice(self._procedure.needed_inputs[stage], 15)
        return ", ".join(self._said(name, self._points[name][at]) for name in needed) or "any input"

    def failures(self) -> Iterator[str]:
        seen = set()
        for stage, (at, problem) in self._swept.faults.items():
            if problem not in seen:
                seen.add(problem)
                yield f"At the {stage} stage, {problem}. That is with {self._where(at, stage)}."

    def closed(self) -> Iterator[str]:
        for stage, name in self._own:
            if name.endswith("_tac_t") and not self._swept.limits[stage, name].any():
                yield f"The {stage} {name} is zero wherever it was tried."

    def jumps(self) -> Iterator[str]:
        """A cell whose slope is unlike its neighbours' is cut finer and finer. A jump stays; a bend goes."""
        suspects: list[tuple[float, _Line, Stage, str]] = []
        for line, stage, name, values in self._along():
            widths = np.diff(line.x)
            slopes = np.pad(np.diff(values) / widths, 1, mode="reflect")
            unlike = np.nan_to_num(np.minimum(abs(slopes[1:-1] - slopes[:-2]), abs(slopes[1:-1] - slopes[2:])) * widths)
            for cell in (cell for cell in np.argsort(-unlike)[:3] if unlike[cell] > _JUMP):
                suspects.append((unlike[cell], line._replace(x=line.x[cell : cell + 2]), stage, name))
        narrowed = [each[1:] for each in sorted(suspects, key=lambda each: -each[0])[:_MOST_SUSPECTS]]
        sides: list[Column] = []
        for _ in range(_ROUNDS if narrowed else 0):
            finer = [line._replace(x=np.linspace(line.x[0], line.x[1], _CUTS)) for line, *_ in narrowed]
            limits = sweep(self._procedure, _joined([line.points() for line in finer]), len(finer) * _CUTS).limits
            sides = []
            for at, (line, (_, stage, name)) in enumerate(zip(finer, narrowed, strict=True)):
                values = limits[stage, name][at * _CUTS : (at + 1) * _CUTS]
                changes = np.nan_to_num(np.diff(values))
                cell = np.argmax(abs(changes - np.median(changes)))
                narrowed[at] = line._replace(x=line.x[cell : cell + 2]), stage, name
                sides.append(values[cell : cell + 2])
        found: dict[tuple[str, Stage, str], str] = {}
        for (line, stage, name), (before, after) in zip(narrowed, sides, strict=True):
            if abs(after - before) > _JUMP:
                change = f"jumps from {_tonnes(before)} to {_tonnes(after)} at {self._said(line.varied, line.x[1])}"
                found.setdefault((line.varied, stage, name), f"The {stage} {name} {change}.")
        return iter(found.values())

    def falls(self) -> Iterator[str]:
        found: dict[tuple[str, Stage, str], str] = {}
        for line, stage, name, values in self._along():
            falling = np.diff(values) < -1e-9
            if not (_should_rise(name, line.varied) and falling.any()):
                continue
            first = int(np.argmax(falling))
            last = first + int(np.argmin(np.append(falling[first:], False)))
            if values[first] - values[last] > _TONNE:
                unit = self._inputs[line.varied].unit
                low, high = (format_quantity(line.x[at], unit) for at in (first, last))
                found.setdefault(
                    (line.varied, stage, name),
                    f"The {stage} {name} falls from {_tonnes(values[first])} to {_tonnes(values[last])} as "
                    f"{line.varied} rises from {low} to {high}.",
                )
        return iter(found.values())

    def cuts(self) -> Iterator[str]:
        limits = self._swept.limits
        for before, stage in pairwise(self._procedure.stages):
            for name in (name for each, name in limits if each == before and name.endswith("_tac_t")):
                if (lower := limits[stage, name] < limits[before, name] - _TONNE).any():
                    at = int(np.argmax(lower))
                    yield (
                        f"The {stage} {name} can be below the {before} one, which may be caught by then: "
                        f"{_tonnes(limits[stage, name][at])} against {_tonnes(limits[before, name][at])}, with "
                        f"{self._where(at, stage)}."
                    )

    def coasts(self) -> Iterator[str]:
        for stage in self._procedure.stages:
            whole, west, south = (self._swept.limits.get((stage, name)) for name in ("sardine_tac_t", *COASTAL_TACS))
            if whole is None or west is None or south is None:
                continue
            if (apart := abs(west + south - whole) > _TONNE).any():
                where = self._where(int(np.argmax(apart)), stage)
                yield f"The {stage} TACs of the two coasts do not add up to sardine_tac_t, with {where}."

    def remarks(self, *, examples_met: bool) -> Iterator[str]:
        count = len(self._procedure.examples)
        if not count:
            yield "There are no examples, so nothing shows that the formulae are the paper's. Add its worked years."
        elif examples_met:
            yield f"{'The example is' if count == 1 else f'All {count} examples are'} met."
        ranges = (
            f"{name} from {format_quantity(least, unit)} to {format_quantity(most, unit)}"
            for name, (least, most) in self._ranges.items()
            for unit in [self._inputs[name].unit]
        )
        tried = "; ".join(ranges) or "no inputs"
        yield f"The limits were tried at {format_number(self._count)} points, with no announcement: {tried}."
        for name, each in self._inputs.items():
            own = each.field.startswith("other_inputs.") and not each.earlier
            if own and not any(name in given for given in self._examples):
                yield f"No example gives {name}, so its range is assumed."


def _should_rise(limit: str, varied: str) -> bool:
    """A limit should not fall as this year's survey of its own stock rises. One coast may give way to the other."""
    if not varied.endswith(("_biomass", "_recruits")) or not varied.startswith(("sardine", "anchovy")):
        return False
    if limit in COASTAL_TACS and varied.startswith(("sardine_west", "sardine_south")):
        return varied.removesuffix("_biomass") == limit.removesuffix("_tac_t")
    return limit not in LIMITS or varied.partition("_")[0] in limit


def _joined(parts: list[Points]) -> Points:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _tonnes(kt: float) -> str:
    return format_quantity(kt, "kt")
