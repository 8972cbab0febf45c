"""The bycatch limits: A.5, A.9 and A.16, and the five of Interim OMP-13 (de Moor 2013)."""

from omp_rules.engine.arithmetic import Value, exp, log, maximum, minimum
from omp_rules.engine.equation import equation

_ALLOWANCE = equation(
    "At a sardine biomass of {sardine_biomass}, the allowance for juvenile sardine is {value} of the anchovy TAC."
)


@_ALLOWANCE
def allowance_from_slope(
    gamma_min: Value, gamma_range: Value, gamma_slope: Value, sardine_biomass: Value, gamma_midpoint: Value
) -> Value:
    """The allowance for juvenile sardine in anchovy catches rises with sardine biomass along a logistic curve."""
    return gamma_min + gamma_range / (1 + exp(-gamma_slope * (sardine_biomass - gamma_midpoint)))


@_ALLOWANCE
def allowance_from_points(
    gamma_min: Value,
    gamma_range: Value,
    sardine_biomass: Value,
    gamma_midpoint: Value,
    gamma_upper_point: Value,
    gamma_upper_odds: Value,
) -> Value:
    """The allowance for juvenile sardine in anchovy catches follows a logistic curve through two given points."""
    position = (sardine_biomass - gamma_midpoint) / (gamma_upper_point - gamma_midpoint)
    return gamma_min + gamma_range / (1 + exp(-log(gamma_upper_odds) * position))


@equation(
    "{gamma} of the anchovy TAC of {initial_tac}, and {round_herring_bycatch} with round herring, make a sardine TAB "
    "of {value}."
)
def initial_sardine_tab(gamma: Value, initial_tac: Value, round_herring_bycatch: Value) -> Value:
    """The initial sardine TAB allows for juveniles with anchovy and adults with round herring."""
    return gamma * initial_tac + round_herring_bycatch


@equation("The survey's ratio of {survey_ratio} and the May catches' of {commercial_ratio} average {value}.")
def ratio_in_the_sea(survey_ratio: Value, commercial_ratio: Value) -> Value:
    """The ratio of juvenile sardine to anchovy in May is the mean of the survey's and the catches'."""
    return 0.5 * (survey_ratio + commercial_ratio)


@equation("The initial anchovy TAC carries the greater of January's {gamma} and May's {ratio}: {value}.")
def revised_allowance(gamma: Value, ratio: Value) -> Value:
    """The sardine allowance on the initial anchovy TAC may rise at mid-year, but not fall."""
    return maximum(gamma, ratio)


@equation(
    "{allowance} of the initial anchovy TAC of {initial_tac}, {ratio} of its rise to {revised_tac}, and "
    "{round_herring_bycatch} with round herring make a sardine TAB of {value}."
)
def revised_sardine_tab(
    allowance: Value, initial_tac: Value, ratio: Value, revised_tac: Value, round_herring_bycatch: Value
) -> Value:
    """The revised sardine TAB applies the May ratio to the rise in the anchovy TAC."""
    return allowance * initial_tac + ratio * (revised_tac - initial_tac) + round_herring_bycatch


@equation(
    "The additional season adds {gamma} of the anchovy TAC's rise from {revised_tac} to {final_tac}, but at most "
    "{additional_season_bycatch}, to the sardine TAB of {revised_tab}, making {value}."
)
def final_sardine_tab(
    revised_tab: Value, additional_season_bycatch: Value, gamma: Value, final_tac: Value, revised_tac: Value
) -> Value:
    """The additional season adds a small, capped tonnage to the sardine TAB."""
    return revised_tab + minimum(additional_season_bycatch, gamma * (final_tac - revised_tac))


@equation("{small_sardine_share} of the sardine TAC of {sardine_tac} is {value} of small sardine.")
def small_sardine_tab_with_sardine(small_sardine_share: Value, sardine_tac: Value) -> Value:
    """The bycatch of sardine of 14 cm or less in directed sardine fishing is a share of that TAC."""
    return small_sardine_share * sardine_tac


@equation("{gamma} of the anchovy TAC of {initial_tac} is {value} of small sardine.")
def initial_small_sardine_tab(gamma: Value, initial_tac: Value) -> Value:
    """The initial bycatch of sardine of 14 cm or less in anchovy fishing is a share of that TAC."""
    return gamma * initial_tac


@equation(
    "{allowance} of the initial anchovy TAC of {initial_tac}, and {ratio} of its rise to {revised_tac}, make {value} "
    "of small sardine."
)
def revised_small_sardine_tab(allowance: Value, initial_tac: Value, ratio: Value, revised_tac: Value) -> Value:
    """The revised small sardine TAB applies the May ratio to the rise in the anchovy TAC."""
    return allowance * initial_tac + ratio * (revised_tac - initial_tac)


@equation("This bycatch limit is fixed at {value}.")
def fixed_tab(allowance: Value) -> Value:
    """A bycatch limit that is the same every year."""
    return allowance
