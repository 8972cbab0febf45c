"""The limits in force, stage by stage: approved advice, what was announced, and what follows from that."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from omp_rules import InputError, Procedure
from omp_rules.derivation import Derivation, own_limits
from omp_rules.engine.graph import STAGES, Limits, Stage
from omp_rules.inputs import Calculation
from omp_rules.quantities import limit_words
from omp_rules.units import format_tonnes
from service.seasons.schemas import Revision
from service.seasons.season_schemas import Origin, Origins


class Advice(NamedTuple):
    """An approved recommendation, with the procedure that it was computed with."""

    revision: Revision
    procedure: Procedure


class Derived(NamedTuple):
    """The limits that one stage derived, and the recommendation whose procedure and inputs it used."""

    names: list[str]
    derivation: Derivation
    recommendation: int


@dataclass
class InForce:
    limits: Limits = field(default_factory=dict)
    origins: Origins = field(default_factory=dict)
    derived: dict[Stage, Derived] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


class _Limit(NamedTuple):
    tonnes: int
    origin: Origin


def as_advised(limits: Limits) -> InForce:
    return InForce(limits, {stage: dict.fromkeys(named, "advised") for stage, named in limits.items()})


def follow(initial: Advice | None, mid_year: Advice | None, announced: Limits) -> InForce:
    """Each stage that is approved or announced. A limit that a stage does not set stays as it was."""
    in_force, running = InForce(), dict[str, _Limit]()
    for stage in STAGES:
        advice = initial if stage == "initial" else mid_year or initial
        if stage not in announced and not (advice and stage in advice.revision.limits):
            continue
        if advice and stage in advice.procedure.stages:
            running |= _Stage(stage, advice, announced, in_force, running).limits()
        running |= {name: _Limit(tonnes, "announced") for name, tonnes in announced.get(stage, {}).items()}
        # In the procedure's order, whichever of them were announced.
        order = [name for name in advice.procedure.limit_names if name in running] if advice else []
        in_force.limits[stage] = {name: running[name].tonnes for name in (*order, *running)}
        in_force.origins[stage] = {name: running[name].origin for name in in_force.limits[stage]}
    return in_force


class _Stage:
    """Adds one stage's derivation and notes to `in_force`, which holds the stages before it."""

    def __init__(
        self, stage: Stage, advice: Advice, announced: Limits, in_force: InForce, before: Mapping[str, _Limit]
    ) -> None:
        self._stage, self._advice, self._in_force, self._before = stage, advice, in_force, before
        self._announced = announced
        self._advised = advice.revision.limits.get(stage, {})
        self._derivation = self._from_limits_as_set()

    def limits(self) -> dict[str, _Limit]:
        """Those that the stage computes, and that were not announced for it."""
        stage, derivation = self._stage, self._derivation
        found, derived = {}, []
        for name in own_limits(self._advice.procedure, stage):
            if name in self._announced.get(stage, {}):
                if derivation.shares_step(stage, name):
                    self._note(name, "has the same step as another limit, so nothing at that stage is derived from it.")
            elif (self._advised or derivation.follows(name)) and (limit := self._limit(name)):
                found[name] = limit
                if limit.origin == "derived" and limit is not self._before.get(name):
                    derived.append(name)
        if derived:
            self._in_force.derived[stage] = Derived(derived, derivation, self._advice.revision.id)
            self._in_force.notes += [
                f"From the limits as set, Exceptional Circumstances apply to {species} at the {stage} stage."
                for species, declared in derivation.declared().items()
                if declared
            ]
        return found

    def _limit(self, name: str) -> _Limit | None:
        before, advised = self._before.get(name), self._advised.get(name)
        try:
            tonnes = self._derivation.tonnes(self._stage, name)
        except InputError as error:
            kept = before or (None if advised is None else _Limit(advised, "advised"))
            stays = f"It stays at {format_tonnes(kept.tonnes)}" if kept else "There is none"
            self._note(name, f"cannot be derived: {error}. {stays} until it is announced.")
            return kept
        if before and self._stays(name, before, tonnes):
            return before
        return _Limit(tonnes, "advised" if tonnes == advised else "derived")

    def _stays(self, name: str, before: _Limit, tonnes: int) -> bool:
        """A file's rule may cut a limit. Ours cannot take back a TAC in force, or a limit that was announced."""
        was_announced = before.origin == "announced"
        if self._advice.procedure.rule:
            return was_announced and tonnes == before.tonnes
        if name.endswith("_tac_t"):
            return tonnes < before.tonnes or (was_announced and tonnes == before.tonnes)
        unmoved = self._stage == "revised" and tonnes == self._advice.revision.limits["initial"][name]
        return was_announced and (unmoved or tonnes <= before.tonnes)

    def _from_limits_as_set(self) -> Derivation:
        """An earlier limit that the equations give by themselves is left to them, so that it is not rounded."""
        revision, procedure = self._advice
        calculation = Calculation.parse(revision.inputs)
        as_set = {stage: dict(limits) for stage, limits in self._announced.items()}
        derivation = Derivation(procedure, calculation, self._stage, as_set)
        for stage, limits in self._in_force.limits.items():
            for name, tonnes in limits.items():
                # Until it is recomputed, mid-year advice keeps the initial advice that it rests on.
                as_it_began = stage == "initial" and self._in_force.origins[stage][name] == "advised"
                wanted = revision.limits[stage].get(name, tonnes) if as_it_began else tonnes
                with suppress(InputError):
                    if derivation.tonnes(stage, name) == wanted:
                        continue
                as_set.setdefault(stage, {})[name] = wanted
            derivation = Derivation(procedure, calculation, self._stage, as_set)
        return derivation

    def _note(self, name: str, said: str) -> None:
        self._in_force.notes.append(f"The {self._stage} {limit_words(name)} {said}")
