"""Runs the library under a progress bar, and saves the files that every kind of result has."""

import gzip
import io
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from service.cli.support import PLOTS, check_ending, console
from service.outputs.staging import open_output, write_output

if TYPE_CHECKING:
    from omp_sim import ProcessRunner, Result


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


def runner_of(workers: int) -> AbstractContextManager["ProcessRunner | None"]:
    from omp_sim import ProcessRunner

    return nullcontext() if workers == 1 else ProcessRunner(workers)


def run(label: str, job: Callable[..., "Result"], workers: int, csv: Path | None, plot: Path | None) -> dict[str, Any]:
    """The result of `job(runner=, progress=)`, with its CSV and figure saved."""
    import omp_sim

    check_ending("--plot", plot, PLOTS)
    with runner_of(workers) as runner, progress_bar(label) as progress:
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
