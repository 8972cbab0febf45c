"""The statistics, as data. Each is a sum over replicates, divided by their number or by another such sum."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from omp_rules.units import TONNES_PER_KT
from omp_sim.numerics.arrays import Array

# From a stock's measures and the number of years, a value for each replicate.
Term: TypeAlias = Callable[[Mapping[str, Array], int], Array]


class Statistic(NamedTuple):
    """`number` is that of de Moor & Butterworth (2011). A stock has the statistic if it has the measure `needs`."""

    number: int | None
    description: str
    needs: str
    numerator: Term
    denominator: Term | None = None
    least_years: int = 1
    if_nothing: float | None = None


def _itself(name: str, scale: float = 1) -> Term:
    return lambda of, years: of[name] * float(scale)


def _yearly(name: str, scale: float = 1, fewer: int = 0) -> Term:
    return lambda of, years: of[name] * float(scale) / (years - fewer)


def _mean_t(number: int | None, description: str, name: str) -> Statistic:
    return Statistic(number, description, name, _yearly(name, TONNES_PER_KT))


def _share_of_years(number: int | None, description: str, name: str) -> Statistic:
    return Statistic(number, f"Share of years {description}", name, _yearly(name))


def _relative(number: int, description: str, name: str, to: str) -> Statistic:
    return Statistic(number, description, name, lambda of, years: of[name] / of[to])


def _variation(name: str, description: str) -> Statistic:
    # Pooled over replicates, so that a closure does not dominate. A catch that is always zero does not vary.
    return Statistic(3, description, name, _itself(f"{name}_change"), _itself(f"later_{name}"), 2, if_nothing=0.0)


def _run_length(number: int | None, description: str, name: str) -> Statistic:
    runs = f"{name}_runs"
    return Statistic(number, description, runs, lambda of, _: 1.0 * of[f"{name}_pairs"] + of[runs], _itself(runs))


def _verdicts(number: int, description: str, count: Callable[[Array, Array, Array, int], Array]) -> Statistic:
    def share(of: Mapping[str, Array], years: int) -> Array:
        declared, below, both = (of[name].astype(np.float64) for name in ("ec_years", "below_years", "ec_below_years"))
        return count(declared, below, both, years) / years

    return Statistic(number, f"Share of years {description} the threshold", "below_years", share)


# fmt: off
STATISTICS = {
    "risk": Statistic(1, "Chance of falling below the risk threshold", "fell", _itself("fell")),
    "mean_catch_t": _mean_t(2, "Mean directed catch", "catch"),
    "aav": _variation("catch", "Annual variation in catch"),
    "final_over_capacity": _relative(4, "Final biomass / carrying capacity", "final", "capacity"),
    "final_over_risk_threshold": _relative(4, "Final biomass / risk threshold", "final", "risk_threshold"),
    "final_over_start": _relative(4, "Final biomass / starting biomass", "final", "start"),
    "min_over_capacity": _relative(5, "Least biomass / carrying capacity", "least", "capacity"),
    "min_over_risk_threshold": _relative(5, "Least biomass / risk threshold", "least", "risk_threshold"),
    "mean_biomass_t": _mean_t(6, "Mean biomass", "biomass"),
    "final_biomass_t": Statistic(6, "Final biomass", "final", _itself("final", TONNES_PER_KT)),
    "min_biomass_t": Statistic(7, "Least biomass", "least", _itself("least", TONNES_PER_KT)),
    "ec_declared": _share_of_years(8, "under Exceptional Circumstances", "ec_years"),
    "ec_runs": Statistic(9, "Runs of two or more declared years, per projection", "ec_runs", _itself("ec_runs")),
    "ec_runs_per_year": Statistic(9, "Such runs per year", "ec_runs", _yearly("ec_runs", fewer=1), least_years=2),
    "ec_run_length": _run_length(10, "Mean years in such a run", "ec"),
    "ec_next_given_declared": Statistic(
        11, "Chance of a declaration, given one the year before", "ec_pairs",
        _itself("ec_pairs"), _itself("ec_years_with_a_next"),
    ),
    "ec_two_years_running": Statistic(
        11, "Chance that a year and the next are both declared", "ec_pairs",
        _yearly("ec_pairs", fewer=1), least_years=2,
    ),
    "ec_declared_below": _verdicts(12, "declared, and truly below", lambda ec, below, both, years: both),
    "ec_declared_above": _verdicts(13, "declared, but truly above", lambda ec, below, both, years: ec - both),
    "ec_undeclared_below": _verdicts(14, "not declared, but truly below", lambda ec, below, both, years: below - both),
    "ec_undeclared_above": _verdicts(
        15, "not declared, and truly above", lambda ec, below, both, years: years - ec - below + both
    ),
    "penguin_proxy": _share_of_years(18, "under 25% of the historical maximum (a penguin proxy)", "penguin_years"),
    "mean_tac_t": _mean_t(None, "Mean TAC", "tac"),
    "tac_aav": _variation("tac", "Annual variation in TAC"),
    "mean_tab_t": _mean_t(None, "Mean TAB", "tab"),
    "mean_bycatch_t": _mean_t(None, "Mean bycatch", "bycatch"),
    "closed_by_bycatch": _share_of_years(None, "closed early by the sardine TAB", "closed_years"),
    "additional_season_at_maximum": _share_of_years(
        None, "with the largest additional season", "largest_additional_years"
    ),
    "poor_recruitment": _share_of_years(None, "with a recruitment residual in the lowest quartile", "poor_years"),
    "poor_recruitment_runs": Statistic(
        None, "Runs of two or more poor recruitments, per projection", "poor_runs", _itself("poor_runs")
    ),
    "poor_recruitment_run_length": _run_length(None, "Mean years in a run of poor recruitments", "poor"),
}
# fmt: on
