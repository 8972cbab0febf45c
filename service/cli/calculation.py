"""`omp calculate` and `omp replay`. Neither needs a database, but to find a registered procedure."""

from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from omp_rules import InputError, Result
from omp_rules import replay as replay_table
from omp_rules.advice import advise
from omp_rules.audit.shape import Assumption
from omp_rules.engine.graph import SPECIES
from omp_rules.errors import Fault
from omp_rules.files.documents import parse_json, parse_toml
from omp_rules.files.tables import sentences
from omp_rules.files.tables.headings import mapping_of
from omp_rules.files.writing import csv_text
from omp_rules.inputs import Calculation
from omp_rules.result import limit_rows
from service.calculations.replays import replay_json, replay_rows, replay_texts
from service.cli.guard import writes
from service.cli.support import (
    PROCEDURE_HELP,
    ColumnOption,
    JsonFlag,
    SheetOption,
    UnusualFlag,
    console,
    examples,
    json_text,
    print_json,
    print_table,
    procedure_by_id,
    procedure_named,
    read_input,
)
from service.outputs.staging import write_output
from service.reports.comments import merged

_PreviousTac = Annotated[
    float | None, typer.Option(help="In tonnes, for the season before the first, if the procedure uses it.")
]
_DETAIL_OPTIONS = {"number": "--document-number", "authors": "--author", "comments": "--comment"}


def _detail(description: str) -> Any:
    return typer.Option(help=f"{description} Needs --report.", metavar="TEXT")


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


@writes("report", "audit")
def calculate(
    file: Annotated[str, typer.Argument(help="The calculation, as JSON or TOML; - reads JSON from standard input.")],
    explain: Annotated[bool, typer.Option("--explain", help="Also print every step.")] = False,
    as_json: JsonFlag = False,
    procedure: Annotated[str | None, typer.Option(help=f"In place of the file's own. {PROCEDURE_HELP}")] = None,
    audit: Annotated[Path | None, typer.Option(help="Also write the audit to this JSON file.")] = None,
    report: Annotated[
        Path | None, typer.Option(help="Also write the document (.html or .pdf) or the workbook (.xlsx) to this file.")
    ] = None,
    document_number: Annotated[str | None, _detail("The document's number.")] = None,
    author: Annotated[list[str] | None, _detail("An author. Repeat it for each.")] = None,
    affiliation: Annotated[str | None, _detail("The authors' affiliation.")] = None,
    correspondence: Annotated[str | None, _detail("Where to write to the authors.")] = None,
    comment: Annotated[list[str] | None, _detail("A paragraph of the authors' own. Repeat it for each.")] = None,
    acknowledgements: Annotated[str | None, _detail("Who is thanked, and for what.")] = None,
) -> None:
    """Calculate a season's limits from a file."""
    options = {
        "number": document_number,
        "authors": author,
        "affiliation": affiliation,
        "correspondence": correspondence,
        "comments": comment,
        "acknowledgements": acknowledgements,
    }
    details = {name: given for name, given in options.items() if given is not None}
    if details and not report:
        raise InputError("goes in the document, so it needs --report", _option(next(iter(details))))
    content = read_input(file)
    data = parse_toml(content) if file.lower().endswith(".toml") else parse_json(content)
    chosen = procedure_named(procedure) if procedure else None
    calculation = Calculation.parse({**data, "procedure": chosen.id} if chosen and isinstance(data, dict) else data)
    result = advise(chosen or procedure_by_id(calculation.procedure), calculation)
    if report:
        write_output(report, _report(report, result, details))
    if audit:
        write_output(audit, json_text(result.audit).encode())
    if as_json:
        print_json(result.to_dict())
    else:
        _print_result(result, explain)


def _report(file: Path, result: Result, details: dict[str, Any]) -> bytes:
    from service.reports.document import Surroundings
    from service.reports.formats import form_of, write_report
    from service.seasons.authorship import Details, StoredDetails

    try:
        given = StoredDetails(details=Details.parse(details))
    except InputError as error:
        raise InputError.of(Fault(_option(each.field), each.message) for each in error.faults) from None
    return write_report(form_of(file), result, around=Surroundings(given))


def _option(field: str) -> str:
    name = field.partition(".")[0]
    return _DETAIL_OPTIONS.get(name, f"--{name}")


