"""The November biomass and May recruit surveys: B.40 and B.41."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

import numpy as np

from omp_sim.numerics.arrays import Array, correlated

SurveyKind: TypeAlias = Literal["november", "recruit"]
# (cap, constant, slope) of the log standard deviation. The paper prints "max" with the first, which would give every
# sardine survey an error of at least 0.999, and a collapsed stock an unbounded one: it is a cap.
_PRECISION = {
    "november": {"sardine": (0.999, 0.0684, 98.9101), "anchovy": (0.2794, 0.0102, 36.0661)},
    "recruit": {"sardine": (0.5610, 0.1592, 0.3434), "anchovy": (0.2177, 0.0319, 0.3678)},
}
# Too small to change any amount but 0, and quicker to add than a floor is to apply.
_LEAST = 1e-300


class Survey:
    """One of the two surveys, which measures both species with correlated errors."""

    def __init__(self, kind: SurveyKind, rows: Mapping[str, Array]) -> None:
        self._precision = _PRECISION[kind]
        self._rho = rows[f"rho_{kind}"]
        self.bias = {species: rows[f"{species}_k_{kind}"] for species in self._precision}

    def log_sd(self, species: str, amount: Array) -> Array:
        cap, constant, slope = self._precision[species]
        sd: Array = np.minimum(cap, np.sqrt(constant + slope / (amount + _LEAST)))
        return sd

    def cv(self, species: str, result: Array | float) -> Array:
        """The CV that goes with a result. At the true amount, it would tell the procedure what that is."""
        cv: Array = np.sqrt(np.expm1(self.log_sd(species, np.asarray(result)) ** 2))
        return cv

    def observe(self, true: Mapping[str, Array], noise: Array, drift: float = 1.0) -> dict[str, Array]:
        """What the survey finds, given two rows of standard normals. `drift` multiplies its bias."""
        found = {
            species: self.bias[species] * true[species] * np.exp(error * self.log_sd(species, true[species]))
            for species, error in self._errors(noise).items()
        }
        return found if drift == 1 else {species: each * drift for species, each in found.items()}

    def infer(self, observed: Mapping[str, Array | float], noise: Array) -> dict[str, Array]:
        """A truth that could have given an observation. Its error is sized at the observation over the bias."""
        truth, errors = {}, self._errors(noise)
        for species, result in observed.items():
            unbiased = result / self.bias[species]
            truth[species] = unbiased * np.exp(-errors[species] * self.log_sd(species, unbiased))
        return truth

    def _errors(self, noise: Array) -> dict[str, Array]:
        return {"sardine": noise[0], "anchovy": correlated(noise[0], noise[1], self._rho)}


def or_else_the_last(found: dict[str, Array], missed: Array | None, last: Mapping[str, Array]) -> dict[str, Array]:
    """A survey's results, with the last one's where it was missed."""
    if missed is None:
        return found
    return {name: np.where(missed, last.get(name, each), each) for name, each in found.items()}
