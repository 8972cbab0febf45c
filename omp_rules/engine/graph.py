"""A procedure's steps as a graph: what is computed from what, and which test chooses which equation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Literal, TypeAlias

from omp_rules.engine.equation import Equation
from omp_rules.engine.expression import Expression
from omp_rules.engine.rendering import to_latex, to_python

Stage: TypeAlias = Literal["initial", "revised", "final"]
Species: TypeAlias = Literal["sardine", "anchovy"]
STAGES: tuple[Stage, ...] = ("initial", "revised", "final")
SPECIES: tuple[Species, ...] = ("sardine", "anchovy")
Limits: TypeAlias = dict[Stage, dict[str, int]]
Declarations: TypeAlias = dict[Stage, dict[Species, bool]]


@dataclass(frozen=True, eq=False)
class Quantity:
    """An input, a parameter or a step. `label` is a noun phrase, without its article."""

    symbol: str
    latex: str
    unit: str
    label: str


@dataclass(frozen=True, eq=False)
class Applied:
    """An equation with a quantity for each of its arguments."""

    equation: Equation
    operands: tuple[Quantity, ...]

    @cached_property
    def tree(self) -> Expression:
        return self.equation.tree([operand.symbol for operand in self.operands])

    @cached_property
    def python(self) -> str:
        return to_python(self.tree)

    @cached_property
    def latex(self) -> str:
        return to_latex(self.tree, {operand.symbol: operand.latex for operand in self.operands}.__getitem__)

    def operand(self, argument: str) -> Quantity:
        return self.operands[self.equation.arguments.index(argument)]


@dataclass(frozen=True, eq=False)
class Branch:
    """One formula where a test holds, and another where it does not."""

    test: Step
    then: Formula
    otherwise: Formula


Formula: TypeAlias = Applied | Branch


@dataclass(frozen=True, eq=False)
class Step(Quantity):
    stage: Stage
    formula: Formula


def when(test: Step | None, then: Formula | None, otherwise: Formula) -> Formula:
    """`then` where the test holds. Without a test, the procedure has no such rule, and `otherwise` always applies."""
    return otherwise if test is None or then is None else Branch(test, then, otherwise)


def cases(formula: Formula) -> Iterator[tuple[tuple[tuple[Step, bool], ...], Applied]]:
    """Every equation that a formula may use, with the outcome of each test that leads to it."""
    if isinstance(formula, Applied):
        yield (), formula
        return
    for outcome, branch in ((True, formula.then), (False, formula.otherwise)):
        for conditions, applied in cases(branch):
            yield ((formula.test, outcome), *conditions), applied


@dataclass(frozen=True, eq=False)
class Graph:
    """All the steps of a procedure, under one choice of readings."""

    limits: Mapping[Stage, Mapping[str, Step]]
    declarations: Mapping[Stage, Mapping[Species, Step | None]]
    # Steps that no limit needs, but a reviewer does.
    for_the_record: tuple[Step, ...] = field(default=())

    def results(self, stage: Stage) -> list[Step]:
        """The steps from which a stage's result is read."""
        return [
            *(step for step in self.for_the_record if step.stage == stage),
            *self.limits[stage].values(),
            *filter(None, self.declarations[stage].values()),
        ]

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """Every quantity on any branch, by symbol, each after those that it is computed from."""
        found: dict[str, Quantity] = {}

        def visit(quantity: Quantity) -> None:
            if found.get(quantity.symbol) is quantity:
                return
            if isinstance(quantity, Step):
                for conditions, applied in cases(quantity.formula):
                    for needed in (*(test for test, _ in conditions), *applied.operands):
                        visit(needed)
            if found.setdefault(quantity.symbol, quantity) is not quantity:
                raise ValueError(f"two quantities have the symbol {quantity.symbol}")

        for stage in self.limits:
            for step in self.results(stage):
                visit(step)
        return found

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return tuple(quantity for quantity in self.quantities.values() if isinstance(quantity, Step))

    @cached_property
    def equation_names(self) -> frozenset[str]:
        return frozenset(applied.equation.name for step in self.steps for _, applied in cases(step.formula))


@lru_cache(maxsize=256)
def differing_steps(graph: Graph, other: Graph) -> tuple[Step, ...]:
    """The steps of `other` that `graph` computes by another formula."""

    def written(step: Step) -> list[object]:
        return [([(test.symbol, held) for test, held in tests], each.python) for tests, each in cases(step.formula)]

    formulae = {step.symbol: written(step) for step in graph.steps}
    return tuple(step for step in other.steps if step.symbol in formulae and formulae[step.symbol] != written(step))
