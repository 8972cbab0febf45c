"""The anchovy TAC at its three stages in ordinary years: A.3, A.4, A.7, A.8 and A.13 to A.15."""

from omp_rules.engine.arithmetic import Value, maximum, minimum, within
from omp_rules.engine.equation import equation

# Initial stage


@equation(
    "A November anchovy biomass of {anchovy_biomass}, against a mean of {mean_anchovy_biomass}, with average "
    "recruitment assumed and the result scaled down to {delta}, gives {value}."
)
def anchovy_initial_tac(
    alpha_ns: Value, delta: Value, q: Value, p: Value, anchovy_biomass: Value, mean_anchovy_biomass: Value
) -> Value:
    """The initial anchovy TAC assumes average recruitment, and is scaled down in case it is poor."""
    return alpha_ns * delta * q * (p + (1 - p) * (anchovy_biomass / mean_anchovy_biomass))


@equation(
    "Last year's anchovy TAC of {previous_anchovy_tac} was above the two-tier break of {anchovy_tier}.",
    otherwise="Last year's anchovy TAC of {previous_anchovy_tac} was not above the two-tier break of {anchovy_tier}.",
)
def anchovy_tier_test(previous_anchovy_tac: Value, anchovy_tier: Value) -> Value:
    """Whether last year's normal-season anchovy TAC was in the upper tier."""
    return previous_anchovy_tac > anchovy_tier


@equation(
    "The anchovy TAC may fall by at most {anchovy_max_cut} from last year's {previous_anchovy_tac}, and not below "
    "the minimum of {anchovy_min_tac}, so its floor is {value}.",
    bounds=("anchovy_min_tac",),
)
def anchovy_lower_tier_floor(anchovy_max_cut: Value, previous_anchovy_tac: Value, anchovy_min_tac: Value) -> Value:
    """In the lower tier, the yearly cut in the anchovy TAC is limited."""
    return maximum((1 - anchovy_max_cut) * previous_anchovy_tac, anchovy_min_tac)


@equation("The anchovy TAC may fall to {anchovy_max_cut} below the break of {anchovy_tier}, so its floor is {value}.")
def anchovy_upper_tier_floor(anchovy_max_cut: Value, anchovy_tier: Value) -> Value:
    """In the upper tier, the cut in the anchovy TAC is measured from the two-tier break."""
    return (1 - anchovy_max_cut) * anchovy_tier


@equation(
    "The anchovy TAC may fall to {anchovy_max_cut} below the break of {anchovy_tier}, and not below the minimum of "
    "{anchovy_min_tac}, so its floor is {value}.",
    bounds=("anchovy_min_tac",),
)
def anchovy_upper_tier_floor_with_minimum(anchovy_max_cut: Value, anchovy_tier: Value, anchovy_min_tac: Value) -> Value:
    """In the upper tier, the cut in the anchovy TAC is measured from the two-tier break, and the minimum holds too."""
    return maximum((1 - anchovy_max_cut) * anchovy_tier, anchovy_min_tac)


@equation(
    "Kept between its floor of {floor} and the maximum of {anchovy_max_tac}, the anchovy TAC of {tac} is {value}.",
    constrains="tac",
    bounds=("anchovy_max_tac", "floor"),
)
def anchovy_initial_constraints(tac: Value, floor: Value, anchovy_max_tac: Value) -> Value:
    """The initial anchovy TAC stays between its floor and the maximum."""
    return within(tac, floor, anchovy_max_tac)


# Revised stage


@equation(
    "Recruits of {recruits} against a mean of {mean_anchovy_recruits}, weighted {p}, and a biomass of "
    "{anchovy_biomass} against a mean of {mean_anchovy_biomass}, give an index of {value}, where 1 is average."
)
def anchovy_survey_index(
    p: Value, recruits: Value, mean_anchovy_recruits: Value, anchovy_biomass: Value, mean_anchovy_biomass: Value
) -> Value:
    """The two anchovy surveys, each against its historical mean, make one weighted index."""
    return p * (recruits / mean_anchovy_recruits) + (1 - p) * (anchovy_biomass / mean_anchovy_biomass)


@equation("The index of {index}, times {alpha_ns} of {q}, gives a normal-season anchovy TAC of {value}.")
def anchovy_revised_tac(alpha_ns: Value, q: Value, index: Value) -> Value:
    """The revised anchovy TAC is in proportion to the index."""
    return alpha_ns * q * index


@equation(
    "The revised TAC may not be below the initial {earlier_tac}, a cut of {anchovy_max_cut} from last year's "
    "{previous_anchovy_tac}, or the minimum of {anchovy_min_tac}, so its floor is {value}.",
    bounds=("earlier_tac", "anchovy_min_tac"),
)
def anchovy_revised_lower_tier_floor(
    anchovy_max_cut: Value, previous_anchovy_tac: Value, earlier_tac: Value, anchovy_min_tac: Value
) -> Value:
    """In the lower tier, the revised anchovy TAC keeps the January floor, and is not below the initial TAC."""
    # A.8 prints the maximum TAC here, for the minimum.
    return maximum((1 - anchovy_max_cut) * previous_anchovy_tac, earlier_tac, anchovy_min_tac)


@equation(
    "The revised TAC may not be below the initial {earlier_tac}, or a cut of {anchovy_max_cut} from the break of "
    "{anchovy_tier}, so its floor is {value}.",
    bounds=("earlier_tac",),
)
def anchovy_revised_upper_tier_floor(earlier_tac: Value, anchovy_max_cut: Value, anchovy_tier: Value) -> Value:
    """In the upper tier, the revised anchovy TAC keeps the January floor, and is not below the initial TAC."""
    return maximum(earlier_tac, (1 - anchovy_max_cut) * anchovy_tier)


