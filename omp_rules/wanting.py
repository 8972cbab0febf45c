"""Which limits a season lacks the inputs for."""

from collections.abc import Iterable
from functools import cache

from omp_rules.engine.graph import Branch, Formula, Quantity, Stage, Step
from omp_rules.engine.trace import Trace
from omp_rules.inputs import Calculation
from omp_rules.procedures.model import Procedure
from omp_rules.quantities import Input


def wanted_inputs(procedure: Procedure, calculation: Calculation) -> dict[Stage, dict[str, list[Input]]]:
    """For each limit, the missing inputs that it needs: on the branch taken, or on both if its test lacks one too."""
    given = calculation.input_values(procedure.known_inputs)
    graph, trace = procedure.graph(given, None), Trace(procedure.values | given)

    @cache
    def of_quantity(quantity: Quantity) -> frozenset[str]:
        if isinstance(quantity, Step):
            return of_formula(quantity.formula)
        return frozenset() if quantity.symbol in trace.values else frozenset([quantity.symbol])

    def of_formula(formula: Formula) -> frozenset[str]:
        if not isinstance(formula, Branch):
            return _union(map(of_quantity, formula.operands))
        if for_the_test := of_quantity(formula.test):
            return _union([for_the_test, of_formula(formula.then), of_formula(formula.otherwise)])
        return of_formula(formula.then if trace.value(formula.test) else formula.otherwise)

    inputs = procedure.known_inputs
    return {
        stage: {name: [inputs[each] for each in inputs if each in of_quantity(step)] for name, step in limits.items()}
        for stage, limits in graph.limits.items()
    }


def _union(sets: Iterable[frozenset[str]]) -> frozenset[str]:
    return frozenset[str]().union(*sets)
