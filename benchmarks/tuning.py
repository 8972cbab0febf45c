"""The cost of tuning, confirmation included, against the targets. Exits 1 if one is missed.

    python benchmarks/tuning.py [cost] [workers]

`cost` uses this process's CPU time. `workers` uses the clock, and needs two idle cores.
"""

import resource
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any

from floor import floor_seconds
from simulation import MODEL, PROCEDURE, report, seconds

from omp_sim import ProcessRunner, TuningSettings, tune


def cost() -> list[bool]:
    widths: list[int] = []

    def counting(function: Callable[[Any], Any], tasks: list[Any]) -> Iterable[Any]:
        widths.append(len(tasks))
        return map(function, tasks)

    floors = []
    for seed in (1, 2, 3):
        before, start = floor_seconds(100_000), time.process_time()
        tune(PROCEDURE, [MODEL], TuningSettings(replicates=10_000, seed=seed), runner=counting).to_dict()
        floors.append((time.process_time() - start) / ((before + floor_seconds(100_000)) / 2))
    busy = sum(widths) / sum(width + width % 2 for width in widths)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    return [
        *(
            report(f"10 000 replicates, seed {seed}, in floors of 100 000 replicates", each, "at most 80", each <= 80)
            for seed, each in enumerate(floors, 1)
        ),
        report("The share of two workers that its batches keep busy", busy, "", True),
        report("Peak memory, GiB", peak, "under 1", peak < 1),
    ]


def workers() -> list[bool]:
    def curve() -> None:
        with ProcessRunner(2) as runner:
            tune(PROCEDURE, [MODEL], runner=runner)

    taken = seconds(curve, time.perf_counter)
    return [report("A 20-point curve at 1 000 replicates, on two workers, s", taken, "at most 60", taken <= 60)]


if __name__ == "__main__":
    benchmarks = {each.__name__: each for each in (cost, workers)}
    if set(sys.argv[1:]) - benchmarks.keys():
        sys.exit(__doc__)
    met = [each for name in sys.argv[1:] or benchmarks for each in benchmarks[name]()]
    sys.exit(0 if all(met) else 1)
