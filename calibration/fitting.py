"""What the two calibrations share: penalised least squares on fixed draws, and writing the recipe."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomli_w
from scipy.optimize import least_squares

from omp_sim.numerics.arrays import Array

ESTIMATES: dict[str, float] = json.loads(Path(__file__).with_name("estimates.json").read_text())
RECIPES = Path(__file__).parents[1] / "omp_sim" / "models" / "data"
# Risk is a step function of the quantities, so slopes are taken over a step that moves many replicates.
_STEP = 0.04


class Prior(NamedTuple):
    """Where a fitted quantity is expected, the log standard deviation of that belief, and its hard bounds."""

    centre: float
    log_sd: float
    least: float = 1e-3
    most: float = 1e5


def quantity(value: float, basis: str, source: str, **variation: float | str) -> dict[str, Any]:
    return {"value": value, **variation, "basis": basis, "source": source}


def fit(priors: Mapping[str, Prior], misses: Callable[[dict[str, float]], Sequence[float]]) -> dict[str, float]:
    """The values, to four digits, that minimise the squared misses plus the squared departures from the priors."""
    centre, log_sd, least, most = np.array(list(priors.values())).T

    def residuals(logs: Array) -> Array:
        values = dict(zip(priors, (centre * np.exp(logs)).tolist(), strict=True))
        return np.concatenate([misses(values), logs / log_sd])

    def slopes(logs: Array) -> Array:
        here = residuals(logs)
        print(f"sum of squares {np.square(here).sum():.1f}", flush=True)
        return np.array([(residuals(logs + step) - here) / _STEP for step in _STEP * np.eye(len(logs))]).T

    bounds = np.log(least / centre), np.log(most / centre)
    best = least_squares(residuals, np.zeros(len(priors)), slopes, bounds, ftol=2e-3, max_nfev=25).x
    return {name: float(f"{value:.4g}") for name, value in zip(priors, centre * np.exp(best), strict=True)}


def write_recipe(name: str, recipe: Mapping[str, Any]) -> None:
    script = name.replace("-", "_")
    heading = f"# Written by calibration/{script}.py. A stand-in for a stock assessment: no basis for advice.\n"
    (RECIPES / f"{name}.toml").write_text(heading + tomli_w.dumps(recipe), encoding="utf-8")
