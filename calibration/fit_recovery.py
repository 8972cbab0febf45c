"""Fits invented stocks, and prints how near it came to their truth. Exits 1 if a target is missed.

    python calibration/fit_recovery.py

The seeds are 1 to 12, in the order of `STOCKS`, and every stock is reported. All settings but the curve and the
chains' lengths are the defaults.
"""

import sys
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from invented_stocks import USUAL_BIAS, Invented, invent, together
from validation import table

from omp_sim import FitSettings, fit

STOCKS = [*product((0.1, 1, 5), ("hockey-stick", "beverton-holt"))] * 2
CHAINS = {"chains": 2, "warmup": 300, "samples": 400}
LEAST_COVERAGE, LEAST_GAIN = 0.85, 0.15


class Score(NamedTuple):
    """By year. The errors are absolute, in logarithms, and only of the years that have a November survey."""

    covered: np.ndarray
    covered_in_gaps: np.ndarray
    recruits_covered: np.ndarray
    fit: np.ndarray
    raw: np.ndarray
    over_usual_bias: np.ndarray
    over_true_bias: np.ndarray

    def gain(self, surveys: np.ndarray) -> float:
        return float(1 - self.fit.mean() / surveys.mean())

    def cells(self) -> list[str]:
        gains = (f"{self.gain(each):.0%}" for each in (self.raw, self.over_usual_bias, self.over_true_bias))
        return [f"{self.covered.mean():.0%}", f"{self.fit.mean():.3f}", *gains]


def score(species: str, stock: Invented, estimates: dict[str, Any]) -> Score:
    def at(level: str, name: str = "biomass_t") -> np.ndarray:
        return np.array([estimates[str(year)][name][level] for year in stock.series])

    def inside(name: str) -> np.ndarray:
        return np.asarray((at("2.5", name) <= getattr(stock, name)) & (getattr(stock, name) <= at("97.5", name)))

    surveys = np.array([row.get(f"{species}_biomass_t", np.nan) for row in stock.series.values()])
    held, rivals = ~np.isnan(surveys), (surveys / bias for bias in (1, USUAL_BIAS[species], stock.november_bias))
    errors = (np.abs(np.log(each / stock.biomass_t))[held] for each in (at("50"), *rivals))
    return Score(inside("biomass_t"), inside("biomass_t")[~held], inside("recruits_billions"), *errors)


def pooled(scores: list[Score]) -> Score:
    return Score(*map(np.concatenate, zip(*scores, strict=True)))


def main() -> bool:
    scores: dict[str, list[Score]] = {species: [] for species in USUAL_BIAS}
    rows: dict[str, list[list[str]]] = {species: [] for species in USUAL_BIAS}
    for seed, (size, curve) in enumerate(STOCKS, 1):
        stocks = {species: invent(species, curve, size, seed) for species in USUAL_BIAS}
        settings = FitSettings.parse(CHAINS | {species: {"curve": curve} for species in stocks})
        result = fit(together(*stocks.values()), settings)
        for species, stock in stocks.items():
            scores[species].append(score(species, stock, result["estimates"][species]))
            checks = result["diagnostics"][species]
            what = [f"{species.capitalize()} {seed}", f"{size:g}", curve, f"{stock.november_bias:.2f}"]
            sampling = f"{checks['max_r_hat']:.2f}, {checks['divergences']}"
            rows[species].append([*what, sampling, *scores[species][-1].cells()])
            print(*rows[species][-1], file=sys.stderr)
    totals = {species: pooled(own) for species, own in scores.items()}
    header = ["Stock and seed", "Size", "Curve", "True bias", "R-hat, divergences", "Covered", "Error"]
    table(
        "Invented stocks",
        [*header, "Nearer than raw", "Than over usual bias", "Than over true bias"],
        (row for s, own in totals.items() for row in (*rows[s], [f"**All {s}**", *[""] * 4, *own.cells()])),
    )
    for species, own in totals.items():
        gaps, recruits = own.covered_in_gaps.mean(), own.recruits_covered.mean()
        print(f"\n{species}: covered {gaps:.0%} of the Novembers with no survey, and {recruits:.0%} of recruitments")
    return all(
        own.covered.mean() >= LEAST_COVERAGE and min(own.gain(own.raw), own.gain(own.over_usual_bias)) >= LEAST_GAIN
        for own in totals.values()
    )


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
