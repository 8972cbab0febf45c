"""Runs the library under a progress bar, and saves and prints what every kind of result has."""

import gzip
import io
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from omp_rules import InputError
from omp_rules.units import format_number, format_tonnes
from service.cli.simulation.columns import GAP, fitted, stacked, widest
from service.cli.support import console, print_table
from service.outputs.staging import open_output, write_output

if TYPE_CHECKING:
    from omp_sim import Result

ERRORS = "± Monte Carlo standard error"
_PLOT_FORMATS = (".png", ".svg", ".pdf")
_ROOM_FOR_ERRORS = 76


def check_plot(plot: Path | None) -> None:
    if plot and plot.suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"the file's name must end in {', '.join(_PLOT_FORMATS)}", "--plot")


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A bar to report to, for as long as a run lasts. A replicate that fails ends the command."""
    from rich.progress import Progress

    from omp_sim import SimulationError

    with Progress(console=console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task(label, total=1)
        try:
            yield lambda done: bar.update(task, completed=done)
        except SimulationError as error:
            print(f"Error: {error}", file=sys.stderr)
            raise typer.Exit(1) from None


def run(label: str, job: Callable[..., "Result"], workers: int, csv: Path | None, plot: Path | None) -> dict[str, Any]:
    """The result of `job(runner=, progress=)`, with its CSV and figure saved."""
    import omp_sim

    check_plot(plot)
    with nullcontext() if workers == 1 else omp_sim.ProcessRunner(workers) as runner, progress_bar(label) as progress:
        result = job(runner=runner, progress=progress).to_dict()
    if csv:
        write_output(csv, omp_sim.tidy_csv(result).encode())
    if plot:
        write_output(plot, picture_of(result, plot))
    return result


def picture_of(result: Mapping[str, Any], file: Path) -> bytes:
    import omp_sim

    picture = io.BytesIO()
    omp_sim.plot(result).savefig(picture, format=file.suffix[1:].lower(), dpi=150)
    return picture.getvalue()


def save_yearly(path: Path | None, *arguments: Any) -> None:
    """Write the yearly values of the run that had these arguments."""
    from omp_sim import yearly_csv

    if not path:
        return
    with open_output(path) as file, progress_bar("Writing yearly values") as progress:
        # No name or time goes into the archive, so the same run gives the same bytes.
        packed = path.suffix.lower() == ".gz"
        with gzip.GzipFile("", "wb", 1, file, mtime=0) if packed else nullcontext(file) as stream:
            for piece in yearly_csv(*arguments, progress=progress):
                stream.write(piece.encode())


def size_of(result: Mapping[str, Any]) -> str:
    settings = result["settings"]
    return f"{format_number(settings['replicates'])} replicates of {settings['years']} years, seed {settings['seed']}"


def with_error(name: str, value: float | None, error: float | None, *, signed: bool = False) -> str:
    """A statistic and its standard error, in whole tonnes if its name ends in `_t`."""
    from omp_sim.findings.differences import decimals_to_show

    if value is None:
        return "undefined"
    decimals = 0 if name.endswith("_t") else 3
    if signed and error is not None:
        decimals = decimals_to_show(value, error, decimals)

    def shown(figure: float) -> str:
        return f"{figure:.2e}" if abs(figure) >= 1e9 else f"{figure:z,.{decimals}f}".replace(",", " ")

    sign = "+" if signed and round(value, decimals) > 0 else ""
    return sign + shown(value) + ("" if error is None else f" ± {shown(error)}")


def stock_label(stock: str) -> str:
    return stock.replace("_", " ")


def statistic_label(name: str, low_catch_t: float | None = None) -> str:
    from omp_sim.performance.statistics import STATISTICS

    label = STATISTICS[name].description + " (t)" * name.endswith("_t")
    names_a_level = name.startswith("low_catch") and low_catch_t is not None
    return f"{label}, under {format_tonnes(round(low_catch_t or 0))}" if names_a_level else label


def print_verdict(found: Mapping[str, Any]) -> None:
    out = console()
    out.print(f"Verdict: {found['verdict']}", style="bold")
    out.print(found["summary"] + "\n", soft_wrap=not out.is_terminal)


def print_risks(title: str, checks: Iterable[tuple[str, Mapping[str, Any]]]) -> None:
    rows = [
        [
            label,
            check["verdict"].removesuffix(" to call"),
            f"{check['limit']:.4g}",
            with_error("risk", check["risk"], check["standard_error"]),
            f"{check['no_catch_risk']:.3f}",
            with_error("risk", check["added_risk"], check["added_risk_standard_error"], signed=True),
        ]
        for label, check in checks
    ]
    header, width = ["", "Verdict", "Limit", "Risk", "No catch", "Rule adds"], console().width
    if width < _ROOM_FOR_ERRORS:
        header, rows = [each.replace(" ", "\n") for each in header], [list(map(stacked, row)) for row in rows]
    others = list(zip(header, *rows, strict=True))[1:]
    room = width - GAP - sum(GAP + widest(column) for column in others)
    print_table(title, header, [[fitted(label, max(room, 7)), *rest] for label, *rest in rows], text_columns=2)


def print_caveats(result: Mapping[str, Any]) -> None:
    out = console()
    out.print("\nAssumptions:")
    for text in result["assumptions"]:
        out.print(f"- {text}", soft_wrap=True)
    for text in result["warnings"]:
        out.print(f"\n{text}", style="bold")
