"""The anchovy fishery, and the juvenile sardine that it catches: B.2 to B.5, B.10 to B.12 and B.20 to B.30."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from omp_sim.loop import dynamics
from omp_sim.loop.limits import Limits
from omp_sim.loop.stocks import Biology
from omp_sim.models.columns import MONTHS
from omp_sim.numerics.arrays import NONE, Array, correlated, ratio, total

# No catch takes more than this share of the fish that are there.
CATCHABLE = 0.95
K_SURVEY = 0.684  # B.10
_ADULT_SHARE = 0.36  # B.2
_EARLY_RECRUIT_SHARE = 0.28  # B.3
_TO_END_OF_MAY = 1.404  # B.20
_JUNE_SHARE = 0.39  # B.24
_JULY_SHARE = 0.55  # B.25


class EarlyCatch(NamedTuple):
    """Billions of fish caught before the May survey."""

    adult_anchovy: Array
    anchovy_recruits: Array
    sardine_recruits: Array


class Landings(NamedTuple):
    """The year's catch of recruits in billions; the directed anchovy catch in kt; and where the TAB closed it."""

    anchovy_recruits: Array
    sardine_recruits: Array
    directed_anchovy: Array
    closed: Array


def bycatch_factors(rows: Mapping[str, Array], noise: Array) -> dict[str, Array]:
    """For each month, the bycatch ratio over the ratio of recruits (B.5, B.11, B.21), from five rows of normals."""
    errors = [noise[0], correlated(noise[0], noise[1], rows["rho_may"])]
    for monthly in noise[2:]:
        # B.22 is this recursion, written out.
        errors.append(correlated(errors[-1], monthly, rows["rho_bycatch"]))
    return {
        month: rows[f"k_{month}"] * np.exp(rows[f"sigma_{month}"] * error)
        for month, error in zip(MONTHS, errors, strict=True)
    }


def _closure(bycatch: Array, allowance: Array) -> tuple[Array, Array]:
    """Where a season's bycatch would pass its allowance, and the share of the season that is fished."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return bycatch > allowance, np.fmin(allowance / bycatch, 1)


def _caught(tonnage: Array, recruits: Array, biology: Biology, months: float) -> Array:
    """Billions of last November's recruits: this tonnage of them, or as many as can be caught so many months on."""
    most = CATCHABLE * biology.survival(months, juvenile=True) * recruits
    caught: Array = np.minimum(tonnage / biology.catch_weights[0], most)
    return caught


class AnchovyFishery:
    """One season's fishing. `recruits` are those of last November, on the west coast for sardine."""

    def __init__(
        self,
        sardine: Biology,
        anchovy: Biology,
        factors: Mapping[str, Array],
        survey_start: float,
        largest_ratio: float | None = None,
    ) -> None:
        self._sardine, self._anchovy, self._factors, self._largest_ratio = sardine, anchovy, factors, largest_ratio
        self.half_way = {
            "sardine": dynamics.survival_to_early_catch(sardine, survey_start),
            "anchovy": dynamics.survival_to_early_catch(anchovy, survey_start),
        }

    def early_anchovy_recruits_wanted(self, initial_tac: Array) -> Array:
        """B.3."""
        return _EARLY_RECRUIT_SHARE / self._anchovy.catch_weights[0] * initial_tac

    def early_anchovy(self, initial_tac: Array, adults: Array, recruits: Array) -> tuple[Array, Array, Array]:
        """The adults (B.2) and recruits (B.3) caught by the survey, and B.5's sardine caught per sardine recruit."""
        recruit_weight, adult_weight = self._anchovy.catch_weights
        most_adults = CATCHABLE * self._anchovy.survival(dynamics.ANCHOVY_ADULT_CATCH) * adults
        adult_catch = np.minimum(_ADULT_SHARE / adult_weight * initial_tac, most_adults)
        recruit_catch = np.minimum(
            self.early_anchovy_recruits_wanted(initial_tac), CATCHABLE * self.half_way["anchovy"] * recruits
        )
        landed = recruit_catch * recruit_weight + adult_catch * adult_weight
        rate = self._factors["jan_may"] * ratio(landed, recruits) / self._sardine.catch_weights[0]
        return adult_catch, recruit_catch, np.minimum(rate, CATCHABLE * self.half_way["sardine"])

    def commercial_ratio(self, true_ratio: Array) -> Array:
        """B.11, from the true ratio of sardine to anchovy recruits at the survey."""
        return self._factors["may"] * true_ratio

    def whole_year(
        self, limits: Limits, early: EarlyCatch, true_ratio: Array, sardine_recruits: Array, anchovy_recruits: Array
    ) -> Landings:
        recruit_weight, adult_weight = self._anchovy.catch_weights
        sardine_weight, factors = self._sardine.catch_weights[0], self._factors
        if self._largest_ratio is not None:
            largest = self._largest_ratio / true_ratio
            factors = {month: np.minimum(factor, largest) for month, factor in factors.items()}
        tabs, adults_landed = limits.bycatch, early.adult_anchovy * adult_weight
        recruits_landed = early.anchovy_recruits * recruit_weight
        initial = in_june = limits.initial_anchovy_tac
        normal = np.minimum(limits.revised_anchovy_tac, limits.final_anchovy_tac)
        rise, additional = normal - initial, limits.final_anchovy_tac - normal
        if (cut := rise < 0).any():
            # What was landed before the survey stays landed, and June's fishing shrinks with what is left.
            landed = adults_landed + recruits_landed
            normal = np.maximum(normal, landed)
            in_june = np.where(cut, initial * ratio(normal - landed, initial - landed), initial)
            rise, additional = np.maximum(rise, 0), np.maximum(limits.final_anchovy_tac - normal, 0)
        # B.20, B.21 and B.24 to B.26: the sardine that would come with the whole normal-season TAC.
        bycatch = _TO_END_OF_MAY * sardine_weight * early.sardine_recruits + true_ratio * (
            _JUNE_SHARE * factors["jun"] * in_june
            + (_JULY_SHARE * factors["jul"] + (1 - _JULY_SHARE) * factors["aug"]) * rise
        )
        # B.27 and B.28: the fishery closes when the allowance is used up.
        closed, share_open = _closure(bycatch, tabs.normal_season_allowance)
        bycatch = np.minimum(bycatch, tabs.normal_season_allowance)
        later_bycatch, later_allowance = limits.ratio_in_the_sea * additional, tabs.additional_season_allowance  # B.29
        if tabs.whole_year_allowance is not None:
            later_allowance = tabs.whole_year_allowance - bycatch
            closed_later, share_later = _closure(later_bycatch, later_allowance)
            closed, additional = closed | closed_later, additional * share_later
        # B.30. As printed, B.27 can give less than B.3 has already landed, but a closure puts no fish back.
        recruits_wanted = np.maximum(normal * share_open - adults_landed, recruits_landed) + additional
        sardine_wanted = total([bycatch, np.minimum(later_allowance, later_bycatch), tabs.other_juvenile_sardine])
        all_wanted = total([recruits_wanted, tabs.anchovy])
        anchovy_caught = _caught(all_wanted, anchovy_recruits, self._anchovy, dynamics.ANCHOVY_RECRUIT_CATCH)
        directed = anchovy_caught * recruit_weight
        if tabs.anchovy is not NONE:
            directed = directed * ratio(recruits_wanted, all_wanted)
        sardine_caught = _caught(sardine_wanted, sardine_recruits, self._sardine, dynamics.SARDINE_CATCH)
        return Landings(anchovy_caught, sardine_caught, adults_landed + directed, closed)
