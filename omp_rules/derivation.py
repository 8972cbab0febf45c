"""What a procedure's own equations give at one stage, once some of its limits have been set at other values.

A limit that is set takes the place of its step, so whatever the stage computes from it follows. An earlier stage's
limit comes in as it does in a calculation's `announced`, so that a later stage is what fresh advice would be.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, Self

from pydantic import TypeAdapter, ValidationError

from omp_rules.audit.shape import Audit, AuditInput
from omp_rules.audit.writing import write_audit
from omp_rules.engine.graph import STAGES, Limits, Quantity, Species, Stage, Step, cases
from omp_rules.errors import InputError, quoted
from omp_rules.inputs import Calculation
from omp_rules.procedures.model import Procedure
from omp_rules.quantities import limit_words
from omp_rules.season import Season
from omp_rules.units import TONNES_PER_KT, whole_tonnes

# The part of an audit's request that holds the limits as set, by stage and name: `revised_anchovy_tac_t`.
AS_SET = "as_set"
_TONNES = TypeAdapter(dict[str, int])


def own_limits(procedure: Procedure, stage: Stage) -> list[str]:
    """The limits that a stage computes. Any others stay as they were."""
    if procedure.rule:
        return list(procedure.limits.get(stage, {}))
    steps = procedure.graph().limits.get(stage, {})
    return [name for name, step in steps.items() if step.stage == stage]


class Derivation(Season):
    """One stage of a calculation, with `as_set` in place of its `announced`. Steps are computed as they are needed."""

    def __init__(self, procedure: Procedure, calculation: Calculation, stage: Stage, as_set: Limits) -> None:
        calculation = calculation.model_copy(update={"announced": None})
        self.stage, self._as_set = stage, as_set
        self._given: dict[str, tuple[Quantity, Stage, str]] = {}
        for earlier in STAGES[: STAGES.index(stage)]:
            for name in as_set.get(earlier, {}):
                if taken_as := procedure.announceable.get(name if earlier == "initial" else f"{earlier}_{name}"):
                    self._given[taken_as.symbol] = taken_as, earlier, name
        self._start(procedure, calculation, calculation.input_values(procedure.known_inputs) | self._values())
        # Our final equations have no inputs for what was set, and take the revised steps themselves.
        for each in (stage,) if procedure.rule or stage != "final" else STAGES[1:]:
            for name in own_limits(procedure, each):
                if name in as_set.get(each, {}) and not self.shares_step(each, name):
                    step = self.graph.limits[each][name]
                    self._given[step.symbol] = step, each, name
        self.trace.values |= self._values()

    @classmethod
    def of_request(cls, procedure: Procedure, request: Mapping[str, Any], stage: Stage) -> Self:
        """The derivation that an audit's request describes."""
        try:
            named = _TONNES.validate_python(request[AS_SET], strict=True)
        except ValidationError:
            raise InputError("must give limits in whole tonnes", AS_SET) from None
        as_set: Limits = {
            each: {name.removeprefix(f"{each}_"): named[name] for name in named if name.startswith(f"{each}_")}
            for each in STAGES
        }
        calculation = Calculation.parse({key: value for key, value in request.items() if key != AS_SET})
        return cls(procedure, calculation, stage, as_set)

    def shares_step(self, stage: Stage, name: str) -> bool:
        """Whether a file gives another limit the same step, so that there is no telling what follows from which."""
        step = self.graph.limits[stage][name]
        so_far = (self.graph.limits[each] for each in STAGES[: STAGES.index(stage) + 1])
        return any(other != name and its is step for limits in so_far for other, its in limits.items())

    def follows(self, name: str) -> bool:
        """Whether a limit is computed, on any branch, from another that was set at this stage."""
        here = {symbol for symbol, (_, stage, _) in self._given.items() if stage == self.stage}
        return not here.isdisjoint(self._behind(self.graph.limits[self.stage][name]))

    def tonnes(self, stage: Stage, name: str) -> int:
        """A limit as the equations give it. If they cannot, `InputError` says why."""
        step = self.graph.limits.get(stage, {}).get(name)
        if step is None:
            raise InputError(f"{self.procedure.id} has no {stage} {quoted(name)}")
        self._require_inputs(step)
        return whole_tonnes(self.trace.limit(name, step))

    def declared(self) -> dict[Species, bool]:
        """By species, those tests for Exceptional Circumstances that can be made and depend on a limit as set."""
        found = {}
        for species, test in self.graph.declarations[self.stage].items():
            if test and not self._given.keys().isdisjoint(self._behind(test)):
                with suppress(InputError):
                    self._require_inputs(test)
                    found[species] = bool(self.trace.value(test))
        return found

    def audit(self, names: Iterable[str]) -> Audit:
        """The audit of these limits alone, which `verify_audit` checks like any other."""
        fresh = Derivation(self.procedure, self.calculation, self.stage, self._as_set)
        limits = {name: fresh.tonnes(self.stage, name) for name in names}
        fresh.limits, fresh.declarations = {self.stage: limits}, {self.stage: fresh.declared()}
        audit = write_audit(fresh)
        audit["limit_steps"] = {self.stage: {name: self.graph.limits[self.stage][name].symbol for name in limits}}
        audit["request"][AS_SET] = {}
        for symbol, (quantity, stage, name) in self._given.items():
            audit["request"][AS_SET][f"{stage}_{name}"] = self._as_set[stage][name]
            audit["inputs"][symbol] = AuditInput(
                value=fresh.trace.values[symbol],
                unit="kt",
                field=f"{AS_SET}.{stage}_{name}",
                description=f"{stage} {limit_words(name)} as set",
                latex=quantity.latex,
            )
        return audit

    def _values(self) -> dict[str, float]:
        return {symbol: self._as_set[stage][name] / TONNES_PER_KT for symbol, (_, stage, name) in self._given.items()}

    def _require_inputs(self, step: Step) -> None:
        behind = self._behind(step)
        for symbol, each in self.procedure.known_inputs.items():
            if symbol in behind and symbol not in self.trace.values:
                raise InputError(f"no approved advice gives the {each.label}")

    def _behind(self, step: Step) -> set[str]:
        """The symbols that a step is computed from, as far back as the limits that were set."""
        found: set[str] = set()
        waiting: list[Quantity] = [step]
        while waiting:
            each = waiting.pop()
            if each.symbol not in found and isinstance(each, Step) and each.symbol not in self._given:
                for tests, applied in cases(each.formula):
                    waiting += [*(test for test, _ in tests), *applied.operands]
            found.add(each.symbol)
        return found
