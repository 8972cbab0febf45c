"""The order in which a file's steps can be computed, and the stage at which each can."""

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from omp_rules.engine.graph import STAGES, Stage
from omp_rules.errors import Fault, InputError
from omp_rules.formulae.drafts import Draft


class SetLimit(NamedTuple):
    """What `set_initial_anchovy_tac` and the like stand for. `step` computes it, unless it stayed in force."""

    stage: Stage
    limit: str
    step: str

    @property
    def known_from(self) -> Stage:
        return STAGES[STAGES.index(self.stage) + 1]

    @property
    def announced(self) -> str:
        """The symbol of the input that gives it, where it was announced."""
        return f"announced_{'revised_' * (self.stage == 'revised')}{self.limit.removesuffix('_t')}"


def set_name(stage: Stage, limit: str) -> str:
    return f"set_{stage}_{limit.removesuffix('_t')}"


def in_order(drafts: Mapping[str, Draft], set_limits: Mapping[str, SetLimit]) -> list[str]:
    """The steps and set limits, each after those that it is computed from."""
    needs = {symbol: list(draft.uses) for symbol, draft in drafts.items()}
    needs |= {name: [each.step] for name, each in set_limits.items()}
    try:
        return [name for name in TopologicalSorter(needs).static_order() if name in needs]
    except CycleError as error:
        ring = error.args[1][:0:-1]
        start = ring.index(next(symbol for symbol in drafts if symbol in ring))
        path = [*ring[start:], *ring[: start + 1]]
        parsed, part = drafts[path[0]].uses[path[1]]
        problem = f"the steps form a cycle, in which each needs the next: {' -> '.join(path)}"
        raise InputError.of([parsed.fault(part, problem)]) from None


class Stages:
    """When each name is first known."""

    def __init__(self, drafts: Mapping[str, Draft], order: list[str], given: Mapping[str, Stage]) -> None:
        self._drafts = drafts
        self.of = dict(given)
        for symbol in (symbol for symbol in order if symbol in drafts):
            earliest = STAGES[max((STAGES.index(self.of[name]) for name in drafts[symbol].uses), default=0)]
            self.of[symbol] = drafts[symbol].written.stage or earliest

    def too_late(self, symbol: str, stage: Stage, wanted_as: str = "") -> Iterator[Fault]:
        """A fault, at the very name that causes it, if a step needs something that is not known at a stage."""
        path = [symbol]
        while (draft := self._drafts.get(path[-1])) and (later := self._later(draft, stage)):
            parsed, part = draft.uses[later]
            path.append(later)
        if path[1:]:
            what = f"{symbol} is {wanted_as or f'a step of the {stage} stage'}"
            problem = f"{what}, but needs {path[-1]}, which is not known until the {self.of[path[-1]]} stage"
            yield parsed.fault(part, problem + f": {' -> '.join(path)}" * (len(path) > 2))
        elif wanted_as and STAGES.index(self.of[symbol]) > STAGES.index(stage):
            yield Fault(f"steps.{symbol}.stage", f"is {self.of[symbol]}, but the step is {wanted_as}")

    def _later(self, draft: Draft, stage: Stage) -> str | None:
        return next((name for name in draft.uses if STAGES.index(self.of[name]) > STAGES.index(stage)), None)
