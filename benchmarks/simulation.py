"""The cost of simulating, against the targets. Exits 1 if one is missed.

    python benchmarks/simulation.py [cost] [scaling] [workers]

`cost` times the command by the clock, and `workers` needs two idle cores, so run this on a quiet machine.
"""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np
from floor import floor_seconds

from omp_rules import get_procedure
from omp_sim import ProcessRunner, SimulationSettings, get_model, robustness, simulate
from omp_sim.running.runners import Runner

PROCEDURE, MODEL = get_procedure("omp-08-proposed"), get_model("reference-2007")
YEARS = 20


def seconds(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    work()
    return clock() - start


def run(replicates: int, runner: Runner | None = None) -> Callable[[], object]:
    settings = SimulationSettings(replicates=replicates, years=YEARS)
    return lambda: simulate(PROCEDURE, MODEL, settings, runner=runner).to_dict()


def report(what: str, value: float, target: str, met: bool) -> bool:
    print(f"{what:66}{value:9.3f}   {target:12}{'' if met else 'MISSED'}", flush=True)
    return met


def cost() -> list[bool]:
    def command(replicates: int) -> float:
        words = [sys.executable, "-m", "service", "simulate", "--json", "--replicates", str(replicates)]
        return seconds(lambda: subprocess.run(words, check=True, stdout=subprocess.DEVNULL), time.perf_counter)

    # Differences leave out starting up. The first 10 000 replicates cost more, for their percentiles and baseline.
    sizes = (1000, 10_000, 110_000, 510_000)
    turns = np.array([(*map(command, sizes), floor_seconds(100_000)) for _ in range(9)])
    least, fewer, more, most, floor = np.median(turns, axis=0).tolist()
    ratio, at_length = (more - fewer) / floor, (most - more) / 4 / floor
    small = float(np.median([seconds(run(1000)) for _ in range(9)]))
    suite = seconds(lambda: robustness([PROCEDURE], [MODEL]))
    return [
        report("`omp simulate`, from 10 000 to 110 000 replicates, in floors", ratio, "at most 3", ratio <= 3),
        report("The same for each 100 000 from there to 510 000", at_length, "at most 3", at_length <= 3),
        report("From 1 000 to 10 000, in floors of 100 000", (fewer - least) / floor, "", True),
        report("1 000 replicates with statistics, s", small, "under 0.5", small < 0.5),
        report("The default robustness suite, s", suite, "", True),
    ]


def scaling() -> list[bool]:
    tenth, whole = seconds(run(100_000)), seconds(run(1_000_000))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    return [
        report("1 000 000 replicates, s", whole, "", True),
        report("That over 100 000 replicates", whole / tenth, "at most 12", whole / tenth <= 12),
        report("Peak memory, GiB", peak, "under 1", peak < 1),
    ]


def workers() -> list[bool]:
    def with_two() -> None:
        with ProcessRunner(2) as runner:
            run(1_000_000, runner)()

    def both_clocks(work: Callable[[], object]) -> tuple[float, float, float]:
        before, taken = os.times(), seconds(work, time.perf_counter)
        user, system, children_user, children_system, _ = np.subtract(os.times(), before)
        return taken, user + system, children_user + children_system

    alone, alone_cpu, _ = both_clocks(run(1_000_000))
    shared, parent_cpu, workers_cpu = both_clocks(with_two)
    # For a busy machine: the time on two free cores, if none of the parent's work overlapped the workers'.
    by_cpu = alone_cpu / (parent_cpu + workers_cpu / 2)
    return [
        report(
            "1 000 000 replicates: speed of two workers over one", alone / shared, "at least 1.6", alone >= 1.6 * shared
        ),
        report("The same, worked out from CPU times", by_cpu, "", True),
    ]


if __name__ == "__main__":
    benchmarks = {each.__name__: each for each in (cost, scaling, workers)}
    if set(sys.argv[1:]) - benchmarks.keys():
        sys.exit(__doc__)
    print(f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}, NumPy {np.__version__}")
    run(1000)()
    met = [each for name in sys.argv[1:] or benchmarks for each in benchmarks[name]()]
    sys.exit(0 if all(met) else 1)
