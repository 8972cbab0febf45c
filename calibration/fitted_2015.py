"""Writes the built-in model `fitted-2015`, and prints what OMP-08 does on it.

    python calibration/fitted_2015.py SERIES

SERIES is series_1984_2015.csv, which is not in this repository. Nothing written here gives a value of it back: the
draws are of November 2015's numbers and of parameters, the weights are means, and the last TACs are rounded.
"""

import json
import sys
from pathlib import Path

import numpy as np
from validation import PROCEDURE, REPLICATES, SEED, shown, table

from omp_sim import FitSettings, OperatingModel, SimulationSettings, fit, get_model, simulate
from omp_sim.fitting.plan import plan

NAME, YEARS = "fitted-2015", [1984, 2015]
DATA = Path(__file__).parents[1] / "omp_sim" / "models" / "data"
# The stand-in's bycatch ratios suit its own recruit survey biases, and would understate bycatch with ours.
SETTINGS = {"rescale_bycatch": True}
TAC_STEP_T = 10_000
CREDITS = (
    "It is fitted to the 1984-2015 surveys and landings in the RAM Legacy Stock Assessment Database v4.44 (CC BY 4.0), "
    "C. de Moor's 2012 anchovy assessment input (from iagomosqueira/WCSAMdata on GitHub; no licence stated), and "
    "Table B.3 of Cunningham & Butterworth (2008)."
)
LIMITS = (
    "Its data end in November 2015, so it is no basis for advice on today's stocks. It has one sardine stock with one "
    "recruitment regime, and fixed natural mortality. Sardine's survey CVs and juvenile catch are assumed, and recruit "
    "surveys end in 2007 for sardine and 2011 for anchovy. Most draws start with sardine under their risk threshold, "
    "so that risk is high even with no catch."
)


def settings_for(series: bytes) -> FitSettings:
    """The series has no TACs, and the landings that would stand in for them are data."""
    standings = plan(series, FitSettings.parse(SETTINGS), None).standings
    tacs = {species: TAC_STEP_T * round(1000 * own.previous_tac / TAC_STEP_T) for species, own in standings.items()}
    return FitSettings.parse(SETTINGS | {species: {"previous_tac_t": tac} for species, tac in tacs.items()})


def write(series: bytes) -> None:
    result = fit(series, settings_for(series), name=NAME)
    if any(years != YEARS for years in result["series"]["years"].values()):
        sys.exit(f"The credits and limits of {NAME} are for a series of {YEARS[0]}-{YEARS[1]}.")
    if not result["converged"]:
        sys.exit(f"Nothing was written: {'; '.join(result['diagnostics']['problems'])}.")
    columns = {name: values for name, values in result.model.columns.items() if not name.endswith("_fitted_survey")}
    said = result.to_dict()
    rounded = "is assumed to be that year's directed landings, rounded:"
    stored = {
        "written_by": "calibration/fitted_2015.py",
        "provenance": {"credits": CREDITS, "limits": LIMITS},
        "assumptions": [each.replace("is as set,", rounded) for each in result.model.assumptions],
        "constants": {name: float(values[0]) for name, values in columns.items() if not np.ptp(values)},
        "fit": {name: said[name] for name in ("series", "settings", "software")}
        | {name: said["diagnostics"][name] for name in ("max_r_hat", "min_ess_bulk", "min_ess_tail", "divergences")},
    }
    (DATA / f"{NAME}.json").write_text(json.dumps(stored, indent=2) + "\n")
    np.savez_compressed(DATA / f"{NAME}.npz", **{n: v.astype(np.float32) for n, v in columns.items() if np.ptp(v)})
    for species, own in said["estimates"].items():
        biomass = (f"{own[str(YEARS[1])]['biomass_t'][level] / 1000:.0f}" for level in ("2.5", "50", "97.5"))
        print(species, "biomass", *biomass, "and threshold", f"{said['thresholds_t'][species]['50'] / 1000:.0f}")


def try_out(model: OperatingModel) -> None:
    unfished, fished = (
        simulate(PROCEDURE, model, SimulationSettings(replicates=REPLICATES, seed=SEED, no_catch=none))["statistics"]
        for none in (True, False)
    )
    names = ("risk", "mean_catch_t", "aav", "ec_declared")
    rows = ([s, shown("risk", unfished[s]["risk"]), *(shown(n, fished[s][n]) for n in names)] for s in fished)
    header = ["Stock", "`risk`, no catch", *(f"`{name}`" for name in names)]
    table(f"{PROCEDURE.id} on {model.name} ({model.version})", header, rows)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write(Path(sys.argv[1]).read_bytes())
    try_out(get_model(NAME))
