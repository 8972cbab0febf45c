"""What a fit's charts and tables are called. This needs no matplotlib."""

from collections.abc import Mapping
from typing import Any, Literal, TypeAlias, get_args

from omp_rules.engine.graph import SPECIES

FitPart: TypeAlias = Literal[
    "estimates", "surveys", "residuals", "priors", "stock_recruitment", "retrospective", "hindcast"
]  # fmt: skip
PARTS: tuple[FitPart, ...] = get_args(FitPart)
SERIES = {"biomass_t": "November biomass", "recruits_billions": "recruits"}
CURVES = {"hockey-stick": "hockey stick", "beverton-holt": "Beverton-Holt curve"}


def fitted_years(result: Mapping[str, Any]) -> dict[str, str]:
    """By species, in the usual order, whatever that of a stored result's keys."""
    years = result["series"]["years"]
    return {species: "-".join(map(str, years[species])) for species in SPECIES if species in years}
