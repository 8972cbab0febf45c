"""Our equations, as a procedure picks them, written out as the sections of a file with formulae."""

from collections.abc import Iterator, Mapping
from typing import Any

from omp_rules.citations import Citation
from omp_rules.engine.graph import STAGES, Applied, Formula, Graph, Step
from omp_rules.engine.rendering import to_python
from omp_rules.equations.anchovy_exceptional import anchovy_band_test
from omp_rules.formulae.ordering import set_name
from omp_rules.procedures.model import citation_in
from omp_rules.quantities import READINGS
from omp_rules.wiring import season_graph

# With both announced, the graph shows each place where a limit as set stands for the computed one.
_AS_SET = {"announced_sardine_tac": "set_initial_sardine_tac", "announced_anchovy_tac": "set_initial_anchovy_tac"}


def as_formulae(equations: Mapping[str, Citation], readings: Mapping[str, str]) -> dict[str, Any]:
    """`steps`, `limits` and `exceptional_circumstances`. A step that a reading changes has cases for each option."""

    def under(chosen: Mapping[str, str]) -> "_Translation":
        graph = season_graph(frozenset(equations), tuple(chosen.items()), frozenset(_AS_SET), "apply")
        return _Translation(graph, equations)

    usual = under(readings)
    steps = dict(usual.steps)
    for reading, choice in readings.items():
        options = {option: under({**readings, reading: option}).steps for option in READINGS[reading].options}
        for symbol, step in usual.steps.items():
            if any(other[symbol] != step for other in options.values()):
                cases = [
                    {**case, "reading": {reading: option}}
                    for option in sorted(options, key=choice.__ne__)
                    for case in options[option][symbol]["cases"]
                ]
                steps[symbol] = {**step, "cases": cases}
    graph = usual.graph
    return {
        "steps": {symbol: tidied(step) for symbol, step in steps.items()},
        "limits": _first_named({stage: dict(limits) for stage, limits in graph.limits.items()}),
        "exceptional_circumstances": _first_named(
            {stage: {str(s): test for s, test in tests.items() if test} for stage, tests in graph.declarations.items()}
        ),
    }


def tidied(step: Mapping[str, Any]) -> dict[str, Any]:
    """A step whose cases say only what is their own, and which has a `formula` if it has one case."""
    step, cases = dict(step), [dict(case) for case in step.get("cases", ())]
    for key in ("number", "source", "basis"):
        if cases and all(key in case for case in cases):
            step[key] = cases[-1][key]
        for case in cases:
            if case.get(key) == step.get(key):
                case.pop(key, None)
    step.pop("cases", None)
    return step | (cases[0] if len(cases) == 1 else {"cases": cases} if cases else {})


def _first_named(by_stage: Mapping[str, Mapping[str, Step]]) -> dict[str, dict[str, str]]:
    """What a later stage keeps is left out of it."""
    named = {
        stage: {name: step.symbol for name, step in steps.items() if step.stage == stage}
        for stage, steps in by_stage.items()
    }
    return {stage: steps for stage, steps in named.items() if steps}


class _Translation:
    def __init__(self, graph: Graph, equations: Mapping[str, Citation]) -> None:
        self.graph, self._equations = graph, equations
        self._as_set = {step.symbol: set_name("revised", name) for name, step in graph.limits["revised"].items()}
        # The wiring repeats a step's formula in a later one, where a file must name the step so as to follow it.
        self._owners: dict[Formula, Step] = {}
        steps = self._all_steps()
        for step in steps:
            self._owners.setdefault(step.formula, step)
        self.steps = {step.symbol: self._step(step) for step in steps}

    def _all_steps(self) -> list[Step]:
        return sorted(
            (step for step in self.graph.steps if step not in self.graph.for_the_record),
            key=lambda step: STAGES.index(step.stage),
        )

    def _step(self, step: Step) -> dict[str, Any]:
        written: dict[str, Any] = {"label": step.label, "unit": step.unit}
        if step.stage != "initial":
            written["stage"] = step.stage
        if step.unit != "test":
            written["latex"] = step.latex
        elif isinstance(step.formula, Applied):
            written["otherwise"] = self._said(step, step.formula, step.formula.equation.otherwise)
            if step.formula.equation is anchovy_band_test:
                written["exceptional"] = True
        return written | {"cases": list(self._cases(step, step.formula, ()))}

    def _cases(self, step: Step, formula: Formula, held: tuple[str, ...]) -> Iterator[dict[str, Any]]:
        """The first case that holds is taken, so each needs only the tests that are true on the way to it."""
        when = {"when": " and ".join(held)} if held else {}
        if (owner := self._owners.get(formula, step)) is not step:
            cited = next(self._cases(owner, _last(formula), ()))
            yield {**cited, **when, "formula": owner.symbol, "says": f"The {owner.label} of {{value}} applies."}
        elif isinstance(formula, Applied):
            yield {
                **when,
                "formula": to_python(formula.tree.renamed(self._names(step, formula))),
                "says": self._said(step, formula, formula.equation.says),
                **citation_in(self._equations, formula.equation).model_dump(),
            }
        else:
            yield from self._cases(step, formula.then, (*held, formula.test.symbol))
            yield from self._cases(step, formula.otherwise, held)

    def _names(self, step: Step, applied: Applied) -> dict[str, str]:
        as_set = _AS_SET | (self._as_set if step.stage == "final" else {})
        return {operand.symbol: as_set.get(operand.symbol, operand.symbol) for operand in applied.operands}

    def _said(self, step: Step, applied: Applied, sentence: str) -> str:
        names = self._names(step, applied)
        words = {each: f"{{{names[applied.operand(each).symbol]}}}" for each in applied.equation.arguments}
        return sentence.format(value="{value}", **words)


def _last(formula: Formula) -> Applied:
    return formula if isinstance(formula, Applied) else _last(formula.otherwise)
