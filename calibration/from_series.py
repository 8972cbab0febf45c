"""Estimates from the public series, which the stand-ins take as given or as the centres of their priors.

    python calibration/from_series.py FOLDER

FOLDER holds four series that are not in this repository (see docs/built-in-models.md). The estimates are written
to calibration/estimates.json, so the other two scripts run without it.
"""

import json
import sys
from pathlib import Path

import numpy as np
from catch_tables import ANCHOVY_CATCH, SARDINE_BYCATCH, YEARS

from omp_rules.files.tables import read_table
from omp_sim import estimate_bycatch, estimate_survey_correlation
from omp_sim.numerics.arrays import Array

M_JUVENILE = {"sardine": 1.0, "anchovy": 1.2}
ESTIMATES = Path(__file__).with_name("estimates.json")


def series(path: Path, column: str, years: range) -> Array:
    rows = read_table(path.read_bytes(), ("year", column)).rows
    by_year = {row.number("year"): row.number(column) for row in rows}
    return np.array([by_year[year] for year in years], dtype=np.float64)


def geometric_mean(values: Array) -> float:
    return float(np.exp(np.log(values).mean()))


def hockey_stick(stock: str, spawners: Array, recruits: Array) -> dict[str, float]:
    """Least squares on logs, over a grid of break points."""

    def departures(b: float) -> Array:
        logs: Array = np.log(recruits / np.minimum(spawners / b, 1))
        return logs

    b = min(np.linspace(spawners.min(), spawners.max(), 500).tolist(), key=lambda each: float(departures(each).std()))
    logs = departures(b)
    return {
        f"{stock}_a": float(np.exp(logs.mean())),
        f"{stock}_b": b,
        f"{stock}_sigma_r": float(logs.std()),
        f"{stock}_rho": float(np.corrcoef(logs[:-1], logs[1:])[0, 1]),
    }


def estimate(folder: Path) -> dict[str, float]:
    assessment = folder / "assessment_2012_estimates_1984_2010.csv"
    surveys, may = folder / "survey_catch_biomass_1949_2015.csv", folder / "survey_history_1986_2007.csv"
    novembers, before_seasons = range(1984, 2007), range(YEARS.start - 1, YEARS.stop - 1)
    found: dict[str, float] = {}
    in_november, at_survey, november_pairs, may_pairs = {}, {}, [], []
    for species, mortality in M_JUVENILE.items():
        biomass = series(assessment, f"{species}_model_biomass_kt", novembers)
        recruits = series(assessment, f"{species}_model_recruits_bn", novembers)
        # The series has no sardine spawning biomass, so its break point is in biomass of ages 1 and over.
        found |= hockey_stick(species, biomass, recruits)
        seen = series(surveys, f"{species}_nov_survey_kt", novembers)
        november_pairs += [seen, geometric_mean(seen / biomass) * biomass]
        in_november[species] = series(assessment, f"{species}_model_recruits_bn", before_seasons)
        # B.42 without the early catch, which the series lacks for sardine.
        at_survey[species] = in_november[species] * np.exp(-6.5 * mortality / 12)
        seen = series(may, f"{species}_recruits_billions", YEARS)
        found[f"{species}_k_recruit"] = geometric_mean(seen / at_survey[species])
        may_pairs += [seen, found[f"{species}_k_recruit"] * at_survey[species]]
    found["rho_november"] = estimate_survey_correlation(*november_pairs)["rho"]
    found["rho_recruit"] = estimate_survey_correlation(*may_pairs)["rho"]
    november_ratio, survey_ratio = (each["sardine"] / each["anchovy"] for each in (in_november, at_survey))
    found |= estimate_bycatch(ANCHOVY_CATCH, SARDINE_BYCATCH, november_ratio, survey_ratio)
    found["sardine_survey_1991_1994"] = float(series(surveys, "sardine_nov_survey_kt", range(1991, 1995)).mean())
    found["sardine_survey_max"] = float(series(surveys, "sardine_nov_survey_kt", range(1984, 2016)).max())
    whole = series(surveys, "sardine_model_biomass_kt", range(1984, 2016))
    found["sardine_max_over_mean"] = float(whole.max() / whole.mean())
    components = folder / "assessment_2020_ssb_recruits_1984_2019.csv"
    west, south = (series(components, f"sardine_{c}_recruits_bn", range(1989, 2019)) for c in ("west", "south"))
    found["south_over_west_recruits"] = float(np.median(south) / np.median(west))
    return {name: float(f"{value:.4g}") for name, value in found.items()}


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    ESTIMATES.write_text(json.dumps(estimate(Path(sys.argv[1])), indent=2) + "\n")
    print(ESTIMATES.read_text())
