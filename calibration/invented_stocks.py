"""Stocks whose truth is known, from Appendix B of Cunningham & Butterworth (2008). This imports none of omp's code.

Numbers are in billions, weights in grams, and so biomass in kt. What the fit estimates is drawn afresh for each stock,
survey bias included. What it fixes (natural mortality, selectivity, sardine weights) is as it takes it to be.
"""

from typing import NamedTuple

import numpy as np

FIRST_YEAR = 1984
# The medians of the November bias, about which each stock's own is drawn.
USUAL_BIAS = {"sardine": 0.72, "anchovy": 1.0}
# Table B1 and equation B.1. Catch weights are from age 0, and the others from age 1.
WEIGHTS = {"sardine": np.array([32.38, 58.56, 83.61, 92.70, 108.82]), "anchovy": np.array([9.72, 13.94, 16.01, 16.73])}
CATCH_WEIGHTS = {"sardine": np.array([18.57, 44.42, 70.16, 87.95, 99.99, 108.66]), "anchovy": np.array([4.88, 11.09])}
SELECTIVITY = np.array([0.43, 1, 1, 1, 1])
MORTALITY = {"sardine": (1.0, 0.8), "anchovy": (1.2, 1.2)}
# At size 1: the greatest median recruitment, the spawners at which a hockey stick bends, and the first numbers at age.
_SCALES = {"sardine": (60, 450, (12, 5, 2, 1, 0.5)), "anchovy": (450, 900, (100, 30, 9, 4))}
_UNRECORDED_YEARS = 5

Cells = dict[str, float]


class Invented(NamedTuple):
    """`biomass_t` is the truth in each November, and `recruits_billions` that of the November before."""

    series: dict[int, Cells]
    biomass_t: list[float]
    recruits_billions: list[float]
    november_bias: float


def invent(species: str, curve: str, size: float, seed: int, years: int = 32) -> Invented:
    """Fished by a rule on its last survey, so that catches say no more of the truth than real ones do."""
    chance = np.random.default_rng([seed, *species.encode()])
    a, b, numbers = (size * np.array(each, dtype=float) for each in _SCALES[species])
    sigma, rho = chance.uniform(0.4, 0.9), chance.uniform(0, 0.6)
    bias, recruit_bias = USUAL_BIAS[species] * chance.lognormal(0, 0.1), chance.uniform(0.3, 1.2)
    extra, share, has_eggs = chance.uniform(0.1, 0.4), chance.uniform(0.08, 0.2), species == "anchovy" and seed % 2
    made, residual, seen = Invented({}, [], [], bias), chance.normal(), bias * float(numbers @ WEIGHTS[species])

    def survey(name: str, unit: str, expected: float, cv: float, extra_sd: float = 0) -> Cells:
        error = chance.lognormal(0, np.sqrt(np.log(1 + cv**2) + extra_sd**2))
        return {f"{species}_{name}_{unit}": float(expected * error), f"{species}_{name}_cv": cv}

    for year in range(FIRST_YEAR - _UNRECORDED_YEARS, FIRST_YEAR + years):
        # B.33. Sardine first spawn at age 2, and anchovy at 1.
        spawners = (numbers * WEIGHTS[species])[1 if species == "sardine" else 0 :].sum()
        median = a * min(1, spawners / b) if curve == "hockey-stick" else 1.3 * a * spawners / (b / 2 + spawners)
        residual = rho * residual + np.sqrt(1 - rho**2) * chance.normal()
        recruits = median * np.exp(sigma * residual)
        wanted = share * seen * chance.lognormal(0, 0.2)
        numbers, young, cells = (_sardine if species == "sardine" else _anchovy)(numbers, recruits, wanted)
        # B.42, for a survey that starts on a day that both species share.
        start, early = np.random.default_rng([seed, year]).uniform(0.1, 1.3), young * chance.uniform(0.1, 0.4)
        half = np.exp(-MORTALITY[species][0] * (6 + start) / 24)
        cells["survey_start_months"] = start
        if species == "anchovy":  # A series has no such column for sardine, so the fit must assume it.
            cells["anchovy_recruit_catch_billions"] = early
        biomass = float(numbers @ WEIGHTS[species])
        cells |= survey("biomass", "t", 1000 * bias * biomass, chance.uniform(0.15, 0.35))
        in_may = (recruits * half - early) * half
        cells |= survey("recruits", "billions", recruit_bias * in_may, chance.uniform(0.15, 0.35), extra)
        if has_eggs and year < FIRST_YEAR + 10:
            cells |= survey("egg_biomass", "t", 1000 * biomass, chance.uniform(0.3, 0.5))
        seen = cells[f"{species}_biomass_t"] / 1000
        if year >= FIRST_YEAR:
            made.series[year] = _with_gaps(species, cells, chance, whole=year in (FIRST_YEAR, FIRST_YEAR + years - 1))
            made.biomass_t.append(1000 * biomass)
            made.recruits_billions.append(float(recruits))
    return made


