"""`omp procedure`: export a rule to start from, check your own, and see how two differ."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from omp_rules import InputError, Procedure
from omp_rules.authoring.comparing import differences
from omp_rules.authoring.exporting import export_procedure
from omp_rules.authoring.reading import parse_procedure, parse_untried
from service.cli.guard import writes
from service.cli.support import (
    PLOTS,
    JsonFlag,
    check_ending,
    console,
    examples,
    print_json,
    procedure_by_id,
    read_input,
)
from service.outputs.staging import write_output

commands = typer.Typer(help="Export, check and compare procedures.", no_args_is_help=True, rich_markup_mode=None)
_Named = Annotated[str, typer.Argument(help="A built-in or registered procedure's id, or a .toml file.")]
_MOST_SKETCHES = 3
_NO_CURVES = "There are no curves: no limit changes when one input is varied."


def _is_file(name: str) -> bool:
    return name == "-" or name.lower().endswith(".toml") or Path(name).is_file()


def _named(name: str) -> Procedure:
    return parse_procedure(read_input(name), procedure_by_id) if _is_file(name) else procedure_by_id(name)


@commands.command(epilog=examples("omp procedure export omp-08-proposed --id mine -o mine.toml"))
@writes("output")
def export(
    procedure: _Named,
    new_id: Annotated[str | None, typer.Option("--id", help="The copy's id. [default: the same, and -copy]")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="A new file, in place of printing.")] = None,
) -> None:
    """Print a procedure as one complete file of formulae, under a new id, to start your own from."""
    content = export_procedure(_named(procedure), new_id).encode()
    if output and output.exists():
        raise InputError(f"{output} exists, and may hold your work; choose another name", "--output")
    if output:
        write_output(output, content)
    else:
        sys.stdout.buffer.write(content)


@commands.command(epilog=examples("omp procedure check examples/anchovy-two-surveys.toml --plot curves.png"))
@writes("plot")
def check(
    file: _Named,
    plot: Annotated[Path | None, typer.Option(help="Draw the rule's curves in a file: .png, .svg or .pdf.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run a file's examples and sweep its inputs. Exits with 1 on a miss, or on a negative or undefined limit."""
    from service.cli.sketches import curve_data, sketch
    from service.registration.checks import ProcedureCheck
    from service.reports.curves import rule_plots
    from service.reports.drawing import sheet_of

    check_ending("--plot", plot, PLOTS)
    procedure = parse_untried(read_input(file), procedure_by_id) if _is_file(file) else procedure_by_id(file)
    found = ProcedureCheck.of(procedure)
    curves = list(rule_plots(procedure, found.held, "Example"))
    heading = f"{procedure.title} ({procedure.id}, version {procedure.version})"
    if plot:
        write_output(plot, sheet_of(heading if curves else f"{heading}. {_NO_CURVES}", curves, plot.suffix[1:].lower()))
    if as_json:
        print_json(found.model_dump() | {"curves": [curve_data(*each) for each in curves]})
    else:
        say = partial(console().print, soft_wrap=True)
        say(heading, style="bold")
        for title, note, drawn in [] if plot else curves[:_MOST_SKETCHES]:
            say(f"\n{title}", style="bold")
            say("\n".join([note, *sketch(drawn)]))
        if not curves:
            say(_NO_CURVES)
        else:
            say(
                f"The curves are in {plot}."
                if plot
                else f"\n--plot FILE draws {'all ' + str(len(curves)) if curves[1:] else 'it'} in full."
            )
        for mark, lines in (("", found.remarks), ("Warning: ", found.warnings), ("Error: ", found.errors)):
            for line in lines:
                say(mark + line)
        verdict = "Passed" if found.ok else "FAILED"
        say(f"{verdict}: {len(found.errors)} errors, {len(found.warnings)} warnings.", style="bold")
    raise typer.Exit(0 if found.ok else 1)


@commands.command(epilog=examples("omp procedure diff omp-04 omp-08-proposed", "omp procedure diff omp-04 mine.toml"))
def diff(first: _Named, second: _Named, as_json: JsonFlag = False) -> None:
    """List the parameters, inputs, steps and limits that differ. Wording and sources are not compared."""
    one, other = _named(first), _named(second)
    found = differences(one, other)
    if as_json:
        print_json({"first": one.id, "second": other.id, "differences": [each._asdict() for each in found]})
        return
    print(f"- {one.id}\n+ {other.id}")
    for each in found:
        sides = [f"{sign} {text}" for sign, text in (("-", each.first), ("+", each.second)) if text is not None]
        print(f"\n{each.kind} {each.name}", *sides, sep="\n  ")
    if not found:
        print("They have the same parameters and steps.")


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="procedure")
