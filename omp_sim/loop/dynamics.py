"""Recruitment, and a year of death and ageing: B.31 to B.33 and B.42.

The fit calls these on JAX's arrays, so they take any function from `library`, and never branch on a value.
"""

from omp_sim.loop.stocks import Biology, Stock
from omp_sim.numerics.arrays import Array, library, ratio

# Months after 1 November at which each catch is taken, as a pulse.
SARDINE_CATCH = 6
ANCHOVY_RECRUIT_CATCH = 8.5
ANCHOVY_ADULT_CATCH = 5
# Months after 1 May at which the recruit survey starts, where nothing says otherwise.
MID_MAY = 0.5


def expected_recruits(stock: Stock) -> Array:
    return on_curve(stock.spawning_biomass, stock.a, stock.b, beverton_holt=stock.beverton_holt)


def on_curve(spawners: Array, a: Array, b: Array, *, beverton_holt: bool) -> Array:
    """Median recruitment, which rises to `a`. A hockey stick reaches it at `b`, where Beverton-Holt is half way."""
    if beverton_holt:
        return a * ratio(spawners, b + spawners)
    share = ratio(spawners, b)
    recruits: Array = a * library(share).minimum(share, 1)
    return recruits


def recruits_in_november(stock: Stock, sigma_r: Array) -> Array:
    """B.33, with the stock's current residual."""
    departure = stock.residual * sigma_r
    recruits: Array = expected_recruits(stock) * library(departure).exp(departure)
    return recruits


def survival_to_early_catch(biology: Biology, survey_start: float) -> Array:
    """Over half the time from 1 November to a survey that starts so many months after 1 May."""
    return biology.survival(0.5 * (6 + survey_start), juvenile=True)


def recruits_at_survey(recruits: Array, catch: Array, half_way: Array) -> Array:
    """B.42."""
    return (recruits * half_way - catch) * half_way


def aged_sardine(
    stock: Stock, biology: Biology, recruits: Array, recruit_catch: Array, harvest_rates: list[Array]
) -> list[Array]:
    """B.31, with each adult age's catch as a share of the fish there at mid-year."""
    half_year, year = biology.survival(SARDINE_CATCH, juvenile=True), biology.survival(12)
    adults = [count * year * (1 - rate) for count, rate in zip(stock.numbers, harvest_rates, strict=True)]
    return [(recruits * half_year - recruit_catch) * half_year, *adults[:-2], adults[-2] + adults[-1]]


def aged_anchovy(
    stock: Stock, biology: Biology, recruits: Array, recruit_catch: Array, adult_catch: Array
) -> list[Array]:
    """B.32."""
    one, two, three, older = stock.numbers
    recruits_left = recruits * biology.survival(ANCHOVY_RECRUIT_CATCH, juvenile=True) - recruit_catch
    adults_left = one * biology.survival(ANCHOVY_ADULT_CATCH) - adult_catch
    return [
        recruits_left * biology.survival(12 - ANCHOVY_RECRUIT_CATCH, juvenile=True),
        adults_left * biology.survival(12 - ANCHOVY_ADULT_CATCH),
        two * biology.survival(12),
        (three + older) * biology.survival(12),
    ]