def replay(
    file: Annotated[str, typer.Argument(help="A table, as text or a workbook, with a row for each year, or -.")],
    procedure: Annotated[str, typer.Option(help=PROCEDURE_HELP)],
    previous_sardine_tac: _PreviousTac = None,
    previous_anchovy_tac: _PreviousTac = None,
    format: Annotated[Format, typer.Option(help="How to print the seasons.")] = Format.table,
    as_json: JsonFlag = False,
    confirm_unusual: UnusualFlag = False,
    columns: ColumnOption = None,
    sheet: SheetOption = None,
) -> None:
    """Run a table of surveys through a procedure, each season feeding the next."""
    previous = {"sardine_tac_t": previous_sardine_tac, "anchovy_tac_t": previous_anchovy_tac}
    chosen = procedure_named(procedure)
    for species in SPECIES:
        if previous[f"{species}_tac_t"] is None and f"previous_{species}_tac" in chosen.used_inputs:
            raise InputError(f"is missing, and {chosen.id} uses it", f"--previous-{species}-tac")
    mapped = mapping_of(columns or (), "--column")
    seasons = replay_table(
        read_input(file), chosen, previous=previous, confirm_unusual=confirm_unusual, columns=mapped, sheet=sheet
    )
    said = "\n".join(sentences(seasons.table))
    if as_json or format is Format.json:
        print_json(replay_json(seasons))
    elif format is Format.csv:
        typer.echo(csv_text(*replay_rows(seasons)).encode(), nl=False)
        console(stderr=True).print(said, soft_wrap=True)
    else:
        print_table(
            seasons[0].audit["procedure"]["title"],
            *replay_texts(seasons),
            text_columns=3,
        )
        console().print(said, soft_wrap=True)
        assumed = {(each["kind"], each["name"]) for season in seasons for each in season.assumptions}
        open_years = ", ".join(str(season.year) for season in seasons if season.alternatives) or "none"
        console().print(f"Assumptions: {len(assumed)}. Seasons that another reading would change: {open_years}.")
        console().print("--json gives each season's comments, assumptions and audit.")


def _print_result(result: Result, explain: bool) -> None:
    title = f"{result.year} season, {result.audit['procedure']['title']}"
    print_table(title, ["Limit", *map(str.capitalize, result.limits)], limit_rows(result.limits))
    _print_list("Comments", merged(result.comments))
    _print_list("Assumptions: not published for this procedure", _assumption_lines(result.assumptions, explain))
    for alternative in result.alternatives:
        _print_list(f"Other reading: {alternative['reading']} = {alternative['value']}", [alternative["description"]])
        print_table("", ["Limit", *map(str.capitalize, result.limits)], limit_rows(alternative["limits"]))
    if explain:
        steps = (
            [step["stage"], step["equation"], f"{step['explanation']}\n  {step['symbol']} = {step['expression']}"]
            for step in result.audit["steps"]
        )
        print_table("Steps", ["Stage", "Equation", "Working, in thousands of tonnes"], steps, text_columns=3)


def _assumption_lines(assumptions: list[Assumption], in_full: bool) -> Iterable[str]:
    """Equations that are merely carried over are many, so they are counted unless every step is wanted."""
    carried = [] if in_full else [a for a in assumptions if (a["kind"], a["basis"]) == ("equation", "carried_over")]
    for each in assumptions:
        if each not in carried:
            yield f"{each['description']} {each['basis'].replace('_', ' ').capitalize()}: {each['source']}."
    if carried:
        yield f"Equations carried over from another procedure: {len(carried)}. --explain lists them."


def _print_list(title: str, lines: Iterable[str]) -> None:
    if text := "\n".join(f"- {line}" for line in lines):
        console().print(title, style="bold")
        console().print(text + "\n", soft_wrap=True)


def register(app: typer.Typer) -> None:
    app.command(
        epilog=examples(
            "omp calculate examples/2014-november.json --explain",
            "omp calculate examples/2007-mid-year.json --audit audit.json",
            "omp calculate examples/2014-november.json --report 2014.pdf",
        )
    )(calculate)
    app.command(
        epilog=examples(
            "omp replay examples/surveys.csv --procedure omp-04 --previous-sardine-tac 200000 "
            "--previous-anchovy-tac 210000 --format csv"
        )
    )(replay)
