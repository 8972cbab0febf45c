"""Exceptional Circumstances for sardine: A.18 and A.19, and equation 1 of Cunningham & Butterworth (2004)."""

from omp_rules.engine.arithmetic import Value, maximum, minimum, within
from omp_rules.engine.equation import equation


@equation(
    "The sardine biomass of {sardine_biomass} is below the threshold of {sardine_threshold}, so Exceptional "
    "Circumstances apply.",
    otherwise="The sardine biomass of {sardine_biomass} is not below the threshold of {sardine_threshold}, so "
    "Exceptional Circumstances do not apply.",
)
def sardine_exceptional_test(sardine_biomass: Value, sardine_threshold: Value) -> Value:
    """Whether Exceptional Circumstances apply to sardine."""
    return sardine_biomass < sardine_threshold


@equation(
    "Before the taper, the sardine TAC of {tac} is kept between {sardine_min_tac} and {sardine_max_tac} only: {value}.",
    constrains="tac",
    bounds=("sardine_min_tac", "sardine_max_tac"),
)
def sardine_before_taper(tac: Value, sardine_min_tac: Value, sardine_max_tac: Value) -> Value:
    """The sardine TAC that is tapered has its minimum and maximum, but no limit on the yearly cut."""
    return within(tac, sardine_min_tac, sardine_max_tac)


@equation(
    "The taper falls from 100% at {sardine_threshold} to nothing at {sardine_cutoff} of that; at {sardine_biomass} "
    "it leaves {value} of the TAC."
)
def sardine_taper_with_cutoff(sardine_biomass: Value, sardine_threshold: Value, sardine_cutoff: Value) -> Value:
    """The sardine taper is quadratic, and zero at or below the cut-off."""
    return (maximum(sardine_biomass / sardine_threshold - sardine_cutoff, 0) / (1 - sardine_cutoff)) ** 2


@equation("Tapered to {taper} of {tac}, and with {sardine_initial_share} given in January, the sardine TAC is {value}.")
def sardine_halved_tac(sardine_initial_share: Value, tac: Value, taper: Value) -> Value:
    """Only part of the tapered sardine TAC is given in January."""
    return sardine_initial_share * tac * taper


@equation(
    "A recruitment of {sardine_recruits}, where {critical_recruits} earns the largest top-up, takes the sardine TAC "
    "from {initial_tac} to {value}."
)
def sardine_exceptional_top_up(
    initial_tac: Value, sardine_top_up: Value, sardine_recruits: Value, critical_recruits: Value
) -> Value:
    """The sardine TAC is topped up at mid-year in proportion to recruitment, up to the critical level."""
    return initial_tac + sardine_top_up * minimum(sardine_recruits / critical_recruits, 1) * initial_tac


@equation(
    "The sardine TAC of {tac} is scaled by {sardine_biomass} over {sardine_threshold}, to the power "
    "{sardine_exponent}, which leaves {value}."
)
def sardine_power_taper(tac: Value, sardine_biomass: Value, sardine_threshold: Value, sardine_exponent: Value) -> Value:
    """The sardine TAC, after all its usual constraints, falls as a power of the biomass."""
    return tac * (sardine_biomass / sardine_threshold) ** sardine_exponent
