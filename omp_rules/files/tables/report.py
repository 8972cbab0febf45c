"""What was read from a file and what was not, to go beside every result that comes from it."""

from collections.abc import Callable, Iterable, Sequence
from typing import Annotated

from pydantic import Field

from omp_rules.errors import quoted
from omp_rules.fields import Strict

MOST_LISTED = 200
_MOST_SAID = 20
_MOST_RANGES = 12


class PassedOver(Strict):
    what: str = Field(examples=["rows 7 to 10", "column 'sard_rec'"])
    why: str


_Passed = Annotated[tuple[PassedOver, ...], Field(max_length=MOST_LISTED + 1)]


class TableReport(Strict):
    """How a file was read."""

    sheet: str | None = Field(None, description="The workbook's sheet. None for a text file")
    rows: int = Field(description="How many rows of data were read")
    columns: dict[str, str] = Field(description="The file's heading for each column of ours that was read")
    sheets_passed_over: _Passed = ()
    columns_passed_over: _Passed = ()
    rows_passed_over: _Passed = ()
    notes: tuple[str, ...] = Field((), description="What was taken in that might not be expected, such as hidden rows")


def sentences(report: TableReport) -> list[str]:
    """The report in words. The first sentence is all that there is to say of a plain table."""
    where = "the file" if report.sheet is None else f"the sheet {quoted(report.sheet)}"
    said = [f"Read {counted(report.rows, 'row')} and {counted(len(report.columns), 'column')} from {where}."]
    groups: dict[tuple[str, str], list[str]] = {}
    for each in (*report.sheets_passed_over, *report.columns_passed_over, *report.rows_passed_over):
        kind, _, names = each.what.partition(" ")
        groups.setdefault((kind.removesuffix("s"), each.why), []).append(names)
    said += [f"{kind.capitalize()}s passed over: {listed(names)} ({why})." for (kind, why), names in groups.items()]
    return [*said, *report.notes]


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def listed(items: Sequence[str], most: int = _MOST_SAID) -> str:
    shown = [*items[:most], *[f"{len(items) - most} more"] * (len(items) > most)]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def bounded(passed: Sequence[PassedOver], thing: str) -> tuple[PassedOver, ...]:
    rest = PassedOver(what=f"{thing}s after these", why=f"{len(passed) - MOST_LISTED} more than can be listed")
    return (*passed[:MOST_LISTED], *[rest] * (len(passed) > MOST_LISTED))


def spans(numbers: Iterable[int], place: Callable[[int], str]) -> str:
    """Rows as `rows 3, 7 to 11 and 14`, where `place` names one."""
    runs: list[list[int]] = []
    count = 0
    for count, number in enumerate(sorted(numbers), 1):  # noqa: B007 - the last count is the total
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    kind = place(runs[0][0]).partition(" ")[0]
    names = [" to ".join(place(end).partition(" ")[2] for end in dict.fromkeys(run)) for run in runs[:_MOST_RANGES]]
    rest = [f"others, {count} in all"] * (len(runs) > _MOST_RANGES)
    return f"{kind}{'s' * (count > 1)} {listed([*names, *rest])}"
