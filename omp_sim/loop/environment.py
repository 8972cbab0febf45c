"""What each scenario does to the fish, the fleet and the surveys. The sizes are in `omp_sim.cases.scenarios`."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from omp_rules.engine.graph import SPECIES
from omp_rules.units import TONNES_PER_KT
from omp_sim.loop.observation import SurveyKind
from omp_sim.loop.stocks import Biology, Stock
from omp_sim.numerics.arrays import Array, correlated
from omp_sim.numerics.draws import Draws

# Gives each species' biomass over its carrying capacity, which is worked out only for a scenario that asks.
_Depletion: TypeAlias = Callable[[], Mapping[str, Array]]

# Cunningham & Butterworth (2008), Table B1.
_PEAK_WEIGHTS = (25.46, 43.47, 75.17, 84.81, 96.49)
_PEAK_CATCH_WEIGHTS = (15.80, 34.83, 57.90, 79.58, 90.54, 97.43)


class Environment:
    """The base scenario, whose methods the others override. Changes begin with the first season that is counted."""

    def __init__(self, sizes: Mapping[str, float], draws: Draws) -> None:
        self._sizes, self._draws = sizes, draws

    def prepare(self, stock: Stock) -> None:
        """Change a stock's recruitment for good."""

    def biology(self, usual: dict[str, Biology], depletion: _Depletion) -> dict[str, Biology]:
        """Each species in the coming season. Called once a season, before the other methods."""
        return usual

    def residual(self, usual: Array, season: int) -> Array:
        return usual

    def sigma_r(self, stock: Stock) -> Array:
        return stock.sigma_r

    def extra_adult_bycatch(self, seasons_run: int) -> float:
        return 0.0

    def coastal_selectivity(self, usual: list[Array]) -> tuple[list[Array], list[Array]]:
        return usual, usual

    def largest_bycatch_ratio(self) -> float | None:
        return None

    def share_of_tac_caught(self) -> Mapping[str, Array] | None:
        """By species, in the coming season, if the fleets do not keep to their TACs."""
        return None

    def missed(self, survey: SurveyKind) -> Array | None:
        """Where this season's survey is missed, if any can be."""
        return None

    def drift(self, survey: SurveyKind, season: int) -> float:
        """The survey's bias, over that of the draw."""
        return 1.0

    def of_sardine(self) -> dict[str, Array]:
        """What else is to be recorded of the season."""
        return {}


class _PoorRecruitment(Environment):
    def prepare(self, stock: Stock) -> None:
        stock.rho = np.maximum(stock.rho, self._sizes["autocorrelation"])

    def residual(self, usual: Array, season: int) -> Array:
        return usual if season else np.full_like(usual, self._sizes["first_residual"])


class _PeakRegime(Environment):
    _years_left: Array = np.asarray(0)

    def biology(self, usual: dict[str, Biology], depletion: _Depletion) -> dict[str, Biology]:
        begins = self._draws.uniform("peak") < self._sizes["probability"]
        self._years_left = np.where(self._years_left > 0, self._years_left - 1, begins * self._sizes["duration_years"])
        sardine = usual["sardine"]
        weights = list(map(self._in_peak, _PEAK_WEIGHTS, sardine.weights))
        catch_weights = list(map(self._in_peak, _PEAK_CATCH_WEIGHTS, sardine.catch_weights))
        return usual | {"sardine": replace(sardine, weights=weights, catch_weights=catch_weights)}

    def sigma_r(self, stock: Stock) -> Array:
        return self._in_peak(self._sizes["sigma_r"], stock.sigma_r) if stock.species == "sardine" else stock.sigma_r

    def of_sardine(self) -> dict[str, Array]:
        return {"peak": self._years_left > 0}

    def _in_peak(self, peak: float, usual: Array) -> Array:
        return np.where(self._years_left > 0, peak, usual)


def _with_mortality(biology: Biology, factor: Array) -> Biology:
    return replace(biology, m_juvenile=biology.m_juvenile * factor, m_adult=biology.m_adult * factor)


