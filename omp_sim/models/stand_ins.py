"""The built-in models: stand-ins for posterior draws which are not public, and our own fit to public series."""

import json
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from statistics import NormalDist
from typing import Any

import numpy as np

from omp_rules import InputError
from omp_rules.errors import not_among
from omp_sim.models.columns import AGES, DEFAULTS
from omp_sim.models.model import OperatingModel, Provenance
from omp_sim.models.start import SEASON_2007
from omp_sim.numerics.arrays import Array

BUILT_IN = ("reference-2007", "two-component", "fitted-2015")
# A name that was built in later yields to a user's model or file that already has it.
RESERVED = BUILT_IN[:2]
_DRAWS = 1000
_DATA = files(__package__) / "data"


@cache
def get_model(name: str) -> OperatingModel:
    """A built-in model: the stand-in `reference-2007` or `two-component`, or `fitted-2015`."""
    if name not in BUILT_IN:
        raise InputError(not_among(name, BUILT_IN, "a built-in model"), "model")
    recipe = _DATA / f"{name}.toml"
    return stand_in(name, tomllib.loads(recipe.read_text("utf-8"))) if recipe.is_file() else _fitted(name)


def list_models() -> list[OperatingModel]:
    """The built-in models."""
    return [get_model(name) for name in BUILT_IN]


def _fitted(name: str) -> OperatingModel:
    """As `calibration/fitted_2015.py` writes it: the columns that vary as arrays, and all else as text."""
    stored = json.loads((_DATA / f"{name}.json").read_text("utf-8"))
    with (_DATA / f"{name}.npz").open("rb") as file, np.load(file) as arrays:
        columns = {key: np.full(_DRAWS, value) for key, value in stored["constants"].items()} | dict(arrays)
    provenance = Provenance.parse(stored["provenance"])
    return OperatingModel(name, columns, assumptions=tuple(stored["assumptions"]), provenance=provenance)


def stand_in(name: str, recipe: Mapping[str, Any]) -> OperatingModel:
    """The draws of a recipe, as the scripts in `calibration/` write it.

    Each quantity is log-normal about its `value`, with log standard deviation `spread`. One that `follows` another
    moves in proportion to it as well, and one that `opposes` another moves in inverse proportion.
    """
    quantities = recipe["quantities"]
    own = {key: np.exp(each.get("spread", 0) * _deviates(recipe["seed"], key)) for key, each in quantities.items()}
    columns = {
        key: each["value"] * own[key] * own.get(each.get("follows"), 1.0) / own.get(each.get("opposes"), 1.0)
        for key, each in quantities.items()
    }
    for key in [key for key in columns if key.endswith("_biomass")]:
        stock = key.removesuffix("_biomass")
        species = stock.partition("_")[0]
        columns |= _numbers_at_age(stock, species, columns.pop(key), columns[f"{species}_m_adult"])
    year = recipe["november_year"]
    columns |= {"november_year": np.full(_DRAWS, year), "stand_in": np.ones(_DRAWS)}
    # Single precision drops the last bits, in which processors differ, so that the version is the same everywhere.
    rounded = {key: values.astype(np.float32) if np.ptp(values) else values for key, values in columns.items()}
    start = SEASON_2007 if year + 1 == SEASON_2007.year else None
    return OperatingModel(name, rounded, start, tuple(recipe["assumptions"]))


@cache
def _quantiles() -> Array:
    return np.array([NormalDist().inv_cdf((rank + 0.5) / _DRAWS) for rank in range(_DRAWS)])


def _deviates(seed: int, quantity: str) -> Array:
    """A Latin hypercube's column, which depends on the quantity's name and not on which others there are."""
    return _quantiles()[np.random.PCG64([seed, *quantity.encode()]).random_raw(_DRAWS).argsort()]


def _numbers_at_age(stock: str, species: str, biomass: Array, mortality: Array) -> dict[str, Array]:
    """The age structure that steady recruitment and natural mortality would give."""
    survival = np.exp(-mortality)
    shape = [survival**age for age in range(AGES[species])]
    shape[-1] = shape[-1] / (1 - survival)
    weights = DEFAULTS[f"{species} survey weights"].values()
    scale = biomass / sum(share * weight for share, weight in zip(shape, weights, strict=True))
    return {f"{stock}_n{age}": scale * share for age, share in enumerate(shape, 1)}
