"""How far a tuned corner moves between seeds, and whether it holds on other draws: the table of docs/validation.md.

    python calibration/corner.py [REPLICATES [SEEDS]]

Exits 1 if a confirmed corner breaches a limit.
"""

import sys
from typing import Any

from validation import MODEL, PROCEDURE, table

from omp_sim import SimulationSettings, TuningSettings, simulate, tune

FRESH_REPLICATES, FRESH_SEED = 200_000, 1000


def fresh_risks(point: dict[str, Any]) -> dict[str, Any]:
    parameters = {name: point[name] for name in ("beta", "alpha_ns", "alpha_ads")}
    settings = SimulationSettings(replicates=FRESH_REPLICATES, seed=FRESH_SEED, parameters=parameters)
    return dict(simulate(PROCEDURE, MODEL, settings)["risks"])


def main(replicates: int = 1000, seeds: int = 6) -> bool:
    rows, held = [], True
    for seed in range(1, seeds + 1):
        result = tune(PROCEDURE, [MODEL], TuningSettings(replicates=replicates, seed=seed))
        corner, confirmation = result["corner"], result["confirmation"]
        controls = [
            f"{corner[k]:.3f} ({low:.3f} to {high:.3f})" for k, (low, high) in confirmation["intervals"].items()
        ]
        searched, confirmed = (fresh_risks(result[which]).values() for which in ("search_corner", "corner"))
        risks = [", ".join(f"{each['risk']:.3f}" for each in checks) for checks in (searched, confirmed)]
        rows.append([str(seed), *controls, *risks, str(confirmation["replicates_needed"] or "")])
        held &= all(each["met"] for each in confirmed)
    header = [
        "Seed",
        "`beta`",
        "`alpha_ns`",
        "Fresh risks: search's own",
        "Fresh risks: confirmed",
        "Replicates advised",
    ]
    table(f"Corners at {replicates} replicates", header, rows)
    return held


if __name__ == "__main__":
    sys.exit(0 if main(*map(int, sys.argv[1:])) else 1)
