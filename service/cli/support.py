"""What the commands share: reading their input, and printing and saving their output."""

import json
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table

from omp_rules import InputError, Procedure, get_procedure
from omp_rules.authoring.reading import parse_procedure
from omp_rules.files import documents
from omp_rules.procedures.files import RESERVED
from service.cli.guard import descriptor, protect
from service.errors import NotFound

if TYPE_CHECKING:
    from service.storage.database import Database

# Who the record says acted, when someone with access to the database itself used a command.
COMMAND_LINE = "(command line)"
PLOTS = (".png", ".svg", ".pdf")
DRAWS = (".csv", ".xlsx")
PROCEDURE_HELP = "A built-in or registered procedure's id, or your own .toml file."
UnusualFlag = Annotated[bool, typer.Option("--confirm-unusual", help="Accept likely slips of units.")]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def examples(*lines: str) -> str:
    """A command's help epilog."""
    return "\n  ".join(["\b\nExamples:", *lines])  # The backspace keeps the lines from being rewrapped.


ColumnOption = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="YOURS=OURS", help="Read one of the table's own headings as ours. Repeat it."),
]
SheetOption = Annotated[
    str | None, typer.Option("--sheet", help="The workbook's sheet, if several could be the table.")
]


def console(*, stderr: bool = False) -> Console:
    """A console that prints users' text as it is, and does not squeeze tables that go to a file or a pipe."""
    terminal = (sys.stderr if stderr else sys.stdout).isatty()
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=None if terminal else 200)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """A table whose first `text_columns` are words, and whose others are numbers."""
    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for position, heading in enumerate(header):
        words = position < text_columns
        table.add_column(heading, justify="left" if words else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    console().print(table)


def json_text(data: Any) -> str:
    return json.dumps(data, indent=2, allow_nan=False) + "\n"


def print_json(data: Any) -> None:
    print(json_text(data), end="")


def check_ending(option: str, file: Path | None, endings: Sequence[str]) -> None:
    if file and file.suffix.lower() not in endings:
        *others, last = endings
        raise InputError(f"the file's name must end in {', '.join(others) + ' or ' if others else ''}{last}", option)


def read_file(path: str | Path) -> bytes:
    """Commands read through here, so that no output can replace what they read."""
    protect(Path(path), f"the input {path}")
    return documents.read_file(path)


def read_input(name: str) -> bytes:
    """A file, or standard input for `-`."""
    if name != "-":
        return read_file(name)
    if sys.stdin is None:
        raise InputError("there is no standard input to read; name a file")
    if (number := descriptor(sys.stdin)) is not None:
        protect(number, "standard input")
    # A pipe that its maker left non-blocking would seem to end wherever the writer pauses.
    with suppress(AttributeError, OSError):  # Windows may have no such mode.
        os.set_blocking(sys.stdin.fileno(), True)
    try:
        return documents.read_stream(sys.stdin.buffer)  # Python puts the descriptor in binary mode on Windows too.
    except OSError as error:
        raise InputError(f"cannot read standard input: {error.strerror}") from None


def procedure_named(name: str) -> Procedure:
    """A procedure by its id, or the one in a TOML file."""
    return (
        parse_procedure(read_file(name), procedure_by_id) if name.lower().endswith(".toml") else procedure_by_id(name)
    )


def procedure_by_id(procedure_id: str) -> Procedure:
    """A built-in procedure or, if there is a record at `OMP_DATABASE_URL`, one that is registered in it."""
    if procedure_id not in RESERVED:
        from service.procedures.registry import procedure_in

        try:
            with open_database(create=False) as database:
                return procedure_in(database, procedure_id)
        except NotFound:
            pass
    return get_procedure(procedure_id)


def open_database(*, create: bool = True) -> AbstractContextManager["Database"]:
    """The database of `OMP_DATABASE_URL`, migrated. With `create` false, one that holds no record is refused."""
    from service.settings import load_settings
    from service.storage.migrate import opened

    return opened(load_settings().database_url, create=create)
