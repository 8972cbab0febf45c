"""Runs the library under a progress bar, and saves and prints what every kind of result has."""

import io
import sys
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from omp_rules import InputError
from omp_rules.units import format_number
from service.cli.support import console
from service.outputs.staging import write_output

if TYPE_CHECKING:
    from omp_sim import Result

_PLOT_FORMATS = (".png", ".svg", ".pdf")


def check_plot(plot: Path | None) -> None:
    if plot and plot.suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"the file's name must end in {', '.join(_PLOT_FORMATS)}", "--plot")


def run(label: str, job: Callable[..., "Result"], workers: int, csv: Path | None, plot: Path | None) -> dict[str, Any]:
    """The result of `job(runner=, progress=)`, with its CSV and figure saved."""
    from rich.progress import Progress

    import omp_sim

    check_plot(plot)
    bar = Progress(console=console(stderr=True), transient=True, disable=not sys.stderr.isatty())
    task = bar.add_task(label, total=1)
    with nullcontext() if workers == 1 else omp_sim.ProcessRunner(workers) as runner, bar:
        try:
            result = job(runner=runner, progress=lambda done: bar.update(task, completed=done)).to_dict()
        except omp_sim.SimulationError as error:
            print(f"Error: {error}", file=sys.stderr)
            raise typer.Exit(1) from None
    if csv:
        write_output(csv, omp_sim.tidy_csv(result).encode())
    if plot:
        picture = io.BytesIO()
        omp_sim.plot(result).savefig(picture, format=plot.suffix[1:].lower(), dpi=150)
        write_output(plot, picture.getvalue())
    return result


def size_of(result: Mapping[str, Any]) -> str:
    settings = result["settings"]
    return f"{format_number(settings['replicates'])} replicates of {settings['years']} years, seed {settings['seed']}"


def with_error(name: str, value: float | None, error: float | None) -> str:
    """A statistic and its standard error, in whole tonnes if its name ends in `_t`."""
    if value is None:
        return "undefined"

    def shown(figure: float) -> str:
        if abs(figure) >= 1e9:
            return f"{figure:.2e}"
        return f"{figure:,.0f}".replace(",", " ") if name.endswith("_t") else f"{figure:.3f}"

    return shown(value) + ("" if error is None else f" ± {shown(error)}")


def print_caveats(result: Mapping[str, Any]) -> None:
    out = console()
    out.print("\nAssumptions:")
    for text in result["assumptions"]:
        out.print(f"- {text}", soft_wrap=True)
    if result["warning"]:
        out.print(f"\n{result['warning']}", style="bold")
