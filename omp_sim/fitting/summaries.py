"""What a result says of one species' posterior: all that a report draws."""

from typing import Any

import numpy as np

from omp_rules.units import TONNES_PER_KT
from omp_sim.fitting.posterior import Posterior
from omp_sim.fitting.priors import PARAMETERS, from_normal, to_normal
from omp_sim.loop import dynamics
from omp_sim.numerics.arrays import Array

PERCENTILES = ("2.5", "5", "25", "50", "75", "95", "97.5")
_LEVELS = np.array(PERCENTILES, dtype=float)
_BINS, _CURVE_POINTS = 40, 41


def percentiles(values: Array) -> dict[str, Any]:
    """Over the first axis. With a second, each percentile is a list."""
    return dict(zip(PERCENTILES, np.percentile(values, _LEVELS, axis=0).tolist(), strict=True))


def estimates(posterior: Posterior) -> dict[str, Any]:
    """By year. Its recruits are those that its May survey counts, as they stood in the November before."""
    past, species = posterior.history, posterior.evidence.species
    spawning = past.biomass - past.numbers[0] * posterior.evidence.weights[:, 0] * (species == "sardine")
    series = {
        "biomass_t": past.biomass * TONNES_PER_KT,
        "spawning_biomass_t": spawning * TONNES_PER_KT,
        "recruits_billions": past.recruits,
        "recruitment_residual": posterior.residuals,
    }
    return {
        str(year): {name: percentiles(values[:, at]) for name, values in series.items()}
        for at, year in enumerate(posterior.evidence.years)
    }


def catches(posterior: Posterior) -> dict[str, Any]:
    """By year, as they were taken from the stock."""
    used, species = posterior.evidence.catches, posterior.evidence.species
    adults = {"adults_t": used.adults * TONNES_PER_KT} if species == "sardine" else {"adults_billions": used.adults}
    series = {
        "landings_t": used.landings * TONNES_PER_KT,
        "juveniles_billions": used.juveniles,
        "juveniles_before_survey_billions": used.early,
        **adults,
        "filled": used.filled,
    }
    return {
        str(year): {name: values[at].item() for name, values in series.items()}
        for at, year in enumerate(posterior.evidence.years)
    }


def survey_fits(posterior: Posterior, generator: np.random.Generator) -> dict[str, Any]:
    """For each survey that the series has. `expected` is bias times truth, and `predicted` adds the survey's error."""
    fits = {}
    for name, survey in posterior.evidence.surveys.items():
        if not survey.held.any():
            continue
        expected, sd = posterior.expected[name], posterior.log_sd(name, survey.log_sd)
        predicted = expected * np.exp(sd * generator.standard_normal(expected.shape))
        residuals = np.log(np.where(survey.positive, survey.result, np.nan) / expected)
        residual, standardised = np.median(residuals, axis=0), np.median(residuals / sd, axis=0)
        size = 1 if name == "recruit" else TONNES_PER_KT
        fits[name] = {
            "unit": "billion" if name == "recruit" else "t",
            "rms_standardised_residual": float(np.sqrt(np.mean((residuals / sd)[:, survey.positive] ** 2))),
            "years": {
                str(year): {
                    "observed": float(survey.result[at] * size) if survey.held[at] else None,
                    "cv": float(survey.cv[at]) if survey.held[at] else None,
                    "cv_assumed": bool(survey.cv_assumed[at]),
                    "expected": percentiles(expected[:, at] * size),
                    "predicted": percentiles(predicted[:, at] * size),
                    "residual": float(residual[at]) if survey.positive[at] else None,
                    "standardised_residual": float(standardised[at]) if survey.positive[at] else None,
                }
                for at, year in enumerate(posterior.evidence.years)
            },
        }
    return fits


def parameters(posterior: Posterior) -> dict[str, Any]:
    """Each prior beside its posterior. Densities are on the scale where the prior is normal."""
    from scipy.stats import norm

    found: dict[str, Any] = {}
    for name, prior in posterior.evidence.priors.items():
        normal, values = norm(to_normal(name, prior.median), prior.spread), posterior.history.normal[name]
        ends = np.concatenate([normal.ppf([0.001, 0.999]), np.percentile(values, [0.1, 99.9])])
        counts, edges = np.histogram(values, _BINS, (ends.min(), ends.max()))
        middles, unit = (edges[1:] + edges[:-1]) / 2, PARAMETERS[name].unit
        size = TONNES_PER_KT if unit == "kt" else 1
        found[name] = {
            "label": PARAMETERS[name].label,
            "unit": "t" if unit == "kt" else unit,
            "basis": prior.basis,
            "source": prior.source,
            "prior_spread": prior.spread,
            "prior": dict(
                zip(PERCENTILES, (from_normal(name, normal.ppf(_LEVELS / 100)) * size).tolist(), strict=True)
            ),
            "posterior": percentiles(posterior.parameters[name] * size),
            "spread_left": float(values.std() / prior.spread),
            "density": {
                "scale": "atanh" if name == "rho" else "log",
                "values": (from_normal(name, middles) * size).tolist(),
                "prior": normal.pdf(middles).tolist(),
                "posterior": (counts / (len(values) * np.diff(edges))).tolist(),
            },
        }
    return found


def stock_recruitment(posterior: Posterior) -> dict[str, Any]:
    """The curve's median recruitment along a line of spawning biomasses, and each year's pair."""
    past, curve, own = posterior.history, posterior.evidence.settings.curve, posterior.parameters
    line = np.linspace(0, 1.1 * np.median(past.spawners, axis=0).max(), _CURVE_POINTS)
    recruits = dynamics.on_curve(line, own["a"][:, None], own["b"][:, None], beverton_holt=curve == "beverton-holt")
    return {
        "curve": curve,
        "spawning_biomass_t": (line * TONNES_PER_KT).tolist(),
        "recruits_billions": percentiles(recruits),
        "years": {
            str(year): {
                "spawning_biomass_t": percentiles(past.spawners[:, at] * TONNES_PER_KT),
                "recruits_billions": percentiles(past.recruits[:, at]),
            }
            for at, year in enumerate(posterior.evidence.years)
        },
    }
