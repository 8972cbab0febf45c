"""What is estimated besides each year's recruitment, and what is believed of it beforehand."""

from collections.abc import Mapping
from typing import Annotated, Literal, NamedTuple, TypeAlias

import numpy as np
from pydantic import Field

from omp_rules.fields import Number, Strict
from omp_sim.numerics.arrays import Array

Parameter: TypeAlias = Literal[
    "k_november", "k_recruit", "recruit_extra_sd", "sigma_r", "rho", "a", "b", "first_biomass"
]  # fmt: skip


class Prior(Strict):
    """Normal in a parameter's logarithm, or in the inverse hyperbolic tangent of `rho`. What is left out stays."""

    median: Annotated[Number, Field(gt=-1, le=100)] | None = Field(
        None, description="For `a`, `b` and `first_biomass`, a multiple of the scale that the series gives"
    )
    spread: Annotated[Number, Field(ge=0.001, le=3)] | None = Field(
        None, description="That normal's standard deviation"
    )


class Default(NamedTuple):
    label: str
    median: float
    spread: float
    # What the median is a multiple of, if anything.
    scale: str = ""
    unit: str = ""


PARAMETERS: dict[Parameter, Default] = {
    "k_november": Default("November survey bias", 1, 0.1),
    "k_recruit": Default("Recruit survey bias", 0.7, 0.7),
    "recruit_extra_sd": Default("Recruit survey's extra log standard deviation", 0.25, 0.7),
    "sigma_r": Default("Log standard deviation of recruitment", 0.6, 0.5),
    "rho": Default("Autocorrelation of recruitment", 0, 0.5),
    "a": Default("Greatest median recruitment", 1, 1, "the recruitment that would keep the mean biomass", "billion"),
    "b": Default("Spawning biomass at the curve's bend", 0.5, 1, "the spawning part of the mean biomass", "kt"),
    "first_biomass": Default("Biomass before the first season", 1, 1, "the first three surveys' mean biomass", "kt"),
}
_SARDINE_BIAS = PARAMETERS["k_november"]._replace(median=0.72)
_SARDINE_BIAS_SOURCE = "The median is from Cunningham & Butterworth (2004), and the spread is assumed"


class Belief(NamedTuple):
    """A prior as it is used. `median` is in the parameter's own unit."""

    median: float
    spread: float
    basis: Literal["sourced", "assumed", "set"]
    source: str


def belief(species: str, name: Parameter, given: Mapping[Parameter, Prior], scale: float = 1) -> Belief:
    sourced = (species, name) == ("sardine", "k_november")
    default, own = _SARDINE_BIAS if sourced else PARAMETERS[name], given.get(name, Prior())
    multiple = default.median if own.median is None else own.median
    median, spread = multiple * scale, own.spread or default.spread
    scaled = f": the median is {multiple:g} times {default.scale}" if default.scale else ""
    if (multiple, spread) != (default.median, default.spread):
        return Belief(median, spread, "set", f"Set for this fit{scaled}")
    if sourced:
        return Belief(median, spread, "sourced", _SARDINE_BIAS_SOURCE)
    return Belief(median, spread, "assumed", f"Assumed{scaled}")


def to_normal(name: str, value: Array | float) -> Array:
    """A parameter on the scale where its prior is normal."""
    return np.asarray(np.arctanh(value) if name == "rho" else np.log(value))


def from_normal(name: str, value: Array | float) -> Array:
    return np.asarray(np.tanh(value) if name == "rho" else np.exp(value))
