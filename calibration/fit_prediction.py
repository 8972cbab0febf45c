"""The fit on the real series, beside the 2012 assessment and beside Cunningham & Butterworth (2008).

    python calibration/fit_prediction.py FOLDER

FOLDER holds series_1984_2015.csv and assessment_2012_estimates_1984_2010.csv, which are not in this repository.
The settings are the defaults, but for the last table's `rescale_bycatch`. Exits 1 if the fit to 2010 misses a target;
the paper's figures are no target.
"""

import sys
from pathlib import Path

import numpy as np
from from_series import series as published_column
from published import FITTED, RUNS
from validation import PROCEDURE, REPLICATES, SEED, shown, table

from omp_sim import FitSettings, OperatingModel, SimulationSettings, fit, simulate

MOST_DIFFERENCE, LEAST_CORRELATION = {"sardine": 0.25, "anchovy": 0.15}, 0.95


def against_the_assessment(series: bytes, assessment: Path) -> bool:
    years, rows, met = range(1984, 2011), [], []
    result = fit(series, FitSettings(last_year=years[-1]))
    for species, most in MOST_DIFFERENCE.items():
        theirs = 1000 * published_column(assessment, f"{species}_model_biomass_kt", years)
        own, checks = result["estimates"][species], result["diagnostics"][species]
        low, ours, high = (
            np.array([own[str(y)]["biomass_t"][level] for y in years]) for level in ("2.5", "50", "97.5")
        )
        difference, correlation = np.median(abs(ours / theirs - 1)), np.corrcoef(np.log([ours, theirs]))[0, 1]
        outside = [str(year) for year, out in zip(years, (theirs < low) | (theirs > high), strict=True) if out]
        met.append(checks["converged"] and difference <= most and correlation >= LEAST_CORRELATION)
        least = min(checks["min_ess_bulk"], checks["min_ess_tail"])
        rows.append(
            [
                species,
                f"{checks['max_r_hat']:.3f}, {least:.0f}, {checks['divergences']}",
                f"{difference:.1%} ({most:.0%})",
                f"{correlation:.3f} ({LEAST_CORRELATION})",
                ", ".join(outside) or "None",
                "yes" if met[-1] else "NO",
            ]
        )
    header = ["R-hat, effective samples, divergences", "Median difference", "Correlation of logs", "Years outside"]
    table("Fitted to 2010: ours (target)", ["Stock", *header, "Met"], rows)
    return all(met)


def against_the_paper(series: bytes, *, rescale_bycatch: bool) -> None:
    model = fit(series, FitSettings(last_year=2007, rescale_bycatch=rescale_bycatch)).model
    results = {
        run: simulate(PROCEDURE, model, SimulationSettings(replicates=REPLICATES, seed=SEED, **changes))["statistics"]
        for run, changes in RUNS.items()
    }
    cells: dict[tuple[str, str], list[str]] = {}
    for run, stock, name, value, _ in FITTED:
        theirs = value / 1000 if name.endswith("_t") else value
        cells.setdefault((f"`{name}`", run), []).append(f"{shown(name, results[run][stock][name])} ({theirs:g})")
    header = ["Statistic", "Run", "Sardine", "Anchovy"]
    title = f"Fitted to 2007 (converged: {model.converged}; rescale_bycatch: {rescale_bycatch}): ours (paper)"
    table(title, header, ([*k, *v] for k, v in cells.items()))
    if not rescale_bycatch:
        changes = {"anchovy_a": 0.8, "anchovy_sigma_r": 1.2 / np.median(model.columns["anchovy_sigma_r"])}
        table(
            "Anchovy", ["Column", "Times", "Risk", "No catch", "Catch"], (changed(model, *c) for c in changes.items())
        )


def changed(model: OperatingModel, column: str, factor: float) -> list[str]:
    other = OperatingModel(model.name, {**model.columns, column: factor * model.columns[column]})
    result = simulate(PROCEDURE, other, SimulationSettings(replicates=REPLICATES, seed=SEED))
    risks = (f"{result['risks']['anchovy'][name]:.2f}" for name in ("risk", "no_catch_risk"))
    return [column, f"{factor:.2f}", *risks, shown("_t", result["statistics"]["anchovy"]["mean_catch_t"])]


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1])
    content = (folder / "series_1984_2015.csv").read_bytes()
    agrees = against_the_assessment(content, folder / "assessment_2012_estimates_1984_2010.csv")
    for rescaled in (False, True):
        against_the_paper(content, rescale_bycatch=rescaled)
    sys.exit(0 if agrees else 1)
