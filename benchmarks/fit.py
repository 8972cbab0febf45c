"""The cost of fitting, against the targets. Exits 1 if one is missed.

    python benchmarks/fit.py [SERIES]

Without SERIES, it fits the simulated example. The first part uses the clock, and needs two idle cores; its CPU time
is given too. The second uses this process's CPU time. It takes about three minutes.
"""

import resource
import runpy
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import psutil
from simulation import report

from omp_sim import FitSettings, ProcessRunner, fit

ROOT = Path(__file__).parents[1]
SPECIES = ("sardine", "anchovy")


def effective(checks: dict[str, float]) -> float:
    return min(checks["min_ess_bulk"], checks["min_ess_tail"])


def cpu_seconds() -> float:
    """Of this process, and of those of its own that have ended."""
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def whole(series: bytes) -> list[bool]:
    """The default fit, from starting the workers to the result."""
    done, memory = threading.Event(), [0]

    def watch() -> None:
        while not done.wait(0.2):
            with suppress(psutil.NoSuchProcess):
                memory.append(sum(each.memory_info().rss for each in (psutil.Process(), *psutil.Process().children())))

    threading.Thread(target=watch, daemon=True).start()
    began, before = time.perf_counter(), cpu_seconds()
    with ProcessRunner(2) as runner:
        result = fit(series, runner=runner)
    clock, cpu, peak = time.perf_counter() - began, cpu_seconds() - before, max(memory) / 2**30
    done.set()
    checks = result["diagnostics"]
    return [
        report("Both species on two workers, by the clock, s", clock, "at most 120", clock <= 120),
        report("The same in CPU time, s", cpu, "at most 240", cpu <= 240),
        report("Peak memory of all its processes, GiB", peak, "under 3", peak < 3),
        report("Greatest R-hat", checks["max_r_hat"], "converged", result["converged"]),
        *(report(f"Least effective sample size, {each}", effective(checks[each]), "", True) for each in SPECIES),
        report("The lesser, for each second by the clock", effective(checks) / clock, "", True),
        report("The lesser, for each CPU second", effective(checks) / cpu, "", True),
    ]


def growth() -> list[bool]:
    """One invented pair of stocks, and its first half, on two chains of the default length."""
    invented = runpy.run_path(str(ROOT / "calibration" / "invented_stocks.py"))
    series = invented["together"](*(invented["invent"](each, "hockey-stick", 1, 3, years=60) for each in SPECIES))
    settings, cost = FitSettings(chains=2), {}
    # Loading the libraries is no part of either. Compiling is part of both.
    import_module("omp_sim.fitting.sampler")
    for years in (30, 60):
        began = time.process_time()
        checks = fit(series, settings.model_copy(update={"last_year": min(series) + years - 1}))["diagnostics"]
        cost[years] = time.process_time() - began
        report(f"{years} years on two chains, in CPU time, s", cost[years], "", True)
        report("Its least effective sample size, for each CPU second", effective(checks) / cost[years], "", True)
    return [report("60 years over 30, in CPU time", cost[60] / cost[30], "", True)]


if __name__ == "__main__":
    if len(sys.argv) > 2:
        sys.exit(__doc__)
    path = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "examples" / "simulated-series.csv"
    if not path.is_file():
        sys.exit(f"{path} is not a file.\n\n{__doc__}")
    print(path.name)
    sys.exit(0 if all([*whole(path.read_bytes()), *growth()]) else 1)
