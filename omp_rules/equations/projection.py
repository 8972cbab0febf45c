"""Anchovy recruits calculated back to last November, and biomass projected to the next.

Each comes in OMP-08's form (A.11, A.21 to A.24) and in the form of Cunningham & Butterworth (2004), which times
mortality and catches differently. A.21 and A.22 print the weights inside the exponents; they multiply.
"""

from omp_rules.engine.arithmetic import Value, exp, maximum
from omp_rules.engine.equation import equation

_BACK_CALCULATION = equation(
    "{recruits} recruits at the survey, with natural deaths and the catch of {recruit_catch} added back, were {value} "
    "on 1 November."
)
_RECRUIT_BIOMASS = equation(
    "Of {anchovy_recruits} recruits, with {catch} still to be caught, the survivors will weigh {value} in November."
)
_ADULT_BIOMASS = equation(
    "Of last November's {anchovy_biomass}, after a catch of {adult_catch} adults, the survivors will weigh {value} "
    "in November."
)
_NEEDED_IN_NOVEMBER = equation(
    "A survey of {recruits} recruits, with natural deaths and the catch of {recruit_catch} added back, would have "
    "meant {value} on 1 November."
)
_RECRUITS_NEEDED = equation(
    "With adults of {adults} and {catch} recruits still to be caught, the survey needed {value} recruits for the "
    "projection to reach {anchovy_threshold}."
)


@_BACK_CALCULATION
def recruits_in_november(recruits: Value, survey_start: Value, m_juvenile: Value, recruit_catch: Value) -> Value:
    """Surveyed anchovy recruits, with the fish that died or were caught since 1 November added back."""
    half_period = exp(0.5 * (6 + survey_start) * m_juvenile / 12)
    return (recruits * half_period + recruit_catch) * half_period


@_BACK_CALCULATION
def recruits_in_november_2004(recruits: Value, survey_start: Value, m_juvenile: Value, recruit_catch: Value) -> Value:
    """Surveyed anchovy recruits, calculated back to 1 November with the catch taken after 1 April."""
    since_catch = 0.5 * (1 + survey_start)
    at_catch = recruits * exp(since_catch * m_juvenile / 12) + recruit_catch
    return at_catch * exp((5 + since_catch) * m_juvenile / 12)


@equation(
    "A TAC of {tac}, at {recruit_catch_weight} a fish, less the {adult_catch} adults and {recruit_catch} recruits "
    "already landed, leaves {value} to be caught."
)
def catch_to_come(tac: Value, recruit_catch_weight: Value, adult_catch: Value, recruit_catch: Value) -> Value:
    """The anchovy that remain to be caught after the survey, if the TAC is taken."""
    return tac / recruit_catch_weight - adult_catch - recruit_catch


@_RECRUIT_BIOMASS
def projected_recruits(anchovy_recruits: Value, catch: Value, m_juvenile: Value, age_1_weight: Value) -> Value:
    """This year's anchovy recruits, projected from mid-May to November."""
    return maximum(0, (anchovy_recruits - catch) * exp(-5.5 * m_juvenile / 12) * age_1_weight)


@_RECRUIT_BIOMASS
def projected_recruits_2004(anchovy_recruits: Value, catch: Value, m_juvenile: Value, age_1_weight: Value) -> Value:
    """This year's anchovy recruits, projected over half a year."""
    # The paper lost the inner brackets and the weight; its formula for theta has both.
    return maximum(0, (anchovy_recruits - catch) * exp(-m_juvenile / 2) * age_1_weight)


@_ADULT_BIOMASS
def projected_adults(
    anchovy_biomass: Value, age_1_weight: Value, m_adult: Value, adult_catch: Value, age_2_weight: Value
) -> Value:
    """Last November's anchovy, projected a year with their catch taken on 1 April."""
    after_catch = anchovy_biomass / age_1_weight * exp(-5 * m_adult / 12) - adult_catch
    return after_catch * exp(-7 * m_adult / 12) * age_2_weight


@_ADULT_BIOMASS
def projected_adults_2004(
    anchovy_biomass: Value, m_adult: Value, age_1_weight: Value, adult_catch: Value, age_2_weight: Value
) -> Value:
    """Last November's anchovy, projected a year with their catch taken on 1 February."""
    after_catch = anchovy_biomass * exp(-m_adult / 4) / age_1_weight - adult_catch
    return after_catch * exp(-3 * m_adult / 4) * age_2_weight


@equation("Adults of {adults} and recruits of {recruits} make a projected November anchovy biomass of {value}.")
def projected_biomass(adults: Value, recruits: Value) -> Value:
    """The anchovy biomass that the coming November survey is expected to find."""
    return adults + recruits


@_RECRUITS_NEEDED
def recruits_needed(
    anchovy_threshold: Value, adults: Value, age_1_weight: Value, m_juvenile: Value, catch: Value
) -> Value:
    """The anchovy recruit survey that would have put the projection exactly at the threshold."""
    return (anchovy_threshold - adults) / age_1_weight * exp(5.5 * m_juvenile / 12) + catch


@_RECRUITS_NEEDED
def recruits_needed_2004(
    anchovy_threshold: Value, adults: Value, m_juvenile: Value, age_1_weight: Value, catch: Value
) -> Value:
    """The anchovy recruit survey that would have put the half-year projection exactly at the threshold."""
    return (anchovy_threshold - adults) * exp(m_juvenile / 2) / age_1_weight + catch


@_NEEDED_IN_NOVEMBER
def recruits_needed_in_november(recruits: Value, survey_start: Value, m_juvenile: Value, recruit_catch: Value) -> Value:
    """The anchovy recruits needed to reach the threshold, calculated back like the surveyed ones."""
    return recruits_in_november(recruits, survey_start, m_juvenile, recruit_catch)


@_NEEDED_IN_NOVEMBER
def recruits_needed_in_november_2004(
    recruits: Value, survey_start: Value, m_juvenile: Value, recruit_catch: Value
) -> Value:
    """The anchovy recruits needed to reach the threshold, calculated back with the catch taken after 1 April."""
    return recruits_in_november_2004(recruits, survey_start, m_juvenile, recruit_catch)
