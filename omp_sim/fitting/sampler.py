"""NumPyro's No-U-Turn sampler, a stretch at a time. A process compiles it once for each species and length."""

import os
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, NamedTuple

import jax
import numpy as np
from numpyro.infer.hmc import hmc

from omp_sim.fitting.cohorts import Data
from omp_sim.fitting.density import log_density
from omp_sim.fitting.stretches import DEEPEST_TREE, MOST_LEAPS, MOST_STEPS, Progressed, Stretch

# These emitters take twice as long to compile, and so small a model runs no faster for them.
_COMPILER = {"xla_cpu_use_fusion_emitters": False}
# Compiles the loop over the years as one piece, which is three times quicker than dispatching each small operation.
_WHOLE_LOOPS = "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=65536"
# NumPyro shrinks its estimate of the covariance towards a fixed, tiny one. In units this large, that is about the
# posterior's narrowest, so the first estimates, from fewer steps than there are coordinates, are still of use.
_UNIT = 16


class _Kernel(NamedTuple):
    begin: Callable[..., Any]
    step: Callable[..., Any]


@cache
def _processor() -> Any:
    """XLA takes `_WHOLE_LOOPS` only from the environment, when it is first used. The user's own flags come after it."""
    before = os.environ.get("XLA_FLAGS")
    os.environ["XLA_FLAGS"] = f"{_WHOLE_LOOPS} {before or ''}"
    try:
        return jax.devices("cpu")[0]
    finally:
        if before is None:
            del os.environ["XLA_FLAGS"]
        else:
            os.environ["XLA_FLAGS"] = before


@cache
def _compiler_options() -> dict[str, bool]:
    """XLA's options are not a stable interface, so a version that lacks ours goes without."""
    try:
        jax.jit(jax.numpy.negative, compiler_options=_COMPILER)(1.0)
    except jax.errors.JaxRuntimeError:
        return {}
    return _COMPILER


@lru_cache(maxsize=8)
def _kernel(species: str, years: int, warmup: int, target_accept: float) -> _Kernel:
    """`years` is only part of the key, so that a long-lived process lets go of lengths that it no longer fits."""
    initial, sample = hmc(potential_fn_gen=lambda data: lambda point: -log_density(species, _UNIT * point, data))
    options = {"dense_mass": True, "target_accept_prob": target_accept, "max_tree_depth": DEEPEST_TREE}

    def begin(point: Any, key: Any, data: Data) -> Any:
        state = initial(
            point / _UNIT, warmup, 0.1 / _UNIT, trajectory_length=None, model_args=(data,), rng_key=key, **options
        )
        return jax.tree.leaves(state)

    def step(leaves: Any, data: Data) -> Any:
        # Tracing `initial` sets up `sample`, and gives the state's structure. It leaves nothing to compute.
        point, key = jax.numpy.zeros(len(data.centres) + years), jax.random.PRNGKey(0)
        first = initial(point, warmup, trajectory_length=None, model_args=(data,), rng_key=key, **options)
        state = sample(jax.tree.unflatten(jax.tree.structure(first), leaves), model_args=(data,))
        return jax.tree.leaves(state), (_UNIT * state.z, state.diverging, state.num_steps)

    return _Kernel(*(jax.jit(each, compiler_options=_compiler_options()) for each in (begin, step)))


def advance(stretch: Stretch) -> Progressed:
    """Where a stretch ends makes no difference to the chain."""
    with jax.enable_x64(True), jax.default_device(_processor()):
        kernel = _kernel(stretch.species, len(stretch.data.used), stretch.warmup, stretch.target_accept)
        data, state = jax.device_put(stretch.data), stretch.state
        if state is None:
            generator = np.random.default_rng(stretch.seed)
            point = generator.uniform(-1, 1, len(data.centres) + len(data.used))
            state = jax.device_get(kernel.begin(point, generator.integers(2**32, size=2, dtype=np.uint32), data))
        state, steps, leaps = jax.device_put(state), list[list[Any]](), 0
        while len(steps) < min(stretch.steps_left, MOST_STEPS) and leaps < MOST_LEAPS:
            state, step = kernel.step(state, data)
            steps.append([np.array(each) for each in step])
            leaps += int(steps[-1][-1])
        points, diverged, taken = map(np.array, zip(*steps, strict=True))
        return Progressed([np.array(leaf) for leaf in state], points, diverged, taken)
