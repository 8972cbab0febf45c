"""`omp series`."""

from pathlib import Path
from typing import Annotated

import typer

from omp_rules.files.tables import sentences
from omp_rules.files.tables.headings import mapping_of
from service.cli.guard import writes
from service.cli.support import (
    COMMAND_LINE,
    ColumnOption,
    JsonFlag,
    SheetOption,
    UnusualFlag,
    console,
    examples,
    open_database,
    print_json,
    print_table,
    read_input,
)
from service.outputs.staging import write_output

commands = typer.Typer(
    help="Load and save the series of surveys and catches.", no_args_is_help=True, rich_markup_mode=None
)


@commands.command(
    "import",
    epilog=examples("omp series import series.csv --dry-run", 'omp series import series.xlsx --reason "Recalibrated"'),
)
def import_(
    file: Annotated[str, typer.Argument(help="A table with a row for each calendar year, or -.")],
    reason: Annotated[str | None, typer.Option(help="Why. Changing a stored value needs it.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only list what would be added and changed.")] = False,
    columns: ColumnOption = None,
    sheet: SheetOption = None,
    confirm_unusual: UnusualFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Add a table to the series. An empty cell changes nothing, and no advice is made."""
    from service.seasons.series import value_words
    from service.series import uploads
    from service.series.requests import Reason

    content, mapped = read_input(file), mapping_of(columns or (), "--column")
    reason = Reason.parse({"reason": reason}).reason
    with open_database() as database:
        table = uploads.read_upload(database, content, mapped, sheet, confirm_unusual=confirm_unusual)
        done = uploads.take(database, COMMAND_LINE, table, reason, dry_run=dry_run)
    if as_json:
        print_json(done.model_dump(mode="json"))
        return
    if listed := [*done.changed, *(done.added if dry_run else ())]:
        rows = ([str(c.year), c.column, *(value_words(c.column, each) for each in (c.before, c.after))] for c in listed)
        print_table("", ["Year", "Column", "Before", "After"], rows, text_columns=2)
    outcome = "Stored" if done.stored else "A dry run, so nothing was stored" if dry_run else "Nothing new to store"
    counts = f"{outcome}: {len(done.added)} values added, {len(done.changed)} changed, {done.unchanged} as they were."
    warnings = (f"Warning: {each}" for each in done.warnings)
    console().print("\n".join([*sentences(table.report), *warnings, counts]), soft_wrap=True)


@commands.command(epilog=examples("omp series export series.csv"))
@writes("file")
def export(file: Annotated[Path, typer.Argument(help="The CSV file to write, or - for standard output.")]) -> None:
    """Write the series as it stands, posted surveys included."""
    from service.series.reading import get_series, series_csv

    with open_database(create=False) as database, database.read() as connection:
        series = get_series(connection)
    if str(file) == "-":
        typer.echo(series_csv(series).encode(), nl=False)
    else:
        write_output(file, series_csv(series).encode())
        print(f"Wrote {len(series.years)} years to {file}.")
    for each in series.disagreements:
        console(stderr=True).print(f"Warning: {each.message}", soft_wrap=True)


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="series")
