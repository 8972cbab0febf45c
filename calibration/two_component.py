"""Fits the stand-in `two-component` to the long-term mean biomass of west and south sardine.

    python calibration/two_component.py

Run it after reference_2007.py, from which it takes anchovy, the surveys and the bycatch. The means are historical, so
they are those of a fished stock: they are matched under OMP-08, once the start has been forgotten.
"""

import tomllib
from typing import Any

import numpy as np
from fitting import ESTIMATES, RECIPES, Prior, fit, quantity, write_recipe

from omp_rules import get_procedure
from omp_sim import SimulationSettings, trajectories
from omp_sim.models.stand_ins import stand_in
from omp_sim.numerics.arrays import Array

NAME, DRAW_SEED, FIT_SEED, REPLICATES = "two-component", 2015, 20_171_127, 4000
PAPER = "de Moor & Butterworth (2016)"
MEANS = {"sardine_west": 492, "sardine_south": 547}
STARTS = {"sardine_west": 142, "sardine_south": 546}
YEARS, FORGOTTEN_AFTER = 50, 20
# The single stock's, in Cunningham & Butterworth (2008), Table 3.
NO_CATCH_RISK = 0.027
PRIORS = {"sardine_west_a": Prior(40, 1), "sardine_movement": Prior(0.4, 1, most=0.9)}
REFERENCE = tomllib.loads((RECIPES / "reference-2007.toml").read_text("utf-8"))["quantities"]
OF_ONE_STOCK = {f"sardine_{name}" for name in ("a", "b", "sigma_r", "rho", "residual", "biomass")}


def recipe(fitted: dict[str, float], thresholds: dict[str, float]) -> dict[str, Any]:
    quantities = {name: each for name, each in REFERENCE.items() if name not in OF_ONE_STOCK}
    to_means = f"Fitted to the long-term means of {PAPER}"
    south_a = float(f"{fitted['sardine_west_a'] * ESTIMATES['south_over_west_recruits']:.4g}")
    quantities |= {
        "sardine_west_a": quantity(fitted["sardine_west_a"], "fitted", to_means, spread=0.25),
        "sardine_south_a": quantity(south_a, "derived", "In the 2020 assessment's ratio to the west", spread=0.25),
        "sardine_movement": quantity(fitted["sardine_movement"], "fitted", to_means),
        "sardine_movement_sigma": quantity(0.5, "assumed", "No source"),
        "sardine_historical_max": quantity(
            round(MEANS["sardine_west"] * ESTIMATES["sardine_max_over_mean"]),
            "assumed",
            "The west's mean, times the whole stock's largest biomass over its mean in 1984-2015",
        ),
        "anchovy_biomass": REFERENCE["anchovy_biomass"]
        | quantity(round(1940 / REFERENCE["anchovy_k_november"]["value"]), "derived", "The 2015 survey over the bias"),
        "anchovy_residual": quantity(0, "assumed", "An average year"),
        "sardine_previous_tac": quantity(96.3, "assumed", "The 2015 landings"),
        "anchovy_previous_tac": quantity(238, "assumed", "The 2015 landings"),
    }
    for stock, mean in MEANS.items():
        quantities |= {
            f"{stock}_biomass": quantity(STARTS[stock], "published", f"November 2015, in {PAPER}", spread=0.1),
            f"{stock}_b": quantity(mean / 5, "assumed", "A fifth of the mean biomass", follows=f"{stock}_a"),
            f"{stock}_sigma_r": quantity(ESTIMATES["sardine_sigma_r"], "carried_over", "The whole stock's series"),
            f"{stock}_rho": quantity(REFERENCE["sardine_rho"]["value"], "carried_over", "reference-2007"),
            f"{stock}_residual": quantity(0, "assumed", "An average year"),
        }
    for stock in ("sardine", *MEANS):
        why = f"Set so that the risk with no catch is {NO_CATCH_RISK}, as for the single stock"
        quantities[f"{stock}_risk_threshold"] = quantity(thresholds.get(stock, 1), "assumed", why)
    assumptions = [
        f"its draws are made up, and fitted to the two mean biomasses of {PAPER}; its sardine break points, risk "
        "thresholds, historical maximum and variation in movement are assumed, and the rest follows reference-2007."
    ]
    return {"seed": DRAW_SEED, "november_year": 2015, "assumptions": assumptions, "quantities": quantities}


def biomass_kt(fitted: dict[str, float], **changes: Any) -> dict[str, Array]:
    settings = SimulationSettings(replicates=REPLICATES, seed=FIT_SEED, **changes)
    paths = trajectories(get_procedure("omp-08-proposed"), stand_in(NAME, recipe(fitted, {})), settings)
    return {stock: paths[stock]["biomass_t"] / 1000 for stock in ("sardine", *MEANS)}


def misses(fitted: dict[str, float]) -> list[float]:
    """In per cent."""
    biomass = biomass_kt(fitted, years=YEARS)
    return [100 * (biomass[stock][FORGOTTEN_AFTER:].mean() / mean - 1) for stock, mean in MEANS.items()]


if __name__ == "__main__":
    best = fit(PRIORS, misses)
    unfished = biomass_kt(best, no_catch=True)
    levels = {stock: round(float(np.quantile(own.min(axis=0), NO_CATCH_RISK))) for stock, own in unfished.items()}
    write_recipe(NAME, recipe(best, {stock: float(level) for stock, level in levels.items()}))
    print(best, "\nRisk thresholds:", levels, "\nMisses, in per cent:", *(f"{miss:+.2f}" for miss in misses(best)))
