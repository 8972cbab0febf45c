"""Makes simulated-series.csv: two invented stocks, fished and surveyed. It uses none of omp's code.

python examples/simulate_series.py > examples/simulated-series.csv
"""

import csv
import random
import sys
from math import exp, log, prod, sqrt

YEARS = range(1984, 2016)
COLUMNS = [
    "year",
    *(
        f"{species}_{name}"
        for species in ("sardine", "anchovy")
        for name in ("biomass_t", "biomass_cv", "recruits_billions", "recruits_cv", "catch_t")
    ),
    "sardine_bycatch_t",
    "anchovy_catch_age0_billions",
    "anchovy_catch_age1_billions",
    "anchovy_recruit_catch_billions",
    "survey_start_months",
]


def dot(*columns):
    """Summed over the ages."""
    return sum(map(prod, zip(*columns, strict=True)))


def survey(chance, species, name, unit, expected, cv, extra=0.0):
    sd = sqrt(log(1 + cv**2) + extra**2)
    return {f"{species}_{name}_{unit}": expected * exp(chance.gauss(0, sd)), f"{species}_{name}_cv": cv}


def sardine(chance):
    """Each year's true November biomass in tonnes, and its cells of the series."""
    weights, catch_weights = (32.38, 58.56, 83.61, 92.70, 108.82), (44.42, 70.16, 87.95, 99.99, 108.66)
    selectivity, numbers, residual = (0.43, 1, 1, 1, 1), [0.6, 0.25, 0.1, 0.04, 0.03], 0
    for _ in YEARS:
        residual = 0.3 * residual + sqrt(1 - 0.3**2) * chance.gauss(0, 1)
        recruits = 60 * min(dot(numbers[1:], weights[1:]) / 500, 1) * exp(0.5 * residual)
        effort, young = chance.uniform(0.05, 0.2), recruits * exp(-0.5) * chance.uniform(0.01, 0.04)
        caught = [count * exp(-0.4) * share * effort for count, share in zip(numbers, selectivity, strict=True)]
        left = [(count * exp(-0.4) - catch) * exp(-0.4) for count, catch in zip(numbers, caught, strict=True)]
        numbers = [(recruits * exp(-0.5) - young) * exp(-0.5), *left[:3], left[3] + left[4]]
        biomass, in_may = 1000 * dot(numbers, weights), (recruits * exp(-3.25 / 12) - young / 2) * exp(-3.25 / 12)
        cells = {
            "sardine_catch_t": 1000 * (dot(caught, catch_weights) + young * 18.57),
            "sardine_bycatch_t": 1000 * young * 18.57,
            **survey(chance, "sardine", "biomass", "t", 0.72 * biomass, chance.uniform(0.2, 0.35)),
            **survey(chance, "sardine", "recruits", "billions", 0.4 * in_may, chance.uniform(0.2, 0.35), 0.25),
        }
        yield biomass, cells


def anchovy(chance):
    weights, numbers, residual = (9.72, 13.94, 16.01, 16.73), [120, 35, 10, 4], 0
    for _ in YEARS:
        residual = 0.3 * residual + sqrt(1 - 0.3**2) * chance.gauss(0, 1)
        recruits = 500 * min(dot(numbers, weights) / 800, 1) * exp(0.7 * residual)
        one, two, three, older = numbers
        young, old = recruits * exp(-0.85) * chance.uniform(0.08, 0.22), one * exp(-0.5) * chance.uniform(0.03, 0.1)
        numbers = [
            (recruits * exp(-0.85) - young) * exp(-0.35),
            (one * exp(-0.5) - old) * exp(-0.7),
            two * exp(-1.2),
            (three + older) * exp(-1.2),
        ]
        biomass, in_may = 1000 * dot(numbers, weights), (recruits * exp(-0.325) - young / 4) * exp(-0.325)
        cells = {
            "anchovy_catch_t": 1000 * (young * 4.88 + old * 11.09),
            "anchovy_catch_age0_billions": young,
            "anchovy_catch_age1_billions": old,
            "anchovy_recruit_catch_billions": young / 4,
            **survey(chance, "anchovy", "biomass", "t", biomass, chance.uniform(0.15, 0.3)),
            **survey(chance, "anchovy", "recruits", "billions", 0.9 * in_may, chance.uniform(0.15, 0.25), 0.2),
        }
        yield biomass, cells


def simulated(seed=9):
    """The series by year, with the gaps that a real one has, and each species' true biomasses."""
    series, truth = {year: {"survey_start_months": 0.5} for year in YEARS}, {}
    for stock in (sardine, anchovy):
        biomass, cells = zip(*stock(random.Random(f"{stock.__name__} {seed}")), strict=True)
        truth[stock.__name__] = biomass
        for year, own in zip(YEARS, cells, strict=True):
            series[year] |= {name: float(f"{value:.3g}") for name, value in own.items()}
    gaps = {1984: "recruits_", 1985: "sardine_recruits_", 1986: "_cv", 1997: "biomass_", 2008: "recruits_"}
    for year, part in gaps.items():
        series[year] = {name: value for name, value in series[year].items() if part not in name}
    return series, truth


if __name__ == "__main__":
    print("# SIMULATED by examples/simulate_series.py. These are not South Africa's surveys or catches.")
    writer = csv.DictWriter(sys.stdout, COLUMNS, lineterminator="\n")
    writer.writeheader()
    for year, row in simulated()[0].items():
        writer.writerow({"year": year} | {name: f"{value:.10g}" for name, value in row.items()})
