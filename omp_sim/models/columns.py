"""The columns of an operating model, the values that each may take, and the defaults of the optional ones."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from omp_rules import InputError
from omp_rules.errors import Fault

COMPONENTS = ("sardine_west", "sardine_south")
MONTHS = ("jan_may", "may", "jun", "jul", "aug")
AGES = {"sardine": 5, "anchovy": 4}
BYCATCH = (*(f"{what}_{month}" for what in ("k", "sigma") for month in MONTHS), "rho_may", "rho_bycatch")
# The Novembers whose mean biomass gives the risk threshold in Cunningham & Butterworth (2008).
THRESHOLD_YEARS = {"sardine": (1991, 1994), "anchovy": (1984, 1999)}


class Range(NamedTuple):
    least: float
    most: float
    unit: str = ""

    def problem(self, value: float) -> str | None:
        if self.least <= value <= self.most:
            return None
        return f"must be from {self.least:g} to {self.most:g}{self.unit}, not {value:g}"


_KT, _BILLIONS = " (thousands of tonnes)", " (billions)"
_UNITS = {_KT: "kt", _BILLIONS: "billion", " (grams)": "g", " (per year)": "per year"}
_CORRELATION, _SIGMA, _SHARE = Range(-1, 1), Range(0, 3), Range(0, 1)
_BIOMASS, _BIAS, _MORTALITY = Range(0, 50_000, _KT), Range(0.01, 10), Range(0.01, 5, " (per year)")


def numbered(prefix: str, values: tuple[float, ...], first_age: int = 1) -> dict[str, float]:
    return {f"{prefix}{age}": value for age, value in enumerate(values, first_age)}


# Cunningham & Butterworth (2008), Table B1 (non-peak) and equation B.1. A table gives a whole group or none of it.
DEFAULTS = {
    "sardine survey weights": numbered("sardine_weight", (32.38, 58.56, 83.61, 92.70, 108.82)),
    "sardine catch weights": numbered("sardine_catch_weight", (18.57, 44.42, 70.16, 87.95, 99.99, 108.66), 0),
    "sardine selectivities": numbered("sardine_selectivity", (0.43, 1, 1, 1, 1)),
    "anchovy survey weights": numbered("anchovy_weight", (9.72, 13.94, 16.01, 16.73)),
    "anchovy catch weights": numbered("anchovy_catch_weight", (4.88, 11.09), 0),
}
# These describe the whole table, so every row must agree.
LABELS = {
    "november_year": Range(1900, 2998),
    "stand_in": Range(0, 1),
    **{f"{species}_beverton_holt": Range(0, 1) for species in AGES},
    # What a fit says of its draws.
    **{f"{species}_fit_converged": Range(0, 1) for species in AGES},
    **{f"{species}_{what}": Range(1900, 2998) for species in AGES for what in ("threshold_from", "threshold_to")},
    **{f"{species}_kept_from_year": Range(1900, 2998) for species in AGES},
}
OPTIONAL = {
    "sardine_historical_max": _BIOMASS,
    **{f"{species}_fitted_survey": _BIOMASS for species in AGES},
    **{
        name: _SHARE if "selectivity" in name else Range(0.1, 1000, " (grams)")
        for group in DEFAULTS.values()
        for name in group
    },
    **LABELS,
}


def _stock(stock: str, species: str) -> dict[str, Range]:
    return {
        **{f"{stock}_n{age}": Range(0, 50_000, _BILLIONS) for age in range(1, AGES[species] + 1)},
        f"{stock}_a": Range(0, 50_000, _BILLIONS),
        f"{stock}_b": _BIOMASS,
        f"{stock}_sigma_r": _SIGMA,
        f"{stock}_rho": _CORRELATION,
        f"{stock}_residual": Range(-10, 10),
        f"{stock}_risk_threshold": _BIOMASS,
    }


def _species(species: str) -> dict[str, Range]:
    return {
        f"{species}_m_juvenile": _MORTALITY,
        f"{species}_m_adult": _MORTALITY,
        f"{species}_k_november": _BIAS,
        f"{species}_k_recruit": _BIAS,
        f"{species}_risk_threshold": _BIOMASS,
        f"{species}_previous_tac": Range(0, 20_000, _KT),
    }


_SHARED = {
    **_species("sardine"),
    **_stock("anchovy", "anchovy"),
    **_species("anchovy"),
    "rho_november": _CORRELATION,
    "rho_recruit": _CORRELATION,
    **{f"k_{month}": Range(0, 100) for month in MONTHS},
    **{f"sigma_{month}": _SIGMA for month in MONTHS},
    "rho_may": _CORRELATION,
    "rho_bycatch": _CORRELATION,
}
ONE_STOCK = _stock("sardine", "sardine") | _SHARED
TWO_COMPONENTS = {
    **_stock("sardine_west", "sardine"),
    **_stock("sardine_south", "sardine"),
    "sardine_movement": _SHARE,
    "sardine_movement_sigma": _SIGMA,
    **_SHARED,
}
COLUMNS = ONE_STOCK | TWO_COMPONENTS | OPTIONAL
UNITS = {name: _UNITS.get(allowed.unit, "share" if allowed is _SHARE else "") for name, allowed in COLUMNS.items()}


def value_problem(column: str, value: float, first: float) -> str | None:
    """What is wrong with a value, where `first` is the column's in the first draw."""
    if column in LABELS and (value != first or not value.is_integer()):
        return "must be a whole number, and the same in every row"
    return COLUMNS[column].problem(value)


def check_names(names: Collection[str], hint: Callable[[str], str] = lambda _: "") -> None:
    """Refuse a set of known columns that is not a whole model. `hint` may suggest a heading for a missing one."""
    one, two = ([n for n in names if n not in other | OPTIONAL] for other in (TWO_COMPONENTS, ONE_STOCK))
    if one and two:
        raise InputError(f"{one[0]} is for one sardine stock and {two[0]} for two components; keep one kind", "columns")
    needed = list(TWO_COMPONENTS if two else ONE_STOCK)
    needed += [name for group in DEFAULTS.values() if group.keys() & set(names) for name in group]
    if missing := [name for name in needed if name not in names]:
        raise InputError.of(
            [Fault("columns", f"the table lacks {', '.join(missing)}{''.join(map(hint, missing[:5]))}")]
        )
