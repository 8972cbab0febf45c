"""The cost of each built-in procedure's export, over that of the built-in itself. Exits 1 if the target is missed.

    python benchmarks/formulae.py

The two take turns, and each figure is the median ratio of their CPU times.
"""

import statistics
import sys
from collections.abc import Callable
from functools import partial

from simulation import MODEL, report, seconds

from omp_rules import Procedure, calculate, list_procedures
from omp_rules.authoring.exporting import export_procedure
from omp_rules.authoring.reading import parse_procedure
from omp_sim import SimulationSettings, simulate
from service.calculations.examples import MAY_2007

TARGET = 1.2
SEASON = {
    "year": 2007,
    "november": {"sardine_biomass_t": 712_557, "anchovy_biomass_t": 2_106_273},
    "previous": {"sardine_tac_t": 204_000, "anchovy_tac_t": 212_251},
    "may": MAY_2007,
}


def calculations(procedure: Procedure) -> object:
    return [calculate(procedure, **SEASON).audit for _ in range(50)]


def simulation(procedure: Procedure, replicates: int) -> object:
    return simulate(procedure, MODEL, SimulationSettings(replicates=replicates)).to_dict()


def ratio(work: Callable[[Procedure], object], built_in: Procedure, export: Procedure, turns: int) -> float:
    found = []
    for turn in range(turns + 1):
        order = (built_in, export)[:: 1 if turn % 2 else -1]
        taken = {each.id: seconds(partial(work, each)) for each in order}
        found.append(taken[export.id] / taken[built_in.id])
    return statistics.median(found[1:])  # The first turn builds the graphs.


if __name__ == "__main__":
    met = []
    for procedure in list_procedures():
        copy = parse_procedure(export_procedure(procedure).encode())
        for what, work, turns in (
            ("a mid-year calculation with its audit", calculations, 21),
            ("1 000 replicates", partial(simulation, replicates=1000), 15),
            ("20 000 replicates", partial(simulation, replicates=20_000), 5),
        ):
            times = ratio(work, procedure, copy, turns)
            met.append(report(f"{procedure.id}: {what}", times, f"at most {TARGET}", times <= TARGET))
    sys.exit(0 if all(met) else 1)
