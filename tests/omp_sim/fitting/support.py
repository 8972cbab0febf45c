"""The simulated example, whose truth is known, and short chains that share one compilation for each species."""

import runpy
from pathlib import Path

from omp_sim import FitSettings
from omp_sim.fitting.plan import plan

EXAMPLES = Path(__file__).parents[3] / "examples"
SERIES, TRUTH = runpy.run_path(str(EXAMPLES / "simulate_series.py"))["simulated"]()
SHORT = {"chains": 2, "warmup": 150, "samples": 100}


def changed(cells=(), without=(), years=SERIES):
    """The example with other `cells`, by year, and `without` some columns."""
    return {
        year: {name: value for name, value in SERIES.get(year, {}).items() if name not in without}
        | dict(cells).get(year, {})
        for year in years
    }


def planned(series=SERIES, model=None, **settings):
    return plan(series, FitSettings.parse(settings), model)
