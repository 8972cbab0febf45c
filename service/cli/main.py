"""The entry point: gathers the commands, and turns refusals into a message and exit code 2."""

import logging
import sys
from typing import Annotated

import typer

from omp_rules import InputError
from service.cli import calculation, notify, procedures, record, series, serving, simulation, tokens
from service.cli.fitting import fit
from service.cli.support import examples
from service.errors import Refusal

app = typer.Typer(
    name="omp",
    help="Catch limits for South African sardine and anchovy, by the Operational Management Procedures.",
    epilog=examples("omp calculate examples/2014-november.json --explain", "omp serve"),
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for commands in (calculation, procedures, series, serving, tokens, notify, record, simulation, fit):
    commands.register(app)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("omp"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


def main() -> None:
    # A Windows console, or a pipe in the C locale, cannot print every name that users type.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # A command prints its refusal. Without a handler, Python would print the log's line for it too.
    logging.getLogger("service").addHandler(logging.NullHandler())
    try:
        app(prog_name="omp")
    except (InputError, Refusal) as error:
        for cause in error.faults if isinstance(error, InputError) else (error,):
            print(f"Error: {cause}", file=sys.stderr)
        sys.exit(2)
