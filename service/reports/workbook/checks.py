"""The formulae that say which rows the limits need, and whether all of those have a value."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from omp_rules.engine.trace import LARGEST_VALUE, LEAST_LIMIT
from service.reports.workbook.formulas import LONGEST, MOST_ARGUMENTS
from service.reports.workbook.sheet import Live
from service.reports.workbook.steps import StepRow, Steps

USED, NOT_USED, FAILED, NEGATIVE = "used", "not used", "cannot be computed", "negative limit"


class Typed(NamedTuple):
    """A yellow cell, with the values that the service would accept in it."""

    label: str
    name: str
    value: float
    unit: str
    least: float
    most: float
    notes: tuple[str, ...] = ()


class Checks:
    """`pieces` are the parts, by name, of checks that are too long for one cell."""

    def __init__(self, steps: Steps) -> None:
        self._steps = steps
        self.pieces: dict[str, Live] = {}

    def use(self, row: StepRow) -> Live:
        """Whether the limits need a row: they do if a row that they need does, under the tests that lead to it."""
        state = f'IF({row.name}<{LEAST_LIMIT},"{NEGATIVE}","{USED}")' if row.is_limit else f'"{USED}"'
        state = f'IF(IFERROR(ABS({row.name})<{LARGEST_VALUE},FALSE),{state},"{FAILED}")'
        if not row.is_result:
            ways = {}
            for user, tests in row.uses:
                outcomes = (f"{self._steps.cells[test.symbol]}={str(holds).upper()}" for test, holds in tests)
                way = ",".join([f'{user.use_name}<>"{NOT_USED}"', *outcomes])
                met = all(self._steps.by_symbol[test.symbol].value == holds for test, holds in tests)
                ways[f"AND({way})"] = user.used and met
            state = f'IF({self._joined("OR", ways, row.use_name)},{state},"{NOT_USED}")'
        return Live(state, USED if row.used else NOT_USED)

    def all_computed(self, blocks: Mapping[str, list[Typed]]) -> Live:
        tests = [f'COUNTIF(uses,"{state}")=0' for state in (FAILED, NEGATIVE)]
        for block, cells in blocks.items():
            # Not ROWS(block), since a parameter with a long source takes several.
            tests.append(f"COUNT({block})={len(cells)}")
            unsigned = [cell.name for cell in cells if cell.least == 0]
            tests += [f"MIN({block})>=0"] if len(unsigned) == len(cells) else [f"{name}>=0" for name in unsigned]
        return Live(f"IFERROR({self._joined('AND', dict.fromkeys(tests, True), 'all_computed')},FALSE)", True)

    def _joined(self, function: str, tests: Mapping[str, bool], whole: str) -> str:
        """AND or OR of tests, each given with its present outcome."""
        groups = _grouped(tests)
        if len(groups) == 1:
            return f"{function}({','.join(tests)})"
        named = {}
        for group in groups:
            name = self._steps.names.claim(f"{whole}_piece_{len(self.pieces) + 1}")
            named[name] = (all if function == "AND" else any)(tests[test] for test in group)
            self.pieces[name] = Live(f"{function}({','.join(group)})", named[name])
        return self._joined(function, named, whole)


def _grouped(tests: Iterable[str]) -> list[list[str]]:
    groups: list[list[str]] = []
    for test in tests:
        if not groups or len(groups[-1]) == MOST_ARGUMENTS or sum(map(len, (*groups[-1], test))) > LONGEST:
            groups.append([])
        groups[-1].append(test)
    return groups
