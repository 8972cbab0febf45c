"""A row of the workbook for every equation of a procedure, on the branches taken and on those not taken.

A row's value never depends on whether it is used, since the tests that decide that are rows themselves, and the
spreadsheet would find a circle. A row that cannot be computed shows a dash. That stops the limits only if it is used.
"""

from dataclasses import dataclass, field

from omp_rules import InputError, Procedure
from omp_rules.audit.shape import Audit
from omp_rules.engine.graph import Applied, Branch, Formula, Step, cases
from omp_rules.engine.trace import Trace
from service.reports.wording import BASES, capital, conditions_in_words
from service.reports.workbook.formulas import to_spreadsheet
from service.reports.working import citation

NO_VALUE = "–"
Conditions = tuple[tuple[Step, bool], ...]


@dataclass
class StepRow:
    """`uses` holds each row that needs this one, with the outcomes of the tests under which it does."""

    name: str
    step: Step
    label: str
    formula: str
    value: float | str
    used: bool
    source: str = ""
    is_result: bool = False
    uses: list[tuple[str, Conditions]] = field(default_factory=list)


class Steps:
    """The rows of the stages that an audit has, each after those that it is computed from."""

    def __init__(self, audit: Audit) -> None:
        self._procedure = Procedure.from_described(audit["procedure"])
        self.graph = self._procedure.graph(audit["inputs"])
        given = self._procedure.values | {symbol: each["value"] for symbol, each in audit["inputs"].items()}
        results = [step for stage in audit["limits"] for step in self.graph.results(stage)]
        self._season, self._any_branch = Trace(given), Trace(given)
        self.rows: dict[str, StepRow] = {}
        self.operands: set[str] = set()
        for step in results:
            self._season.value(step)
        for step in results:
            self._add(step).is_result = True

    def _add(self, step: Step) -> StepRow:
        if step.symbol in self.rows:
            return self.rows[step.symbol]
        taken = self._season.taken.get(step.symbol)
        if isinstance(step.formula, Applied):
            return self._add_equation(step, step.symbol, capital(step.label), step.formula, taken is not None)
        names = {}
        for number, (conditions, applied) in enumerate(cases(step.formula), 1):
            for at, (test, _) in enumerate(conditions):
                self._add(test).uses.append((step.symbol, conditions[:at]))
            name = names[conditions] = f"{step.symbol}_case_{number}"
            used = taken is not None and taken.conditions == {test.symbol: holds for test, holds in conditions}
            label = f"{capital(step.label)}, case {number}: {conditions_in_words(conditions)}"
            self._add_equation(step, name, label, applied, used).uses.append((step.symbol, conditions))
        label = f"{capital(step.label)}: the case that applies"
        self.rows[step.symbol] = StepRow(
            step.symbol, step, label, _choice(step.formula, names), self._value(step, step.formula), taken is not None
        )
        return self.rows[step.symbol]

    def _add_equation(self, step: Step, name: str, label: str, applied: Applied, used: bool) -> StepRow:
        for operand in applied.operands:
            self.operands.add(operand.symbol)
            if isinstance(operand, Step):
                self._add(operand).uses.append((name, ()))
        cited = self._procedure.citation(applied.equation)
        source = f"{BASES[cited.basis]}: {citation(cited.number, cited.source)}"
        self.rows[name] = StepRow(
            name, step, label, to_spreadsheet(applied.tree), self._value(step, applied), used, source
        )
        return self.rows[name]

    def _value(self, step: Step, formula: Formula) -> float | str:
        """What the spreadsheet will calculate, for viewers that do not."""
        alone = Step(f"row {len(self.rows)}", step.latex, step.unit, step.label, step.stage, formula)
        try:
            return self._any_branch.value(alone)
        except InputError:
            return NO_VALUE


def _choice(formula: Formula, names: dict[Conditions, str], path: Conditions = ()) -> str:
    if not isinstance(formula, Branch):
        return names[path]
    then = _choice(formula.then, names, (*path, (formula.test, True)))
    otherwise = _choice(formula.otherwise, names, (*path, (formula.test, False)))
    return f"IF({formula.test.symbol},{then},{otherwise})"
