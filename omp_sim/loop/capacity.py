"""Carrying capacity: a draw's biomass with no catch, and recruitment on the flat of its hockey stick.

Biomass is then a weighted sum of correlated log-normal recruitments. Its mean and variance are exact, and the median
is that of the log-normal which has them. Beverton-Holt has no flat, so recruitment is held where it balances the
median spawning biomass that it gives.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from omp_sim.loop.stocks import Biology, Stock, steady_ages, stock_of
from omp_sim.numerics.arrays import NONE, Array, ratio

# Recruitments further apart than this are taken as independent.
_LAGS = 15


class Capacity(NamedTuple):
    """The median is de Moor & Butterworth's (2011) definition, and the mean Cunningham & Butterworth's (2004)."""

    median: Array
    mean: Array


def carrying_capacity(
    stocks: Sequence[Stock], biology: Mapping[str, Biology], rows: Mapping[str, Array]
) -> dict[str, Capacity]:
    """For each stock, and for sardine as a whole."""
    moments = {stock.name: _moments(stock, biology[stock.species]) for stock in stocks}
    arriving = NONE
    for stock in (each for each in stocks if each.beverton_holt):
        mean, variance = moments[stock.name]
        spawners = _median(mean, variance) * _spawning_share(stock, biology[stock.species])
        leaving = rows["sardine_movement"] if stock.name == "sardine_west" else NONE
        height = _height(stock.b, (1 - leaving) * spawners, arriving if stock.name == "sardine_south" else NONE)
        # Good years breed good years, which is taken to raise the squared CV by a factor of 1 / height.
        moments[stock.name] = height * mean, height * variance
        arriving = arriving + leaving * height * spawners
    if "sardine" not in moments:
        (west, west_variance), (south, south_variance) = moments["sardine_west"], moments["sardine_south"]
        moved = rows["sardine_movement"]
        moments |= {
            "sardine": (west + south, west_variance + south_variance),
            "sardine_west": ((1 - moved) * west, (1 - moved) ** 2 * west_variance),
            "sardine_south": (moved * west + south, moved**2 * west_variance + south_variance),
        }
    return {name: Capacity(_median(mean, variance), mean) for name, (mean, variance) in moments.items()}


def _median(mean: Array, variance: Array) -> Array:
    return ratio(mean**2, np.sqrt(mean**2 + variance))


def _spawning_share(stock: Stock, biology: Biology) -> Array:
    steady = stock_of(stock.species, steady_ages(biology), biology)
    return steady.spawning_biomass / steady.biomass


def _height(b: Array, own: Array, arriving: Array) -> Array:
    """The share h of `a` at which h = S / (b + S), where the spawners S are h times `own`, and those `arriving`."""
    half = (own + arriving - b) / 2
    spawners = half + np.sqrt(half**2 + arriving * b)
    return ratio(spawners, b + spawners)


def _moments(stock: Stock, biology: Biology) -> tuple[Array, Array]:
    survival, plus = biology.survival(12), len(biology.weights) - 1
    # What one yearling weighs at each age. From the plus group on, it falls geometrically.
    left = [biology.weights[min(age, plus)] * survival**age for age in range(plus + _LAGS + 1)]
    variance, correlation = np.asarray(0.0), np.ones_like(stock.rho)
    for lag in range(_LAGS + 1):
        overlap = sum(left[age] * left[age + lag] for age in range(plus))
        overlap = overlap + left[plus] * left[plus + lag] / (1 - survival**2)
        variance = variance + (2 if lag else 1) * overlap * np.expm1(stock.sigma_r**2 * correlation)
        correlation = correlation * stock.rho
    yearlings = stock.a * np.exp(stock.sigma_r**2 / 2) * biology.survival(12, juvenile=True)
    return yearlings * (sum(left[:plus]) + left[plus] / (1 - survival)), yearlings**2 * np.maximum(variance, 0)
