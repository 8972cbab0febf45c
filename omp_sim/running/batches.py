"""Cuts cases into batches of replicates for a runner, and joins what comes back."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from omp_sim.cases.case import Case
from omp_sim.loop.projection import ByStock
from omp_sim.loop.record import Record, SimulationError, course_of, recording
from omp_sim.performance.measures import measure
from omp_sim.performance.statistics import MEDIAN_SERIES
from omp_sim.performance.sums import summed
from omp_sim.running.code import CODE
from omp_sim.running.gathering import Gathering, Outcome
from omp_sim.running.runners import Progress, Runner, results_of

# Large enough to hide NumPy's cost per call, and small enough for prompt progress. Results do not depend on it.
BATCH = 50_000
_MOST_REPLICATE_YEARS = 1_000_000
# Medians and percentile trajectories are those of the first so many replicates, which bounds memory.
TRAJECTORIES_KEPT = 10_000


class Order(NamedTuple):
    """A case to run, and for how many of its first replicates to keep whole trajectories.

    A `brief` one gives only the measures that risk and mean catch need, and is quicker. With `for_medians`, only the
    series that have a median are kept. A long one may be `thinned`, as `Outcome` says, if no influence is wanted.
    """

    case: Case
    keep: int = 0
    brief: bool = False
    for_medians: bool = False
    thinned: bool = False


class _Batch(NamedTuple):
    case: Case
    first: int
    size: int
    keep: bool
    brief: bool
    for_medians: bool
    summing: bool
    code: str


def check_code(code: str) -> None:
    """Refuse a task that a process with other code set."""
    if code != CODE:
        raise SimulationError(
            f"a process of this run has other code: its digest is {CODE}, and the run's is {code}. "
            "If omp was changed or upgraded, restart the program or worker that started the run."
        )


def run_batch(batch: _Batch) -> Outcome:
    check_code(batch.code)
    projection, series = batch.case.projection, ByStock()
    course = course_of(batch.case, batch.first, batch.size, brief=batch.brief)
    if batch.keep:
        course, series = recording(course, projection.years, MEDIAN_SERIES if batch.for_medians else None)
    measures, tallies = measure(course, projection.low_catch_t, brief=batch.brief)
    kept = Record(series, course.fixed if batch.keep and not batch.for_medians else {})
    return Outcome(measures, kept, tallies, summed(measures, projection.years) if batch.summing else {})


def run(orders: Sequence[Order], runner: Runner | None = None, progress: Progress | None = None) -> Iterator[Outcome]:
    """Each order's outcome, in turn. The runner gets all their batches at once."""
    batches = [
        _Batch(case, first, size, first < keep, brief, for_medians, summing, CODE)
        for case, keep, brief, for_medians, thinned in orders
        for summing in [thinned and 0 < keep < case.projection.replicates]
        for first, size in _cut(case.projection.replicates, case.projection.years, keep)
    ]
    keeps = (order.keep for order in orders)
    report = progress or (lambda fraction: None)
    report(0.0)
    with results_of(runner, run_batch, batches) as results:
        for done, (batch, outcome) in enumerate(zip(batches, results, strict=True), 1):
            if not batch.first:
                gathering = Gathering(batch.case.projection.replicates, next(keeps))
            gathering.add(outcome)
            report(done / len(batches))
            if batch.first + batch.size == batch.case.projection.replicates:
                yield gathering.whole()


def _cut(replicates: int, years: int, keep: int) -> Iterator[tuple[int, int]]:
    """Each batch's first replicate and size.

    Those that are kept go apart, so that no more is held. The others are about equal, since a small batch is dearer.
    """
    for start, end in pairwise(sorted({0, min(keep, replicates), replicates})):
        count = math.ceil((end - start) / min(BATCH, _MOST_REPLICATE_YEARS // years))
        ends = (start + at * (end - start) // count for at in range(count + 1))
        yield from ((first, last - first) for first, last in pairwise(ends))
