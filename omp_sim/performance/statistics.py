"""The statistics, as data. Most are a sum over replicates, divided by their number or by another such sum."""

from collections.abc import Callable, Container, Mapping
from functools import cache
from typing import NamedTuple, TypeAlias

from omp_rules.units import TONNES_PER_KT
from omp_sim.numerics.arrays import Array

# From a stock's measures and the number of years, a value for each replicate.
Term: TypeAlias = Callable[[Mapping[str, Array], int], Array]
# Anchovy's risk threshold is this share of its mean biomass of 1984 to 1999 (Cunningham & Butterworth 2008).
_ANCHOVY_THRESHOLD_SHARE = 0.1


class Statistic(NamedTuple):
    """`number` is that of de Moor & Butterworth (2011). A stock has the statistic if it has the measure `needs`.

    The quotient is multiplied by `scale`, and divided by the number of years less `per_years_less` if that is given.
    With no `numerator`, it is the median of the series `needs`, over every year of every replicate.
    """

    number: int | None
    description: str
    needs: str
    numerator: Term | None
    denominator: Term | None = None
    least_years: int = 1
    if_nothing: float | None = None
    scale: float = 1
    per_years_less: int | None = None
    only_of: str | None = None

    def applies(self, stock: str, measures: Container[str]) -> bool:
        return self.needs in measures and self.only_of in (None, stock)

    def factor(self, years: int) -> float:
        return self.scale / (1 if self.per_years_less is None else years - self.per_years_less)


# Statistics that differ only in scale get the very same term, which is then summed once.
@cache
def _itself(name: str) -> Term:
    return lambda of, years: of[name]


@cache
def _quotient(name: str, to: str) -> Term:
    return lambda of, years: of[name] / of[to]


def _mean_t(number: int | None, description: str, name: str) -> Statistic:
    return Statistic(number, description, name, _itself(name), scale=TONNES_PER_KT, per_years_less=0)


def _median_t(description: str, name: str) -> Statistic:
    return Statistic(None, description, name, None, scale=TONNES_PER_KT)


def _share_of_years(number: int | None, description: str, name: str) -> Statistic:
    return Statistic(number, f"Share of years {description}", name, _itself(name), per_years_less=0)


def _per_pair_of_years(number: int, description: str, name: str) -> Statistic:
    return Statistic(number, description, name, _itself(name), least_years=2, per_years_less=1)


def _ever(description: str, name: str) -> Statistic:
    return Statistic(None, f"Chance of {description}", name, lambda of, years: of[name] > 0)


def _relative(number: int, description: str, name: str, to: str) -> Statistic:
    return Statistic(number, description, to, _quotient(name, to))


def _to_historical_mean(number: int, description: str, name: str) -> Statistic:
    to_threshold = _relative(number, f"{description} / 1984-1999 mean", name, "risk_threshold")
    return to_threshold._replace(scale=_ANCHOVY_THRESHOLD_SHARE, only_of="anchovy")


def _variation(name: str, description: str) -> Statistic:
    # Pooled over replicates, so that a closure does not dominate. A catch that is always zero does not vary.
    return Statistic(3, description, name, _itself(f"{name}_change"), _itself(f"later_{name}"), 2, if_nothing=0.0)


def _run_length(number: int | None, description: str, name: str) -> Statistic:
    runs = f"{name}_runs"
    return Statistic(number, description, runs, lambda of, _: of[f"{name}_pairs"] + of[runs], _itself(runs))


def _verdicts(number: int, description: str, count: Callable[[Array, Array, Array, int], Array]) -> Statistic:
    def counted(of: Mapping[str, Array], years: int) -> Array:
        return count(of["ec_years"], of["below_years"], of["ec_below_years"], years)

    return Statistic(number, f"Share of years {description} the threshold", "below_years", counted, per_years_less=0)


