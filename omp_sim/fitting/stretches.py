"""A task for a runner: the next few seconds of one chain."""

from typing import NamedTuple

from omp_sim.fitting.cohorts import Data
from omp_sim.numerics.arrays import Array

# A stretch ends after so many steps or leapfrog steps, to give progress and not be taken for a hang.
MOST_STEPS, MOST_LEAPS = 250, 20_000
DEEPEST_TREE = 10


class Stretch(NamedTuple):
    """`state` is the sampler's, as the last stretch left it."""

    species: str
    data: Data
    warmup: int
    target_accept: float
    seed: tuple[int, ...]
    state: list[Array] | None
    steps_left: int
    code: str


class Progressed(NamedTuple):
    """All but `state` have a row for each step."""

    state: list[Array]
    points: Array
    diverged: Array
    leaps: Array
