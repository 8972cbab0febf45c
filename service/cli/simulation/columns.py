"""Fits tables to the terminal by folding their words, so that no figure is ever broken."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence

from service.cli.support import console, print_table

GAP = 3
_NARROWEST_LABEL, _USUAL_LABEL = 14, 26


def widest(cells: Iterable[str]) -> int:
    return max((len(line) for cell in cells for line in cell.splitlines()), default=0)


def fitted(text: str, width: int) -> str:
    return "\n".join(textwrap.fill(line, width) for line in text.splitlines())


def stacked(cell: str) -> str:
    """With an error, or what is in brackets, on a line of its own."""
    return re.sub(r" (?=[±(])", "\n", cell)


def print_side_by_side(
    title: str, heading: str, candidates: Sequence[str], rows: Sequence[tuple[str, Mapping[str, str]]]
) -> None:
    """A column for each candidate. Those that do not fit go into a further table, again beside the first."""
    room, column = console().width - GAP, widest(cell for _, own in rows for cell in own.values())
    if _NARROWEST_LABEL + (column + GAP) * min(len(candidates), 3) > room:
        rows = [(label, {name: stacked(cell) for name, cell in own.items()}) for label, own in rows]
        column = widest(cell for _, own in rows for cell in own.values())
    beside = max((room - _NARROWEST_LABEL) // (column + GAP) - 1, 1)
    for start in range(1, max(len(candidates), 2), beside):
        shown = [candidates[0], *candidates[start : start + beside]]
        each = max(column, min(widest(shown), (room - _USUAL_LABEL) // len(shown) - GAP))
        left = max(room - (each + GAP) * len(shown), len(heading))
        table = [[fitted(label, left), *(own.get(name, "") for name in shown)] for label, own in rows]
        print_table(title, [heading, *(fitted(name, each) for name in shown)], table)
