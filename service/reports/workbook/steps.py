"""A row of the workbook for every equation of a procedure, on the branches taken and on those not taken.

A row's value never depends on whether it is used, since the tests that decide that are rows themselves, and the
spreadsheet would find a circle. A row that cannot be computed shows a dash. That stops the limits only if it is used.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count

from omp_rules import InputError, Procedure
from omp_rules.audit.shape import Audit
from omp_rules.engine.evaluation import evaluate
from omp_rules.engine.expression import Expression
from omp_rules.engine.graph import Applied, Branch, Formula, Step, cases
from omp_rules.engine.trace import Trace
from omp_rules.formulae.written import Written
from service.reports.wording import BASES, capital, conditions_in_words
from service.reports.workbook.formulas import Translation
from service.reports.workbook.names import Names
from service.reports.working import citation

NO_VALUE = "–"
Conditions = tuple[tuple[Step, bool], ...]


@dataclass(eq=False)
class StepRow:
    """`uses` holds each row that needs this one, with the outcomes of the tests under which it does.

    A piece of a formula has no `use_name`: only the row that it was taken from knows whether its failure matters.
    """

    name: str
    use_name: str
    stage: str
    unit: str
    label: str
    formula: str
    value: float | str
    used: bool
    source: str = ""
    is_result: bool = False
    is_limit: bool = False
    uses: list[tuple["StepRow", Conditions]] = field(default_factory=list)


class Steps:
    """The rows of the stages that an audit has, each after those that it is computed from.

    `cells` has the name of each symbol's cell, and `in_tonnes` that of the cell in which an input in kt is typed.
    """

    def __init__(self, audit: Audit, own_names: Iterable[str]) -> None:
        self.procedure = Procedure.from_described(audit["procedure"])
        self.graph = self.procedure.graph(audit["inputs"])
        given = self.procedure.values | {symbol: each["value"] for symbol, each in audit["inputs"].items()}
        results = [step for stage in audit["limits"] for step in self.graph.results(stage)]
        needed = {step.symbol for step in results}
        for step in reversed(self.graph.steps):
            for tests, applied in cases(step.formula) if step.symbol in needed else ():
                needed |= {each.symbol for each in (*dict(tests), *applied.operands)}
        steps = {step.symbol: step for step in self.graph.steps if step.symbol in needed}
        self.parameters = [name for name in audit["procedure"]["parameters"] if name in needed]

        self.names = Names()
        for name in own_names:
            self.names.claim(name)
        in_kt = (symbol for symbol, each in audit["inputs"].items() if each["unit"] == "kt")
        self.in_tonnes = {symbol: self.names.claim(f"{symbol}_t") for symbol in in_kt}
        self.cells = {symbol: self.names.claim(symbol) for symbol in (*audit["inputs"], *self.parameters, *steps)}
        self._computed, self._dashed = steps.keys(), {*steps, *self.in_tonnes}

        self._season, self._any_branch = Trace(given), Trace(given)
        for step in results:
            self._season.value(step)
        self.rows: list[StepRow] = []
        self.by_symbol: dict[str, StepRow] = {}
        for step in steps.values():
            self.by_symbol[step.symbol] = self._add(step)
        for step in results:
            self.by_symbol[step.symbol].is_result = True
        for step in (step for stage in audit["limits"] for step in self.graph.limits[stage].values()):
            self.by_symbol[step.symbol].is_limit = True

    def _add(self, step: Step) -> StepRow:
        name, taken = self.cells[step.symbol], self._season.taken.get(step.symbol)
        if isinstance(step.formula, Applied):
            return self._add_equation(step, name, capital(step.label), step.formula, taken is not None)
        rows = {}
        for number, (conditions, applied) in enumerate(cases(step.formula), 1):
            used = taken is not None and taken.conditions == {test.symbol: holds for test, holds in conditions}
            label = f"{capital(step.label)}, case {number}: {conditions_in_words(conditions)}"
            rows[conditions] = self._add_equation(step, self.names.claim(f"{name}_case_{number}"), label, applied, used)
        label, value = f"{capital(step.label)}: the case that applies", self._value(step, step.formula)
        row = self._add_row(step, name, label, self._choice(step.formula, rows), value, taken is not None)
        for conditions, case in rows.items():
            case.uses.append((row, conditions))
        for *before, (test, _) in dict.fromkeys(path[: at + 1] for path in rows for at in range(len(path))):
            self.by_symbol[test.symbol].uses.append((row, tuple(before)))
        return row

    def _add_equation(self, step: Step, name: str, label: str, applied: Applied, used: bool) -> StepRow:
        pieces = count(1)

        def set_apart(piece: Expression, formula: str) -> str:
            number = next(pieces)
            cell, called = self.names.claim(f"{name}_piece_{number}"), f"Piece {number} of the formula of {name}"
            value = self._piece_value(piece)
            unit = "test" if isinstance(value, bool) else ""
            self.rows.append(StepRow(cell, "", step.stage, unit, called, formula, value, used))
            return cell

        own = isinstance(applied.equation, Written)
        formula = Translation(self.cells, self._computed, self._dashed, set_apart, any_powers=own).of(applied.tree)
        row = self._add_row(step, name, label, formula, self._value(step, applied), used)
        cited = self.procedure.citation(applied.equation)
        row.source = f"{BASES[cited.basis]}: {citation(cited.number, cited.source)}"
        for operand in applied.operands:
            if isinstance(operand, Step):
                self.by_symbol[operand.symbol].uses.append((row, ()))
        return row

    def _add_row(self, step: Step, name: str, label: str, formula: str, value: float | str, used: bool) -> StepRow:
        row = StepRow(name, self.names.claim(f"{name}_use"), step.stage, step.unit, label, formula, value, used)
        self.rows.append(row)
        return row

    def _value(self, step: Step, formula: Formula) -> float | str:
        """What the spreadsheet will calculate, for viewers that do not."""
        symbol = step.symbol if formula is step.formula else f"row {len(self.rows)}"
        try:
            return self._any_branch.value(Step(symbol, step.latex, step.unit, step.label, step.stage, formula))
        except InputError:
            return NO_VALUE

    def _piece_value(self, piece: Expression) -> float | str:
        try:
            value: float = evaluate(piece, {each: self._any_branch.values[each] for each in piece.symbols()})
        except (KeyError, ArithmeticError, ValueError):
            return NO_VALUE
        return value

    def _choice(self, formula: Formula, rows: dict[Conditions, StepRow], path: Conditions = ()) -> str:
        if not isinstance(formula, Branch):
            return rows[path].name
        then = self._choice(formula.then, rows, (*path, (formula.test, True)))
        otherwise = self._choice(formula.otherwise, rows, (*path, (formula.test, False)))
        return f"IF({self.cells[formula.test.symbol]},{then},{otherwise})"
