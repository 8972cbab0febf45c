"""Bringing the stocks into line with observed surveys, as in Appendix B's "Assumptions made for 2007"."""

from collections.abc import Sequence

import numpy as np

from omp_sim.loop.stocks import Biology, Stock
from omp_sim.numerics.arrays import TRACE, Array, ratio, total


def scale_to_biomass(stocks: Sequence[Stock], biology: Biology, biomass: Array) -> None:
    """Give a species' stocks this biomass between them, keeping their ages and their shares."""
    factor = biomass / total([stock.biomass for stock in stocks])
    for stock in stocks:
        stock.become([count * factor for count in stock.numbers], biology)


def back_calculated(at_survey: Array, catch: Array | float, half_way: Array) -> Array:
    """Step iv: the recruits of last November."""
    return (at_survey / half_way + catch) / half_way


def residual_given_survey(recruits: Array, expected: Array, sigma_r: Array, survey_sd: Array, noise: Array) -> Array:
    """Step vi: a standardised residual, drawn from the inverse-variance blend of the survey and the hockey stick.

    The survey alone gives N(ln(recruits / expected) / sigma_r, (survey_sd / sigma_r)^2), and the curve alone N(0, 1).
    Both are taken within a draw, since pooling them over draws would let one replicate affect another.
    """
    variance = sigma_r**2 + survey_sd**2
    departure = np.log(ratio(np.maximum(recruits, TRACE), expected))
    residual: Array = sigma_r * departure / variance + survey_sd / np.sqrt(variance) * noise
    return residual
