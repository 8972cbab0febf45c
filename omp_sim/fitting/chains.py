"""Runs chains on a runner, in rounds in which each goes a stretch further."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from omp_sim.fitting.cohorts import Data
from omp_sim.fitting.settings import FitSettings
from omp_sim.fitting.stretches import Progressed, Stretch
from omp_sim.numerics.arrays import Array
from omp_sim.running.batches import check_code
from omp_sim.running.code import CODE
from omp_sim.running.runners import Progress, Runner, results_of


class Samples(NamedTuple):
    """By chain, then by step after the warm-up."""

    points: Array
    diverged: Array
    leaps: Array


def run_stretch(stretch: Stretch) -> Progressed:
    check_code(stretch.code)
    from omp_sim.fitting.sampler import advance

    return advance(stretch)


def sample(
    problems: Sequence[tuple[str, Data]], peel: int, settings: FitSettings, runner: Runner | None, progress: Progress
) -> list[Samples]:
    """For each species and its data. A chain depends only on those, the seed, `peel` and its own number."""
    steps, warmup = settings.warmup + settings.samples, settings.warmup
    stretches = [
        Stretch(species, data, warmup, settings.target_accept, seed, None, steps, CODE)
        for species, data in problems
        for chain in range(settings.chains)
        for seed in [(peel, chain, *species.encode(), settings.seed)]
    ]
    parts: list[list[Samples]] = [[] for _ in stretches]
    while going := [at for at, each in enumerate(stretches) if each.steps_left]:
        with results_of(runner, run_stretch, [stretches[at] for at in going]) as results:
            for at, done in zip(going, results, strict=True):
                left = stretches[at].steps_left - len(done.points)
                stretches[at] = stretches[at]._replace(state=done.state, steps_left=left)
                parts[at].append(Samples(done.points, done.diverged, done.leaps))
                progress(1 - sum(each.steps_left for each in stretches) / (steps * len(stretches)))
    chains = [[np.concatenate(field)[warmup:] for field in zip(*own, strict=True)] for own in parts]
    return [
        Samples(*map(np.array, zip(*chains[first : first + settings.chains], strict=True)))
        for first in range(0, len(chains), settings.chains)
    ]
