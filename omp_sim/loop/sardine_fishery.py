"""The catch of adult sardine: B.1."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from omp_sim.loop.anchovy_fishery import CATCHABLE
from omp_sim.loop.dynamics import SARDINE_CATCH
from omp_sim.loop.stocks import Biology, Stock
from omp_sim.numerics.arrays import Array, library, ratio, times, total


class Fleet(NamedTuple):
    """What is to be taken from a stock with one selectivity, in kt."""

    tac: Array
    bycatch: Array
    selectivity: list[Array]


class Harvest(NamedTuple):
    """The share of each age that is caught, each fleet's directed catch, and the bycatch of them all."""

    rates: list[Array]
    directed: list[Array]
    bycatch: Array


def harvest(stock: Stock, biology: Biology, fleets: Sequence[Fleet]) -> Harvest:
    """A fleet that cannot catch all it may shares what it gets between the TAC and the bycatch, in proportion."""
    allowed, survival = [total([fleet.tac, fleet.bycatch]) for fleet in fleets], biology.survival(SARDINE_CATCH)
    exploitable, efforts = [], []
    for fleet, tonnage in zip(fleets, allowed, strict=True):
        ages = zip(stock.numbers, biology.catch_weights[1:], fleet.selectivity, strict=True)
        exploitable.append(total([count * (weight * share * survival) for count, weight, share in ages]))
        wanted = ratio(tonnage, exploitable[-1])
        efforts.append(library(wanted).minimum(wanted, CATCHABLE))
    rates = [
        total([times(effort, fleet.selectivity[age]) for effort, fleet in zip(efforts, fleets, strict=True)])
        for age in range(len(stock.numbers))
    ]
    if len(fleets) > 1:
        # Together, two fleets could still take too much of an age.
        scale = CATCHABLE / reduce(library(rates[0]).maximum, rates, np.asarray(CATCHABLE))
        rates, efforts = [rate * scale for rate in rates], [effort * scale for effort in efforts]
    filled = [
        ratio(effort * biomass, tonnage) for effort, biomass, tonnage in zip(efforts, exploitable, allowed, strict=True)
    ]
    return Harvest(
        rates,
        [share * fleet.tac for share, fleet in zip(filled, fleets, strict=True)],
        total([share * fleet.bycatch for share, fleet in zip(filled, fleets, strict=True)]),
    )