# fmt: off
STATISTICS = {
    "risk": Statistic(1, "Chance of falling below the risk threshold", "fell", _itself("fell")),
    "mean_catch_t": _mean_t(2, "Mean directed catch", "catch"),
    "median_catch_t": _median_t("Median directed catch", "catch"),
    "aav": _variation("catch", "Annual variation in catch"),
    "final_over_capacity": _relative(4, "Final biomass / carrying capacity", "final", "capacity"),
    "final_over_mean_capacity": _relative(4, "Final biomass / mean unfished biomass", "final", "mean_capacity"),
    "final_over_risk_threshold": _relative(4, "Final biomass / risk threshold", "final", "risk_threshold"),
    "final_over_historical_mean": _to_historical_mean(4, "Final biomass", "final"),
    "final_over_start": _relative(4, "Final biomass / starting biomass", "final", "start"),
    "min_over_capacity": _relative(5, "Least biomass / carrying capacity", "least", "capacity"),
    "min_over_mean_capacity": _relative(5, "Least biomass / mean unfished biomass", "least", "mean_capacity"),
    "min_over_risk_threshold": _relative(5, "Least biomass / risk threshold", "least", "risk_threshold"),
    "min_over_historical_mean": _to_historical_mean(5, "Least biomass", "least"),
    "mean_biomass_t": _mean_t(6, "Mean biomass", "biomass"),
    "median_biomass_t": _median_t("Median biomass", "biomass"),
    "final_biomass_t": Statistic(6, "Final biomass", "final", _itself("final"), scale=TONNES_PER_KT),
    "min_biomass_t": Statistic(7, "Least biomass", "least", _itself("least"), scale=TONNES_PER_KT),
    "recovery_years": Statistic(
        None, "Mean years to recover from below the risk threshold", "recoveries",
        _itself("seasons_from_below"), _itself("recoveries"),
    ),
    "not_recovered": Statistic(
        None, "Share of spells below the risk threshold that last to the end", "recoveries",
        _itself("ends_below"), lambda of, years: of["recoveries"] + of["ends_below"],
    ),
    "ec_declared": _share_of_years(8, "under Exceptional Circumstances", "ec_years"),
    "ec_runs": Statistic(9, "Runs of two or more declared years, per projection", "ec_runs", _itself("ec_runs")),
    "ec_runs_per_year": _per_pair_of_years(9, "Such runs per year", "ec_runs"),
    "ec_run_length": _run_length(10, "Mean years in such a run", "ec"),
    "ec_next_given_declared": Statistic(
        11, "Chance of a declaration, given one the year before", "ec_pairs",
        _itself("ec_pairs"), _itself("ec_years_with_a_next"),
    ),
    "ec_two_years_running": _per_pair_of_years(11, "Chance that a year and the next are both declared", "ec_pairs"),
    "ec_runs_per_declared_year": Statistic(
        11, "Runs of two or more declared years, per declared year", "ec_runs",
        _itself("ec_runs"), _itself("ec_years"), least_years=2,
    ),
    "ec_declared_below": _verdicts(12, "declared, and truly below", lambda ec, below, both, years: both),
    "ec_declared_above": _verdicts(13, "declared, but truly above", lambda ec, below, both, years: ec - both),
    "ec_undeclared_below": _verdicts(14, "not declared, but truly below", lambda ec, below, both, years: below - both),
    "ec_undeclared_above": _verdicts(
        15, "not declared, and truly above", lambda ec, below, both, years: years - ec - (below - both)
    ),
    "penguin_proxy": _share_of_years(18, "under 25% of the historical maximum (a penguin proxy)", "penguin_years"),
    "mean_tac_t": _mean_t(None, "Mean TAC", "tac"),
    "median_tac_t": _median_t("Median TAC", "tac"),
    "tac_aav": _variation("tac", "Annual variation in TAC"),
    "mean_tab_t": _mean_t(None, "Mean TAB", "tab"),
    "median_tab_t": _median_t("Median TAB", "tab"),
    "mean_bycatch_t": _mean_t(None, "Mean bycatch", "bycatch"),
    "median_bycatch_t": _median_t("Median bycatch", "bycatch"),
    "closure": _ever("a closure: a year with no TAC", "closure_years"),
    "closure_share": _share_of_years(None, "with no TAC", "closure_years"),
    "low_catch": _ever("a year with a low catch", "low_catch_years"),
    "low_catch_share": _share_of_years(None, "with a low catch", "low_catch_years"),
    "closed_by_bycatch": _share_of_years(None, "closed early by the sardine TAB", "closed_years"),
    "additional_season_at_maximum": _share_of_years(
        None, "with the largest additional season", "largest_additional_years"
    ),
    "poor_recruitment": _share_of_years(None, "with a recruitment residual in the lowest quartile", "poor_years"),
    "poor_recruitment_runs": Statistic(
        None, "Runs of two or more poor recruitments, per projection", "poor_runs", _itself("poor_runs")
    ),
    "poor_recruitment_run_length": _run_length(None, "Mean years in a run of poor recruitments", "poor"),
    "peak_share": _share_of_years(None, "in a peak regime", "peak_years"),
}
# fmt: on
MEDIAN_SERIES = tuple(each.needs for each in STATISTICS.values() if each.numerator is None)
