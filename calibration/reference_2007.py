"""Fits the stand-in `reference-2007` to 14 figures of Cunningham & Butterworth (2008), Tables 3 to 5.

    python calibration/reference_2007.py

Only operating-model quantities are fitted. Many sets of them fit, so each has a prior, from the public series where
they say anything. `calibration/validation.py` checks the result on another seed.
"""

from typing import Any

from fitting import ESTIMATES, Prior, fit, quantity, write_recipe
from published import FITTED, RUNS

from omp_rules import get_procedure
from omp_sim import SimulationSettings, simulate
from omp_sim.models.columns import MONTHS
from omp_sim.models.stand_ins import stand_in

NAME, DRAW_SEED, FIT_SEED, REPLICATES = "reference-2007", 2007, 20_080_410, 10_000
# A miss of a whole tolerance costs as much as this many prior standard deviations.
STRICTNESS = 7
PAPER = "Cunningham & Butterworth (2008)"
FIT = f"Fitted to {PAPER}, Tables 3 to 5"
SERIES = "From de Moor's 2012 assessment estimates and the surveys"
SARDINE_BIAS = 0.72
MORTALITY = {"sardine_m_juvenile": 1.0, "sardine_m_adult": 0.8, "anchovy_m_juvenile": 1.2, "anchovy_m_adult": 0.9}

PRIORS = {
    "sardine_a": Prior(ESTIMATES["sardine_a"], 0.5),
    "sardine_a_spread": Prior(0.4, 0.6, most=1.2),
    "sardine_b": Prior(ESTIMATES["sardine_b"] / 2, 0.6),  # Spawners are about half the biomass of ages 1 and over.
    "sardine_sigma_r": Prior(ESTIMATES["sardine_sigma_r"], 0.25, most=1.5),
    "sardine_rho": Prior(0.3, 0.5, most=0.8),
    "sardine_k_recruit": Prior(ESTIMATES["sardine_k_recruit"], 0.3),
    "sardine_biomass": Prior(713 / SARDINE_BIAS, 0.25),  # The November 2006 survey.
    "sardine_risk_threshold": Prior(ESTIMATES["sardine_survey_1991_1994"] / SARDINE_BIAS, 0.4),
    "anchovy_a": Prior(ESTIMATES["anchovy_a"] / 2, 0.5),  # The series' estimate rests on the peak of 2000 to 2003.
    "anchovy_a_spread": Prior(0.3, 0.6, most=1.2),
    "anchovy_b": Prior(700, 0.8),
    "anchovy_sigma_r": Prior(ESTIMATES["anchovy_sigma_r"], 0.25, most=1.5),
    "anchovy_rho": Prior(0.3, 0.5, most=0.8),
    "anchovy_k_november": Prior(1.25, 0.1, 1.1, 1.4),
    "anchovy_k_recruit": Prior(ESTIMATES["anchovy_k_recruit"], 0.3),
    "anchovy_biomass": Prior(2106 / 1.25, 0.15),  # The November 2006 survey.
    "anchovy_risk_threshold": Prior(138.028 / 1.25, 0.2),  # A tenth of the 1984-1999 mean survey.
}


def recipe(fitted: dict[str, float]) -> dict[str, Any]:
    quantities = {name: quantity(value, "published", "The 2007 assessments") for name, value in MORTALITY.items()}
    quantities |= {name: quantity(value, "fitted", FIT) for name, value in fitted.items() if "spread" not in name}
    quantities["sardine_k_november"] = quantity(SARDINE_BIAS, "carried_over", "Cunningham & Butterworth (2004)")
    for species, previous_tac in (("sardine", 200), ("anchovy", 210)):
        bias = f"{species}_k_november"
        quantities[f"{species}_a"]["spread"] = fitted[f"{species}_a_spread"]
        quantities[f"{species}_b"] |= {"spread": 0.15, "follows": f"{species}_a"}
        quantities[f"{species}_sigma_r"]["spread"] = quantities[f"{species}_k_recruit"]["spread"] = 0.1
        quantities[bias]["spread"] = 0.07
        quantities[f"{species}_biomass"] |= {"spread": 0.15, "opposes": bias}
        quantities[f"{species}_risk_threshold"] |= {"spread": 0.1, "opposes": bias}
        unused = "No effect: the observed 2007 season replaces it"
        quantities[f"{species}_residual"] = quantity(0, "assumed", unused)
        quantities[f"{species}_previous_tac"] = quantity(previous_tac, "assumed", unused)
    largest = round(ESTIMATES["sardine_survey_max"] / SARDINE_BIAS)
    quantities["sardine_historical_max"] = quantity(
        largest, "derived", "The November 2002 survey over the bias", opposes="sardine_k_november"
    )
    for name in ("rho_november", "rho_recruit", "rho_may", "rho_bycatch", *(f"sigma_{month}" for month in MONTHS)):
        quantities[name] = quantity(ESTIMATES[name], "derived", SERIES)
    # Each k is per unit of the true ratio of recruits, whose scale the two survey biases set.
    ours, theirs = (each["sardine_k_recruit"] / each["anchovy_k_recruit"] for each in (fitted, ESTIMATES))
    for name in (f"k_{month}" for month in MONTHS):
        source = f"{SERIES}, with Table B.2 of {PAPER}, rescaled to the fitted recruit survey biases"
        value = float(f"{ESTIMATES[name] * ours / theirs:.4g}")
        quantities[name] = quantity(value, "derived", source, follows="sardine_k_recruit", opposes="anchovy_k_recruit")
    assumptions = [
        f"its draws are made up, and fitted to 14 results of {PAPER}; the spreads across draws (but for that of a) and "
        "the starting age structure are assumed."
    ]
    return {"seed": DRAW_SEED, "november_year": 2006, "assumptions": assumptions, "quantities": quantities}


def misses(fitted: dict[str, float], seed: int = FIT_SEED, replicates: int = REPLICATES) -> list[float]:
    model, procedure = stand_in(NAME, recipe(fitted)), get_procedure("omp-08-proposed")
    found = {
        run: simulate(procedure, model, SimulationSettings(replicates=replicates, seed=seed, **changes))
        for run, changes in RUNS.items()
    }
    return [
        STRICTNESS * (found[each.run]["statistics"][each.stock][each.statistic] - each.value) / each.tolerance
        for each in FITTED
    ]


if __name__ == "__main__":
    best = fit(PRIORS, misses)
    write_recipe(NAME, recipe(best))
    for name, value in best.items():
        print(f"{name:24} {value:8g}   prior {PRIORS[name].centre:.4g}")
    print("Misses, in tolerances:", *(f"{miss / STRICTNESS:+.2f}" for miss in misses(best)))
