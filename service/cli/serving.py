"""`omp serve` and `omp worker`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from service.cli.guard import kept_apart
from service.cli.support import examples


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 takes a free one.")] = 8000,
    no_worker: Annotated[bool, typer.Option("--no-worker", help="Leave jobs to a separate `omp worker`.")] = False,
    first_tokens: Annotated[
        bool, typer.Option("--first-tokens", help="On an empty database, print a token for each writing role.")
    ] = False,
) -> None:
    """Migrate the database and serve the API and the pages, with a worker beside them."""
    from service.server.process import run_server

    run_server(host, port, worker=not no_worker, first_tokens=first_tokens)


def worker(
    alive_file: Annotated[Path | None, typer.Option(help="Touch this file every second, for a health check.")] = None,
    until_input_closes: Annotated[bool, typer.Option("--until-input-closes", hidden=True)] = False,
) -> None:
    """Run queued jobs and the nightly schedule, and send alerts. Any number may share one database."""
    from service.worker.loop import run_worker

    with kept_apart({"--alive-file": alive_file}) if alive_file else nullcontext():
        run_worker(alive_file, until_input_closes=until_input_closes)


def register(app: typer.Typer) -> None:
    app.command(epilog=examples("omp serve --first-tokens", "omp serve --host 0.0.0.0 --port 8080 --no-worker"))(serve)
    app.command(epilog=examples("omp worker", "OMP_DASK_SCHEDULER=tcp://127.0.0.1:8786 omp worker"))(worker)
