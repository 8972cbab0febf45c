"""One species' samples as histories, and whether they can be trusted."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal
from functools import cached_property
from typing import Any, Self, cast

import numpy as np

from omp_sim.fitting.chains import Samples
from omp_sim.fitting.cohorts import History, as_data, history, log_expected
from omp_sim.fitting.evidence import Evidence
from omp_sim.fitting.priors import PARAMETERS, from_normal
from omp_sim.fitting.stretches import DEEPEST_TREE
from omp_sim.fitting.surveys import SURVEYS
from omp_sim.numerics.arrays import Array

# The limits that ArviZ recommends.
MOST_R_HAT, LEAST_EFFECTIVE = 1.01, 400


@dataclass(frozen=True)
class Posterior:
    """The first axis of `history` is every sample, chain after chain."""

    evidence: Evidence
    history: History
    diagnostics: dict[str, Any]

    @classmethod
    def of(cls, evidence: Evidence, samples: Samples) -> Self:
        points = samples.points[..., : len(PARAMETERS) + len(evidence.years)]
        past = history(evidence.species, points.reshape(-1, points.shape[-1]).T, as_data(evidence))
        quantities = dict(past.normal)
        for name, values in (("biomass", past.biomass), ("recruits", past.recruits)):
            quantities |= {f"{name} {year}": each for year, each in zip(evidence.years, values.T, strict=True)}
        return cls(evidence, past, diagnose(quantities, samples))

    @property
    def converged(self) -> bool:
        return bool(self.diagnostics["converged"])

    @cached_property
    def parameters(self) -> dict[str, Array]:
        return {name: from_normal(name, values) for name, values in self.history.normal.items()}

    @cached_property
    def expected(self) -> dict[str, Array]:
        """By survey, its bias times the truth."""
        return dict(zip(SURVEYS, np.exp(log_expected(self.history)), strict=True))

    @property
    def residuals(self) -> Array:
        """Of recruitment, standardised as in B.33."""
        return self.history.log_departures / self.parameters["sigma_r"][:, None]

    def log_sd(self, survey: str, own: Array | float) -> Array:
        """A survey's `own` log standard deviation, with any extra that is estimated. It has a row for each sample."""
        return np.asarray(np.hypot(own, self.parameters["recruit_extra_sd"][:, None] * (survey == "recruit")))


def r_hat_in_words(r_hat: float) -> str:
    """Rounded up, so that one over the limit never reads as if it were on it."""
    return str(Decimal(str(r_hat)).quantize(Decimal("0.0001"), ROUND_CEILING))


def diagnose(quantities: dict[str, Array], samples: Samples) -> dict[str, Any]:
    """Rank-normalised split R-hat and effective sample sizes of every quantity, and the sampler's divergences."""
    from arviz_stats import base

    statistics = cast(Any, base).array_stats
    names, chains = list(quantities), np.array(list(quantities.values())).reshape(-1, *samples.diverged.shape)
    # A chain that never moved has no variance to divide by.
    with np.errstate(all="ignore"):
        r_hat = np.nan_to_num(statistics.rhat(chains), nan=999, posinf=999).clip(max=999)
        bulk = np.floor(np.nan_to_num(statistics.ess(chains, method="bulk")))
        tail = np.floor(np.nan_to_num(statistics.ess(chains, method="tail", prob=(0.05, 0.95))))
    least, divergences = np.minimum(bulk, tail), int(samples.diverged.sum())
    problems = []
    if r_hat.max() > MOST_R_HAT:
        problems.append(f"R-hat is {r_hat_in_words(r_hat.max())} for {names[r_hat.argmax()]}, over {MOST_R_HAT}")
    if least.min() < LEAST_EFFECTIVE:
        size = f"{int(least.min())} for {names[least.argmin()]}"
        problems.append(f"the effective sample size is {size}, under {LEAST_EFFECTIVE}")
    if divergences:
        problems.append(f"{divergences} of {samples.diverged.size} steps diverged")
    return {
        "converged": not problems,
        "problems": problems,
        "max_r_hat": float(r_hat.max()),
        "min_ess_bulk": float(bulk.min()),
        "min_ess_tail": float(tail.min()),
        "divergences": divergences,
        "samples": samples.diverged.size,
        "leapfrog_steps": int(samples.leaps.sum()),
        "at_deepest_tree": int((samples.leaps >= 2**DEEPEST_TREE - 1).sum()),
        "quantities": {
            name: {"r_hat": float(r_hat[at]), "ess_bulk": float(bulk[at]), "ess_tail": float(tail[at])}
            for at, name in enumerate(names)
        },
    }
