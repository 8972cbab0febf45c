"""`omp fit`."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from omp_rules import InputError
from omp_rules.errors import quoted
from omp_rules.files.documents import parse_json, parse_toml
from omp_rules.files.tables import sentences
from omp_rules.files.tables.headings import mapping_of
from service.cli.fitting.reports import check_reports, save_reports
from service.cli.fitting.summary import print_fit
from service.cli.guard import writes
from service.cli.simulation import options
from service.cli.simulation.running import progress_bar, runner_of
from service.cli.support import (
    DRAWS,
    ColumnOption,
    JsonFlag,
    SheetOption,
    UnusualFlag,
    check_ending,
    examples,
    print_json,
    read_file,
    read_input,
)
from service.outputs.staging import write_output

# Each process holds its own JAX, and compiles for itself.
_MOST_WORKERS_BY_DEFAULT = 4


@writes("output", "report", "plot", "csv")
def fit(
    series: Annotated[str, typer.Argument(help="A table with a row for each calendar year, or -.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the draws, an operating model, as .csv or .xlsx.")
    ] = None,
    report: Annotated[Path | None, typer.Option(help="Write the report, as .html, or its numbers as .csv.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the estimates and fits, as .png, .svg or .pdf.")] = None,
    csv: Annotated[Path | None, typer.Option(help="Write the estimates, with one value to a row.")] = None,
    seed: Annotated[int | None, typer.Option(help="The same seed gives the same draws. [default: 1]")] = None,
    species: Annotated[str | None, typer.Option(help="Fit sardine or anchovy alone. It needs --model.")] = None,
    model: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="Gives the bycatch columns, and a species that is not fitted."),
    ] = None,
    curve: Annotated[str | None, typer.Option(help="hockey-stick (the default) or beverton-holt, for both.")] = None,
    first_year: Annotated[int | None, typer.Option(help="Leave out the years before this.")] = None,
    last_year: Annotated[int | None, typer.Option(help="Stand in this November, and leave out later years.")] = None,
    fill_catches: Annotated[
        str | None, typer.Option(metavar="interpolate", help="Fill missing landings from the nearest years'.")
    ] = None,
    retrospective: Annotated[
        int | None, typer.Option(metavar="YEARS", help="Refit so many times, for Mohn's rho and the hindcast.")
    ] = None,
    chains: Annotated[int | None, typer.Option(help="For each species. [default: 4]")] = None,
    warmup: Annotated[int | None, typer.Option(help="Each chain's steps of adaptation. [default: 600]")] = None,
    samples: Annotated[int | None, typer.Option(help="Each chain's steps after those. [default: 1500]")] = None,
    draws: Annotated[int | None, typer.Option(help="The rows to write, at most all samples. [default: 1000]")] = None,
    settings: Annotated[Path | None, typer.Option(help="A TOML or JSON file of settings, such as priors.")] = None,
    changes: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Any setting, such as anchovy.m_adult=0.9.")
    ] = None,
    stand_in: Annotated[bool, typer.Option("--stand-in", help="The series is made up: mark the draws so.")] = False,
    workers: Annotated[
        int | None, typer.Option(help="Processes. The draws do not depend on it. [default: one a core, up to 4]")
    ] = None,
    columns: ColumnOption = None,
    sheet: SheetOption = None,
    confirm_unusual: UnusualFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Fit an operating model to a series of surveys and catches. It is our model, not the official assessment."""
    import omp_sim
    from omp_sim.fitting.plan import check_installed, plan
    from omp_sim.fitting.series import read_for_fit

    check_installed()
    check_ending("--output", output, DRAWS)
    check_reports(report, plot)
    flags = {
        "seed": seed, "species": species, "first_year": first_year, "last_year": last_year, "chains": chains,
        "warmup": warmup, "samples": samples, "draws": draws, "retrospective": retrospective,
        "fill_catches": fill_catches, "sardine.curve": curve, "anchovy.curve": curve, "stand_in": stand_in or None,
    }  # fmt: skip
    chosen = omp_sim.FitSettings.parse(_settings(settings, flags, options.pairs("--set", changes)))
    mapped = mapping_of(columns or (), "--column")
    table = read_for_fit(read_input(series), mapped, sheet, confirm_unusual=confirm_unusual)
    other = options.models_named([model], None, None)[0] if model else None
    # Before the minutes of sampling, and before any refusal that a mistyped heading would explain.
    for sentence in sentences(table.report)[1:]:
        print(sentence, file=sys.stderr)
    for doubt in plan(table.years, chosen, other).doubts:
        print(f"Warning: {doubt}", file=sys.stderr)
    workers = min(_cores(), _MOST_WORKERS_BY_DEFAULT) if workers is None else workers
    with runner_of(workers) as runner, _progress() as progress:
        name = output.name if output else "fit"
        fitted = omp_sim.fit(table.years, chosen, model=other, name=name, runner=runner, progress=progress)
    result = fitted.to_dict() | {"table": table.report.model_dump(mode="json")}
    if output:
        write_output(output, omp_sim.export_model(fitted.model, workbook=output.suffix.lower() == ".xlsx"))
    saved = save_reports(result, report, plot, csv)
    if as_json:
        print_json(result)
        if not result["converged"]:
            print(f"Warning: {result['warning']}", file=sys.stderr)
    else:
        print_fit(result, sentences(table.report), output)
    if not saved:
        raise typer.Exit(1)


def _settings(file: Path | None, flags: Mapping[str, Any], changes: Mapping[str, str]) -> Any:
    """The file's, then the flags, then `--set`. A dot in a name goes into a section."""
    found = (parse_json if file.suffix.lower() == ".json" else parse_toml)(read_file(file)) if file else {}
    given = {name: value for name, value in flags.items() if value is not None}
    for name, value in (given | {name: _value(text) for name, text in changes.items()}).items():
        section, (*path, last) = found, name.split(".")
        for part in path:
            section = section.setdefault(part, {}) if isinstance(section, dict) else None
        if not isinstance(section, dict):
            raise InputError(f"{quoted(name)} is not in a section of the settings", "--set")
        section[last] = value
    return found


def _value(text: str) -> Any:
    """A number, true or false, a list with commas between its values, or else a word."""
    with suppress(InputError):
        return parse_json((f"[{text.strip('[]')}]" if "," in text else text).encode())
    return text


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _progress() -> Iterator[Callable[[float], None]]:
    """A fit takes minutes, so a log that cannot show the bar gets a line for each fifth."""
    said = -1

    def report(done: float) -> None:
        nonlocal said
        bar(done)
        if not sys.stderr.isatty() and int(done * 5) > said:
            said = int(done * 5)
            print(f"Fitting: {said / 5:.0%}", file=sys.stderr, flush=True)

    with progress_bar("Fitting") as bar:
        yield report


def register(app: typer.Typer) -> None:
    app.command(
        epilog=examples(
            "omp fit examples/simulated-series.csv --stand-in -o draws.csv --report fit.html",
            "omp fit series.csv -o draws.csv --settings examples/fit-settings.toml --retrospective 5",
            "omp fit series.csv -o new.csv --species anchovy --model draws.csv --curve beverton-holt",
        )
    )(fit)