def together(*stocks: Invented) -> dict[int, Cells]:
    """One series of both species."""
    return {year: {k: v for each in stocks for k, v in each.series[year].items()} for year in stocks[0].series}


def _sardine(numbers: np.ndarray, recruits: float, wanted: float) -> tuple[np.ndarray, float, Cells]:
    """B.1 and B.31: next November's numbers, the juveniles caught, and the landings."""
    young_half, old_half = np.exp(-np.array(MORTALITY["sardine"]) / 2)
    weights = CATCH_WEIGHTS["sardine"]
    selected = numbers * SELECTIVITY * old_half
    caught = selected * min(0.88 * wanted / (selected @ weights[1:]), 0.6)
    young = min(0.12 * wanted / weights[0], 0.5 * recruits * young_half)
    left = (numbers * old_half - caught) * old_half
    after = np.array([(recruits * young_half - young) * young_half, *left[:3], left[3] + left[4]])
    bycatch = 1000 * young * weights[0]
    return after, young, {"sardine_catch_t": 1000 * caught @ weights[1:] + bycatch, "sardine_bycatch_t": bycatch}


def _anchovy(numbers: np.ndarray, recruits: float, wanted: float) -> tuple[np.ndarray, float, Cells]:
    """B.32: the same."""
    juvenile, adult = MORTALITY["anchovy"]
    weights = CATCH_WEIGHTS["anchovy"]
    in_july, in_april = recruits * np.exp(-8.5 * juvenile / 12), numbers[0] * np.exp(-5 * adult / 12)
    young, old = min(0.75 * wanted / weights[0], 0.6 * in_july), min(0.25 * wanted / weights[1], 0.6 * in_april)
    after = [
        (in_july - young) * np.exp(-3.5 * juvenile / 12),
        (in_april - old) * np.exp(-7 * adult / 12),
        numbers[1] * np.exp(-adult),
        (numbers[2] + numbers[3]) * np.exp(-adult),
    ]
    cells = {"anchovy_catch_age0_billions": young, "anchovy_catch_age1_billions": old}
    return np.array(after), young, cells | {"anchovy_catch_t": 1000 * (young * weights[0] + old * weights[1])}


def _with_gaps(species: str, cells: Cells, chance: np.random.Generator, *, whole: bool) -> Cells:
    """The first and last years stay `whole`, so that every fit has the same length."""
    gaps = (
        (0.15, ("biomass_t", "biomass_cv")),
        (0.2, ("recruits_billions", "recruits_cv", "recruit_catch_billions")),
        (0.25, ("biomass_cv", "recruits_cv")),
        (0.3, ("bycatch_t", "catch_age0_billions", "catch_age1_billions", "recruit_catch_billions")),
    )
    lost = {f"{species}_{name}" for often, names in gaps if chance.random() < often and not whole for name in names}
    return {name: float(value) for name, value in cells.items() if name not in lost}
