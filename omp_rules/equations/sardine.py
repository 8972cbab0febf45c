"""The directed sardine TAC in ordinary years (A.1, A.2), and Interim OMP-13's buffer."""

from omp_rules.engine.arithmetic import Value, maximum, minimum, within
from omp_rules.engine.equation import equation


@equation("{beta} of the November sardine biomass of {sardine_biomass} is {value}.")
def sardine_tac_from_biomass(beta: Value, sardine_biomass: Value) -> Value:
    """The sardine TAC is a fixed share of the November biomass."""
    return beta * sardine_biomass


@equation(
    "Last year's sardine TAC of {previous_sardine_tac} was above the two-tier break of {sardine_tier}.",
    otherwise="Last year's sardine TAC of {previous_sardine_tac} was not above the two-tier break of {sardine_tier}.",
)
def sardine_tier_test(previous_sardine_tac: Value, sardine_tier: Value) -> Value:
    """Whether last year's sardine TAC was in the upper tier."""
    return previous_sardine_tac > sardine_tier


@equation(
    "The sardine TAC may fall by at most {sardine_max_cut} from last year's {previous_sardine_tac}, and not below "
    "the minimum of {sardine_min_tac}, so its floor is {value}.",
    bounds=("sardine_min_tac",),
)
def sardine_lower_tier_floor(sardine_max_cut: Value, previous_sardine_tac: Value, sardine_min_tac: Value) -> Value:
    """In the lower tier, the yearly cut in the sardine TAC is limited."""
    return maximum((1 - sardine_max_cut) * previous_sardine_tac, sardine_min_tac)


@equation("The sardine TAC may fall to {sardine_max_cut} below the break of {sardine_tier}, so its floor is {value}.")
def sardine_upper_tier_floor(sardine_max_cut: Value, sardine_tier: Value) -> Value:
    """In the upper tier, the cut in the sardine TAC is measured from the two-tier break."""
    return (1 - sardine_max_cut) * sardine_tier


@equation(
    "The sardine biomass of {sardine_biomass} is at or below {sardine_smoothing_threshold}, so the floor is smoothed.",
    otherwise="The floor is not smoothed: that is done at or below {sardine_smoothing_threshold}, if that exceeds the "
    "threshold of {sardine_threshold}, and the sardine biomass is {sardine_biomass}.",
)
def sardine_smoothing_test(
    sardine_biomass: Value, sardine_smoothing_threshold: Value, sardine_threshold: Value
) -> Value:
    """Whether the sardine biomass is low enough for the TAC to be cut faster than usual."""
    return (sardine_biomass <= sardine_smoothing_threshold) & (sardine_threshold < sardine_smoothing_threshold)


@equation(
    "Between {sardine_threshold} and {sardine_smoothing_threshold}, a biomass of {sardine_biomass} keeps {value} of "
    "the usual protection against a cut."
)
def sardine_smoothing_weight(
    sardine_biomass: Value, sardine_threshold: Value, sardine_smoothing_threshold: Value
) -> Value:
    """The weight of the usual sardine floor falls to zero at the Exceptional Circumstances threshold."""
    # A.2 prints B* in the divisor, for B_smooth.
    return within((sardine_biomass - sardine_threshold) / (sardine_smoothing_threshold - sardine_threshold), 0, 1)


@equation(
    "The floor is {weight} of the way from the rule's own TAC ({tac}, or the minimum of {sardine_min_tac} if more) "
    "to a cut of {sardine_max_cut} from {reference_tac}, and never under that minimum: {value}.",
    bounds=("sardine_min_tac",),
)
def sardine_smoothed_floor(
    sardine_max_cut: Value, reference_tac: Value, weight: Value, tac: Value, sardine_min_tac: Value
) -> Value:
    """At low biomass the sardine floor moves from the usual largest cut towards the rule's own TAC."""
    usual_floor = (1 - sardine_max_cut) * reference_tac
    return maximum(usual_floor * weight + maximum(tac, sardine_min_tac) * (1 - weight), sardine_min_tac)


@equation(
    "Kept between its floor of {floor} and the maximum of {sardine_max_tac}, the sardine TAC of {tac} is {value}.",
    constrains="tac",
    bounds=("sardine_max_tac", "floor"),
)
def sardine_constraints(tac: Value, floor: Value, sardine_max_tac: Value) -> Value:
    """The sardine TAC stays between its floor and the maximum."""
    return within(tac, floor, sardine_max_tac)


@equation("No top-up is due, so the sardine TAC of {tac} stands for the season.")
def sardine_tac_stands(tac: Value) -> Value:
    """Without a top-up, the sardine TAC set in January is for the whole season."""
    return tac


@equation(
    "The sardine TAC is the greater of the announced {announced_sardine_tac} and the topped-up {tac}: {value}.",
    constrains="tac",
    bounds=("announced_sardine_tac",),
    convention=True,
)
def announced_sardine_floor(tac: Value, announced_sardine_tac: Value) -> Value:
    """In a year with a top-up, the revised sardine TAC is the greater of the computed and the announced one."""
    return maximum(tac, announced_sardine_tac)


@equation(
    "The sardine biomass of {sardine_biomass} is below {buffer_threshold}, so part of the TAC waits for the May "
    "survey.",
    otherwise="Nothing is held back: the buffer runs from {sardine_threshold} to {buffer_threshold}, and the sardine "
    "biomass is {sardine_biomass}.",
)
def buffer_test(sardine_biomass: Value, buffer_threshold: Value, sardine_threshold: Value) -> Value:
    """Whether part of the sardine TAC is held back until mid-year."""
    return (sardine_biomass < buffer_threshold) & (sardine_threshold < buffer_threshold)


@equation(
    "At a biomass of {sardine_biomass}, in the buffer from {sardine_threshold} to {buffer_threshold}, {value} of the "
    "full sardine TAC of {full_tac} is given in January."
)
def buffer_initial_tac(
    full_tac: Value,
    buffer_initial_share: Value,
    sardine_biomass: Value,
    sardine_threshold: Value,
    buffer_threshold: Value,
    buffer_exponent: Value,
) -> Value:
    """The share of the sardine TAC given in January rises through the buffer to the whole."""
    # Below the threshold only in a simulation that switches Exceptional Circumstances off.
    position = maximum(sardine_biomass - sardine_threshold, 0) / (buffer_threshold - sardine_threshold)
    return full_tac * (buffer_initial_share + (1 - buffer_initial_share) * position**buffer_exponent)


@equation(
    "A recruitment of {sardine_recruits} takes the sardine TAC from {initial_tac} to {value}, of the full {full_tac}."
)
def buffer_top_up(
    initial_tac: Value, sardine_top_up: Value, sardine_recruits: Value, critical_recruits: Value, full_tac: Value
) -> Value:
    """The sardine TAC held back is released in proportion to recruitment, and all of it in an average year."""
    return initial_tac + minimum(sardine_top_up * sardine_recruits / critical_recruits, 1) * (full_tac - initial_tac)
