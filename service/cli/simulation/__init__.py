"""`omp simulate`, `omp robustness`, `omp tune` and `omp model`. Each loads `omp_sim` only when it runs."""

import typer

from service.cli.simulation import models, robustness, simulate, tune


def register(app: typer.Typer) -> None:
    for command in (simulate, robustness, tune, models):
        command.register(app)
