"""The sampler's coordinates and their density, against separate arithmetic."""

from math import atanh, exp, log, sqrt

import numpy as np
import pytest
from scipy import stats

from omp_sim.fitting.cohorts import as_data, history
from tests.omp_sim.fitting.support import SERIES, changed, planned

SPECIES = pytest.mark.parametrize("species", ["sardine", "anchovy"])
RAGGED = changed(
    {
        1990: {"sardine_recruits_billions": 0, "anchovy_recruits_billions": 0},
        1991: {"anchovy_egg_biomass_t": 2e6, "anchovy_egg_biomass_cv": 0.35, "anchovy_weight1_g": 8},
        1992: {"anchovy_weight1_g": 11, "survey_start_months": 1.5},
    },
    years=range(1984, 1996),
)


def points(count, size=20, spread=1.0):
    return np.random.default_rng(1).normal(0, spread, (size, count))


def estimated(past):
    """What the model is stated in: the parameters, and the logarithms of the recruitments."""
    return np.vstack([*past.normal.values(), np.log(past.recruits).T])


def log_determinant(species, point, data):
    steps = 1e-6 * np.eye(len(point))
    up, down = (estimated(history(species, point[:, None] + sign * steps, data)) for sign in (1, -1))
    return np.linalg.slogdet((up - down) / 2e-6)[1]


@SPECIES
@pytest.mark.parametrize("level", [0, -4])
def test_the_jacobian_is_that_of_finite_differences(species, level):
    # At the lower level the catches take most of the stock, and one cohort's size depends on the last's.
    evidence = planned(RAGGED).evidence[species]
    data, constant = as_data(evidence), sum(log(evidence.priors[n].spread) for n in [*list(evidence.priors)[:5], "b"])
    for point in points(3).T + level * (np.arange(20) >= 7):
        found = history(species, point, data).log_jacobian + constant
        assert found == pytest.approx(log_determinant(species, point, data), abs=1e-4)


def test_every_point_has_fish_for_the_catches_and_the_least_has_none_to_spare():
    sardine, anchovy = planned(RAGGED).evidence.values()
    wild = np.column_stack([points(200, spread=3), np.where(np.arange(20) >= 7, -30, 0)])

    def before(past):
        return [np.column_stack([first, later[:, :-1]]) for first, later in zip(*past[1:3], strict=True)]

    past = history("sardine", wild, as_data(sardine))
    weights = np.array([0.43 * 44.42, 70.16, 87.95, 99.99, 108.66])
    adults = sardine.catches.adults / (np.tensordot(weights, before(past), 1) * exp(-0.4))
    shares = [(adults, sardine.catches.juveniles / (past.recruits * exp(-0.5)))]
    past = history("anchovy", wild, as_data(anchovy))
    adults = anchovy.catches.adults / (before(past)[0] * exp(-0.5))
    shares += [(adults, anchovy.catches.juveniles / (past.recruits * exp(-0.85)))]
    for adults, juveniles in shares:
        assert max(adults.max(), juveniles.max()) < 0.95 + 1e-9
        np.testing.assert_allclose(np.maximum(adults[-1, 1:], juveniles[-1, :-1]), 0.95)


@SPECIES
def test_a_stock_a_tenth_the_size_is_the_same_problem(species):
    small = {
        y: {k: v / 10 if k.endswith(("_t", "_billions")) else v for k, v in row.items()} for y, row in SERIES.items()
    }
    (large, ours), (tenth, theirs) = (
        (history(species, points(3, 40), data), data)
        for data in (as_data(planned(s).evidence[species]) for s in (SERIES, small))
    )
    np.testing.assert_allclose(tenth.biomass, large.biomass / 10)
    np.testing.assert_allclose(tenth.log_departures, large.log_departures, atol=1e-9)
    np.testing.assert_allclose(theirs.centres - ours.centres, [0] * 5 + [log(0.1)] * 3, atol=1e-9)


def by_hand(species, evidence, past, curve):
    """The log density of the parameters and log recruitments, as docs/fit.md states the model."""
    own = {name: float(np.tanh(value) if name == "rho" else np.exp(value)) for name, value in past.normal.items()}
    total = 0
    for name, prior in evidence.priors.items():
        scale = atanh if name == "rho" else log
        total += stats.norm.logpdf(scale(own[name]), scale(prior.median), prior.spread)
    numbers = np.column_stack([past.first_numbers, np.array(past.numbers)]).T
    by_age = numbers * np.vstack([evidence.biology.weights, evidence.weights])
    biomass, spawners = by_age[1:].sum(axis=1), by_age[:-1, int(species == "sardine") :].sum(axis=1)
    shape = np.minimum(spawners / own["b"], 1) if curve == "hockey-stick" else spawners / (own["b"] + spawners)
    lags = np.abs(np.subtract.outer(evidence.years, evidence.years))
    covariance = own["sigma_r"] ** 2 * own["rho"] ** lags
    total += stats.multivariate_normal.logpdf(np.log(past.recruits), np.log(own["a"] * shape), covariance)
    half = np.exp(-{"sardine": 1, "anchovy": 1.2}[species] * np.where(evidence.years == 1992, 7.5, 6.5) / 24)
    in_may = (past.recruits * half - evidence.catches.early) * half
    expected = {"november": own["k_november"] * biomass, "recruit": own["k_recruit"] * in_may, "egg": biomass}
    for name, survey in evidence.surveys.items():
        for result, cv, median in zip(survey.result, survey.cv, expected[name], strict=True):
            error = stats.norm(log(median), sqrt(log(1 + cv**2) + (name == "recruit") * own["recruit_extra_sd"] ** 2))
            if result == 0:
                total += error.logcdf(log(min(each for each in survey.result if each > 0)))
            elif result > 0:
                total += error.logpdf(log(result))
    return total


@SPECIES
def test_the_density_is_the_stated_models_whatever_the_padding(species):
    jax = pytest.importorskip("jax")
    from omp_sim.fitting.density import log_density

    density = jax.jit(log_density, static_argnums=0)
    for curve in ("hockey-stick", "beverton-holt"):
        evidence = planned(RAGGED, **{species: {"curve": curve}}).evidence[species]
        data, gaps = as_data(evidence), []
        for point in points(3, 23).T:
            own, padding = point[:20], stats.norm.logpdf(point[20:]).sum()
            wanted = by_hand(species, evidence, history(species, own, data), curve) + log_determinant(
                species, own, data
            )
            with jax.enable_x64(True):
                gaps.append(float(density(species, point, as_data(evidence, 15))) - wanted - padding)
        assert np.ptp(gaps) < 1e-4