@equation(
    "The TAC may rise by at most {anchovy_max_increase} from the initial {earlier_tac}, and not above "
    "{anchovy_max_tac}, so its ceiling is {value}.",
    bounds=("anchovy_max_tac",),
)
def anchovy_capped_ceiling(anchovy_max_tac: Value, earlier_tac: Value, anchovy_max_increase: Value) -> Value:
    """The mid-year rise in the anchovy TAC is capped."""
    return minimum(anchovy_max_tac, earlier_tac + anchovy_max_increase)


@equation("The only ceiling on the revised anchovy TAC is the maximum of {value}.", bounds=("anchovy_max_tac",))
def anchovy_uncapped_ceiling(anchovy_max_tac: Value) -> Value:
    """Only the maximum TAC limits the mid-year rise in the anchovy TAC."""
    return anchovy_max_tac


def _ceiling_last(tac: Value, floor: Value, ceiling: Value, earlier_tac: Value) -> Value:
    return maximum(within(tac, floor, ceiling), earlier_tac)


def _floor_last(tac: Value, floor: Value, ceiling: Value) -> Value:
    return maximum(minimum(tac, ceiling), floor)


_CEILING_LAST = equation(
    "Raised to its floor of {floor}, cut to its ceiling of {ceiling}, and never below the {earlier_tac} in force, "
    "the anchovy TAC of {tac} is {value}.",
    constrains="tac",
    bounds=("ceiling", "floor", "earlier_tac"),
)
_FLOOR_LAST = equation(
    "Cut to its ceiling of {ceiling}, and raised to its floor of {floor}, the anchovy TAC of {tac} is {value}.",
    constrains="tac",
    bounds=("floor", "ceiling"),
)


@_CEILING_LAST
def anchovy_revised_upper_wins(tac: Value, floor: Value, ceiling: Value, earlier_tac: Value) -> Value:
    """The revised anchovy TAC stays within its bounds; if they conflict, the ceiling holds."""
    return _ceiling_last(tac, floor, ceiling, earlier_tac)


@_FLOOR_LAST
def anchovy_revised_lower_wins(tac: Value, floor: Value, ceiling: Value) -> Value:
    """The revised anchovy TAC stays within its bounds; if they conflict, the floor holds."""
    return _floor_last(tac, floor, ceiling)


# Final stage


@equation("The index of {index}, times {alpha_ads} of {q}, gives a whole-year anchovy TAC of {value}.")
def anchovy_final_tac(alpha_ads: Value, q: Value, index: Value) -> Value:
    """The final anchovy TAC, which includes the additional season, is in proportion to the index."""
    return alpha_ads * q * index


@equation(
    "The final TAC may not be below the revised {earlier_tac} or the minimum of {anchovy_min_tac}, so its floor is "
    "{value}.",
    bounds=("earlier_tac", "anchovy_min_tac"),
)
def anchovy_final_floor(earlier_tac: Value, anchovy_min_tac: Value) -> Value:
    """The final anchovy TAC is not below the revised TAC or the minimum."""
    return maximum(earlier_tac, anchovy_min_tac)


@equation(
    "The additional season may add at most {anchovy_max_additional} to the revised {earlier_tac}, up to "
    "{anchovy_max_tac}, so the ceiling is {value}.",
    bounds=("anchovy_max_tac",),
)
def anchovy_final_ceiling(anchovy_max_tac: Value, earlier_tac: Value, anchovy_max_additional: Value) -> Value:
    """The additional season's anchovy TAC is capped."""
    return minimum(anchovy_max_tac, earlier_tac + anchovy_max_additional)


@_CEILING_LAST
def anchovy_final_constraints(tac: Value, floor: Value, ceiling: Value, earlier_tac: Value) -> Value:
    """The final anchovy TAC stays within its bounds."""
    return _ceiling_last(tac, floor, ceiling, earlier_tac)


@equation(
    "The projected biomass of {biomass} reaches {boost_end}, which earns the largest additional season.",
    otherwise="The projected biomass of {biomass} is short of the {boost_end} that earns the largest additional "
    "season.",
)
def boost_full_test(biomass: Value, boost_end: Value) -> Value:
    """Whether the projected anchovy biomass earns the largest additional season."""
    return biomass >= boost_end


@equation(
    "The projected biomass of {biomass} reaches {boost_start}, so the additional season is boosted.",
    otherwise="The projected biomass of {biomass} is below {boost_start}, so the additional season is not boosted.",
)
def boost_test(biomass: Value, boost_start: Value) -> Value:
    """Whether the projected anchovy biomass earns a boost to the additional season."""
    return biomass >= boost_start


@equation(
    "The projected biomass earns the largest additional season, {anchovy_max_additional}, which on the revised "
    "{earlier_tac} makes a final anchovy TAC of {value}."
)
def boost_full(earlier_tac: Value, anchovy_max_additional: Value) -> Value:
    """At high projected biomass the additional season is at its largest, even above the maximum TAC."""
    return earlier_tac + anchovy_max_additional


@equation(
    "At a projected biomass of {biomass}, between {boost_start} and {boost_end}, the final anchovy TAC is {value}: "
    "between the {tac} that applies without a boost and the revised {earlier_tac} plus {anchovy_max_additional}."
)
def boost_partial(
    tac: Value, earlier_tac: Value, anchovy_max_additional: Value, biomass: Value, boost_start: Value, boost_end: Value
) -> Value:
    """The additional season rises in a straight line to its largest."""
    unused = anchovy_max_additional - (tac - earlier_tac)
    return tac + unused / (boost_end - boost_start) * (biomass - boost_start)