class _VaryingMortality(Environment):
    _errors: Array | None = None

    def biology(self, usual: dict[str, Biology], depletion: _Depletion) -> dict[str, Biology]:
        noise, sigma = self._draws.normal("mortality", len(SPECIES)), self._sizes["sigma"]
        self._errors = (
            noise if self._errors is None else correlated(self._errors, noise, self._sizes["autocorrelation"])
        )
        factors = np.exp(sigma * self._errors - sigma**2 / 2)
        return {species: _with_mortality(usual[species], factors[at]) for at, species in enumerate(SPECIES)}


class _BiomassLinkedMortality(Environment):
    def __init__(self, sizes: Mapping[str, float], draws: Draws) -> None:
        super().__init__(sizes, draws)
        # Until there is history enough, the starting November stands for those before it.
        self._past: deque[Mapping[str, Array]] = deque(maxlen=int(sizes["lag_years"]))

    def biology(self, usual: dict[str, Biology], depletion: _Depletion) -> dict[str, Biology]:
        self._past.append(depletion())
        most, changed = self._sizes["largest_factor"], {}
        for species, biology in usual.items():
            earlier = np.maximum(self._past[0][species], 1e-9)
            changed[species] = _with_mortality(biology, np.clip(earlier ** self._sizes["exponent"], 1 / most, most))
        return changed


class _LowAnchovyProductivity(Environment):
    def prepare(self, stock: Stock) -> None:
        if stock.species == "anchovy":
            for name in ("a", "b", "sigma_r", "rho"):
                setattr(stock, name, getattr(stock, name) * self._sizes[f"{name}_factor"])


class _RoundHerringDoubles(Environment):
    def extra_adult_bycatch(self, seasons_run: int) -> float:
        # The paper's five years are 2007, at the old level, to 2011.
        return min(seasons_run / (self._sizes["rise_years"] - 1), 1) * self._sizes["extra_bycatch_t"] / TONNES_PER_KT


class _CoastalSelectivity(Environment):
    def coastal_selectivity(self, usual: list[Array]) -> tuple[list[Array], list[Array]]:
        west_1, south_1, south_2 = (np.asarray(self._sizes[n]) for n in ("west_age_1", "south_age_1", "south_age_2"))
        return [west_1, *usual[1:]], [south_1, south_2, *usual[2:]]


class _CappedBycatchRatios(Environment):
    def largest_bycatch_ratio(self) -> float:
        return self._sizes["largest_ratio"]


_SURVEY_MONTHS = {"november": "november", "recruit": "may"}


class _MissedSurveys(Environment):
    def missed(self, survey: SurveyKind) -> Array:
        month = _SURVEY_MONTHS[survey]
        return self._draws.uniform(f"missed {month}") < self._sizes[f"{month}_probability"]


class _DriftingSurveyBias(Environment):
    def drift(self, survey: SurveyKind, season: int) -> float:
        return (1 + self._sizes[f"{_SURVEY_MONTHS[survey]}_drift"]) ** (season + 1)


class _CatchDepartsFromTac(Environment):
    def share_of_tac_caught(self) -> Mapping[str, Array]:
        sigma = self._sizes["sigma"]
        errors = np.exp(sigma * self._draws.normal("catch", len(SPECIES)) - sigma**2 / 2)
        return {species: self._sizes[f"{species}_factor"] * errors[at] for at, species in enumerate(SPECIES)}


class _LastingLowRecruitment(Environment):
    def prepare(self, stock: Stock) -> None:
        stock.a = stock.a * self._sizes[f"{stock.species}_factor"]


ENVIRONMENTS = {
    "base": Environment,
    "poor-recruitment": _PoorRecruitment,
    "peak-regime": _PeakRegime,
    "varying-mortality": _VaryingMortality,
    "biomass-linked-mortality": _BiomassLinkedMortality,
    "low-anchovy-productivity": _LowAnchovyProductivity,
    "round-herring-doubles": _RoundHerringDoubles,
    "coastal-selectivity": _CoastalSelectivity,
    "capped-bycatch-ratios": _CappedBycatchRatios,
    "missed-surveys": _MissedSurveys,
    "drifting-survey-bias": _DriftingSurveyBias,
    "catch-departs-from-tac": _CatchDepartsFromTac,
    "lasting-low-recruitment": _LastingLowRecruitment,
}
