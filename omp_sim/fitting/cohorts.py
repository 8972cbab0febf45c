"""From a point of the sampler to a stock's history, by the projection's dynamics, on NumPy's arrays or JAX's.

The sampler does not move recruitments, since many would leave too few fish for the catches that were landed. It moves
each cohort's surplus over the fewest recruits that could have supplied them. So every point is a possible history.

A point has the `PARAMETERS` and then a value for each year. Two shears make its coordinates nearly independent: sizes
are taken as the November survey would see them, and `a` as the curve's mean height over the years. Each coordinate
depends only on those before it in the order bias, first biomass, years, `a`, so the Jacobian is triangular.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from omp_sim.fitting.evidence import Evidence
from omp_sim.fitting.priors import PARAMETERS, to_normal
from omp_sim.loop import dynamics
from omp_sim.loop.anchovy_fishery import CATCHABLE
from omp_sim.loop.sardine_fishery import Fleet, harvest
from omp_sim.loop.stocks import Biology, Stock, steady_ages, stock_of
from omp_sim.numerics.arrays import NONE, Array, library, total


class Season(NamedTuple):
    """One year's catches, as in `Catches`, and its November weights. In `Data`, years are the first axis."""

    juveniles: Array
    early: Array
    adults: Array
    next_adults: Array
    half_way: Array
    weights: Array


class Data(NamedTuple):
    """Evidence as arrays alone, so that one compilation serves any series of its length. Years not `used` are padding.

    The surveys' arrays have a row for each of `SURVEYS`. Where a result is `censored`, its logarithm is an upper bound.
    """

    seasons: Season
    used: Array
    log_results: Array
    variances: Array
    measured: Array
    censored: Array
    biology: tuple[Array, Array, list[Array], list[Array], list[Array]]
    centres: Array
    spreads: Array
    log_usual_recruits: Array
    beverton_holt: Array


class History(NamedTuple):
    """Years are the last axis. `recruits` are those of the November before, and `spawners` their parents.

    `normal` has the parameters on their priors' scales, and `numbers` are at age in each November.
    """

    normal: dict[str, Array]
    first_numbers: list[Array]
    numbers: list[Array]
    biomass: Array
    spawners: Array
    recruits: Array
    at_survey: Array
    log_departures: Array
    log_jacobian: Array


def as_data(evidence: Evidence, length: int = 0) -> Data:
    """Padded to `length` years, if that is more than it has."""
    spare = max(length - len(evidence.years), 0)

    def padded(values: Array, mode: Any = "constant") -> Array:
        return np.pad(values, [(0, spare), *[(0, 0)] * (values.ndim - 1)], mode)

    biology, catches, surveys = evidence.biology, evidence.catches, evidence.surveys.values()
    half_way = np.array([dynamics.survival_to_early_catch(biology, start) for start in evidence.survey_starts.tolist()])
    seasons = Season(
        padded(catches.juveniles),
        padded(catches.early),
        padded(catches.adults),
        padded(np.append(catches.adults[1:], 0)),
        padded(half_way, "edge"),
        padded(evidence.weights, "edge"),
    )
    bounded = (np.where(each.positive, each.result, np.where(each.held, each.least, 1)) for each in surveys)
    return Data(
        seasons,
        padded(np.ones(len(evidence.years))),
        np.array([padded(np.log(each)) for each in bounded]),
        np.array([padded(each.log_sd**2, "edge") for each in surveys]),
        np.array([padded(each.positive) for each in surveys]),
        np.array([padded(each.result == 0) for each in surveys]),
        (biology.m_juvenile, biology.m_adult, biology.weights, biology.catch_weights, biology.selectivity),
        np.array([to_normal(name, prior.median) for name, prior in evidence.priors.items()]),
        np.array([prior.spread for prior in evidence.priors.values()]),
        np.asarray(np.log(evidence.usual_recruits)),
        np.asarray(evidence.settings.curve == "beverton-holt"),
    )


def aged(stock: Stock, biology: Biology, recruits: Array, juveniles: Array, adults: Array) -> list[Array]:
    """Next November's numbers, after a year's catches in the units of `Catches`."""
    if stock.species == "anchovy":
        return dynamics.aged_anchovy(stock, biology, recruits, juveniles, adults)
    rates = harvest(stock, biology, [Fleet(adults, NONE, biology.selectivity)]).rates
    return dynamics.aged_sardine(stock, biology, recruits, juveniles, rates)


def catchable(species: str, numbers: list[Array], biology: Biology) -> Array:
    """The greatest adult catch that the projection would allow."""
    if species == "anchovy":
        return CATCHABLE * numbers[0] * biology.survival(dynamics.ANCHOVY_ADULT_CATCH)
    by_age = zip(numbers, biology.catch_weights[1:], biology.selectivity, strict=True)
    selected = total([count * weight * share for count, weight, share in by_age])
    return CATCHABLE * selected * biology.survival(dynamics.SARDINE_CATCH)


