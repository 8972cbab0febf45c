"""The posterior density of a point, up to a constant."""

from typing import Any

import jax
import jax.numpy as jnp
from jax.scipy.special import log_ndtr

from omp_sim.fitting.cohorts import Data, History, history, log_expected
from omp_sim.fitting.priors import PARAMETERS


def log_density(species: str, point: Any, data: Data) -> Any:
    past = history(species, point, data, _scan)
    priors = _normal(jnp.stack([past.normal[name] for name in PARAMETERS]) - data.centres, data.spreads).sum()
    # The years of padding stand apart from all else, as standard normals.
    padding = (_normal(point[len(PARAMETERS) :], 1.0) * (1 - data.used)).sum()
    return priors + _recruitment(past, data) + _surveys(past, data) + past.log_jacobian + padding


def _scan(step: Any, state: Any, years: Any) -> Any:
    """The gradient is three times quicker if it works a year out again than if each of its small values is stored."""
    return jax.lax.scan(jax.checkpoint(step, prevent_cse=False), state, years)


def _normal(departure: Any, sd: Any) -> Any:
    return -0.5 * (departure / sd) ** 2 - jnp.log(sd)


def _recruitment(past: History, data: Data) -> Any:
    """B.33: the departures from the curve are a stationary autoregression."""
    sigma, z, departures = jnp.exp(past.normal["sigma_r"]), past.normal["rho"], past.log_departures
    # With rho = tanh(z), the root of 1 - rho^2 is 1 / cosh(z).
    later = _normal(departures[1:] - jnp.tanh(z) * departures[:-1], sigma / jnp.cosh(z))
    return _normal(departures[0], sigma) + (later * data.used[1:]).sum()


def _surveys(past: History, data: Data) -> Any:
    extra = jnp.array([[0.0], [1.0], [0.0]]) * jnp.exp(2 * past.normal["recruit_extra_sd"])
    residuals, sd = data.log_results - jnp.stack(log_expected(past)), jnp.sqrt(data.variances + extra)
    measured = jnp.where(data.measured, _normal(residuals, sd), 0).sum()
    return measured + jnp.where(data.censored, log_ndtr(residuals / sd), 0).sum()
