"""Prints the tables of docs/validation.md: `reference-2007` beside the paper, on a seed that it was not fitted with.

    python calibration/validation.py

Exits 1 if a fitted figure is outside its tolerance.
"""

import sys
from collections.abc import Iterable, Sequence

import numpy as np
from published import ANCHOVY_CATCH, FITTED, LOWEST, PREDICTED, RUNS, SHIFT

from omp_rules import get_procedure
from omp_sim import SimulationSettings, get_model, simulate, trajectories

SEED, REPLICATES = 1, 20_000
PROCEDURE, MODEL = get_procedure("omp-08-proposed"), get_model("reference-2007")


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n{title}\n")
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(cells)} |")


def shown(statistic: str, value: float, digits: int = 3) -> str:
    return f"{value / 1000:.1f}" if statistic.endswith("_t") else f"{value:.{digits}f}"


def beside(statistic: str, ours: float, theirs: float | None) -> str:
    if theirs is None:
        return ""
    return f"{shown(statistic, ours)} ({theirs / 1000 if statistic.endswith('_t') else theirs:g})"


def main() -> bool:
    settings = {run: SimulationSettings(replicates=REPLICATES, seed=SEED, **changes) for run, changes in RUNS.items()}
    results = {run: simulate(PROCEDURE, MODEL, each) for run, each in settings.items()}
    rows = []
    for run, stock, name, value, tolerance in FITTED:
        ours, error = (results[run][part][stock][name] for part in ("statistics", "standard_errors"))
        figures = shown(name, value), f"{shown(name, ours)} ± {shown(name, error)}", shown(name, tolerance, 2)
        rows.append([f"`{name}`", run, stock, *figures, "yes" if abs(ours - value) <= tolerance else "NO"])
    table("Fitted", ["Statistic", "Run", "Stock", "Paper", "Ours", "Tolerance", "Met"], rows)

    columns = [(stock, run) for stock in SHIFT for run in ("no catch", "full")]
    predicted = [
        [f"`{name}`"]
        + [beside(name, results[r]["statistics"][s].get(name), v) for (s, r), v in zip(columns, values, strict=True)]
        for name, values in PREDICTED.items()
    ]
    lowest = results["full"]["lowest_10_percent"]["statistics"]
    for name, values in LOWEST.items():
        sardine, anchovy = (beside(name, lowest[s][name], v) for s, v in zip(SHIFT, values, strict=True))
        predicted.append([f"`{name}`, lowest 10%", "", sardine, "", anchovy])
    table("Predicted: ours (paper)", ["Statistic", *(f"{s.capitalize()}, {r}" for s, r in columns)], predicted)

    fished, unfished = (trajectories(PROCEDURE, MODEL, settings[run]) for run in ("full", "no catch"))
    shifts = []
    for stock, theirs in SHIFT.items():
        with_catch, without = (np.percentile(e[stock]["biomass_t"][-1], range(10, 51, 10)) for e in (fished, unfished))
        shifts.append([stock, *(f"{a:.2f} ({b:.2f})" for a, b in zip(with_catch / without, theirs, strict=True))])
    table("Tables 1 and 2", ["Stock", "10%", "20%", "30%", "40%", "Median"], shifts)

    catch = fished["anchovy"]["catch_t"] / 1000
    periods = np.vstack([catch.mean(axis=0), catch[:5]])
    summaries = {"Mean": periods.mean(axis=1), "Median": np.median(periods, axis=1)}
    table(
        "Table 7",
        ["", "2008-2027", *map(str, range(2008, 2013))],
        ([n, *(f"{a:.0f} ({b})" for a, b in zip(summaries[n], v, strict=True))] for n, v in ANCHOVY_CATCH.items()),
    )

    others = {"final_over_capacity", "final_over_risk_threshold", "ec_next_given_declared", "ec_two_years_running"}
    table(
        "As the papers word them",
        ["Statistic", *(f"{s.capitalize()}, {r}" for s, r in columns)],
        ([f"`{n}`", *(shown(n, results[r]["statistics"][s][n]) for s, r in columns)] for n in sorted(others)),
    )
    capped = simulate(PROCEDURE, MODEL, settings["full"].model_copy(update={"scenario": "capped-bycatch-ratios"}))
    names = ("risk", "mean_tab_t", "median_tab_t", "mean_bycatch_t", "median_bycatch_t")
    table(
        "Sardine and its bycatch",
        ["Scenario", *(f"`{name}`" for name in names)],
        (
            [each["settings"]["scenario"], *(shown(name, each["statistics"]["sardine"][name]) for name in names)]
            for each in (results["full"], capped)
        ),
    )
    return all(row[-1] == "yes" for row in rows)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