def juvenile_survival(species: str, biology: Biology) -> tuple[Array, Array]:
    """Before the catch of recruits, and after it."""
    month = dynamics.SARDINE_CATCH if species == "sardine" else dynamics.ANCHOVY_RECRUIT_CATCH
    return biology.survival(month, juvenile=True), biology.survival(12 - month, juvenile=True)


def _fewest_recruits(stock: Stock, biology: Biology, season: Season) -> Array:
    """For this year's catches of juveniles, and whatever of next year's adult catch the older fish cannot supply."""
    species, most = stock.species, library(stock.biomass).maximum
    _, *older = aged(stock, biology, NONE, NONE, season.adults)
    lacking = most(season.next_adults - catchable(species, [NONE, *older], biology), 0)
    yearlings = lacking / catchable(species, [np.asarray(1.0), *[NONE] * len(older)], biology)
    before, after = juvenile_survival(species, biology)
    for_the_year = most(yearlings / after + season.juveniles, season.juveniles / CATCHABLE) / before
    fewest: Array = most(for_the_year, season.early / (CATCHABLE * season.half_way))
    return fewest


def _in_turn(step: Callable[..., Any], state: Any, years: tuple[Array, Season]) -> tuple[Any, Array]:
    """As `jax.lax.scan`."""
    outputs = []
    for surplus, *season in zip(years[0], *years[1], strict=True):
        state, output = step(state, (surplus, Season(*season)))
        outputs.append(output)
    return state, np.array(outputs)


def history(species: str, point: Array, data: Data, scan: Callable[..., Any] = _in_turn) -> History:
    """`point` may have a second axis, of draws, which is then the first axis of all that is returned."""
    xp, usual = library(point), Biology(*data.biology)
    normal = {str(name): data.centres[at] + data.spreads[at] * point[at] for at, name in enumerate(PARAMETERS)}
    own = {str(name): data.centres[at] + point[at] for at, name in enumerate(PARAMETERS)}
    bias = data.spreads[0] * point[0]

    ages = steady_ages(usual)
    ages = [share / stock_of(species, ages, usual).biomass for share in ages]
    log_first_surplus = own["first_biomass"] - bias
    first_biomass = data.seasons.adults[0] / catchable(species, ages, usual) + xp.exp(log_first_surplus)
    first = stock_of(species, [share * first_biomass for share in ages], usual)

    def step(numbers: Array, year: tuple[Array, Season]) -> tuple[Array, Array]:
        surplus, season = year
        stock = stock_of(species, list(numbers), usual)
        recruits = _fewest_recruits(stock, usual, season) + surplus
        after = aged(stock, usual, recruits, season.juveniles, season.adults)
        return xp.stack(after), xp.stack([recruits, *after])

    log_surplus = data.log_usual_recruits + point[len(PARAMETERS) :] - bias
    by_year = scan(step, xp.stack(first.numbers), (xp.exp(log_surplus), data.seasons))[1]
    recruits, *numbers = xp.moveaxis(by_year, 0, -1)
    stock = stock_of(species, numbers, replace(usual, weights=list(data.seasons.weights.T)))
    spawners = xp.concatenate([first.spawning_biomass[..., None], stock.spawning_biomass[..., :-1]], axis=-1)

    b, one = xp.exp(normal["b"])[..., None], np.asarray(1.0)
    curves = (dynamics.on_curve(spawners, one, b, beverton_holt=kind) for kind in (True, False))
    log_shape = xp.log(xp.where(data.beverton_holt, *curves))
    normal["a"] = own["a"] - bias - (log_shape * data.used).sum(-1) / data.used.sum()
    normal["first_biomass"] = xp.log(first_biomass)
    log_recruits = xp.log(recruits)
    return History(
        normal,
        first.numbers,
        numbers,
        stock.biomass,
        spawners,
        recruits,
        dynamics.recruits_at_survey(recruits, data.seasons.early, data.seasons.half_way),
        log_recruits - log_shape - normal["a"][..., None],
        log_first_surplus - normal["first_biomass"] + ((log_surplus.T - log_recruits) * data.used).sum(-1),
    )


def log_expected(past: History) -> list[Array]:
    """For each of `SURVEYS`, the logarithm of its bias times the truth."""
    log = library(past.biomass).log
    biomass, normal = log(past.biomass), past.normal
    return [normal["k_november"][..., None] + biomass, normal["k_recruit"][..., None] + log(past.at_survey), biomass]
