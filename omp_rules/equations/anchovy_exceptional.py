"""Exceptional Circumstances for anchovy (A.20, A.26), and the smoothing band above them (A.6, A.10, A.17)."""

from omp_rules.engine.arithmetic import Value, maximum, within
from omp_rules.engine.equation import equation


@equation(
    "The anchovy biomass of {anchovy_biomass} is below the threshold of {anchovy_threshold}, so Exceptional "
    "Circumstances apply.",
    otherwise="The anchovy biomass of {anchovy_biomass} is not below the threshold of {anchovy_threshold}, so "
    "Exceptional Circumstances do not apply.",
)
def anchovy_exceptional_test(anchovy_biomass: Value, anchovy_threshold: Value) -> Value:
    """Whether Exceptional Circumstances apply to the initial anchovy TAC."""
    return anchovy_biomass < anchovy_threshold


@equation(
    "The projected anchovy biomass of {biomass} is below the threshold of {anchovy_threshold}, so Exceptional "
    "Circumstances apply.",
    otherwise="With a projected anchovy biomass of {biomass} and a threshold of {anchovy_threshold}, Exceptional "
    "Circumstances do not apply.",
)
def anchovy_projected_exceptional_test(biomass: Value, anchovy_threshold: Value) -> Value:
    """Whether Exceptional Circumstances apply to a mid-year anchovy TAC."""
    # A projection can be negative, and a threshold of zero must still switch the rule off.
    return (biomass < anchovy_threshold) & (anchovy_threshold > 0)


@equation(
    "Before any taper, the anchovy TAC of {tac} is kept between {anchovy_min_tac} and {anchovy_max_tac} only: {value}.",
    constrains="tac",
    bounds=("anchovy_min_tac", "anchovy_max_tac"),
)
def anchovy_initial_before_taper(tac: Value, anchovy_min_tac: Value, anchovy_max_tac: Value) -> Value:
    """The initial anchovy TAC that is tapered has its minimum and maximum, but no limit on the yearly cut."""
    return within(tac, anchovy_min_tac, anchovy_max_tac)


@equation(
    "For the projection, the anchovy TAC of {tac} is kept between {anchovy_min_tac} and {anchovy_max_tac}, and not "
    "below the {earlier_tac} in force: {value}.",
    constrains="tac",
    bounds=("earlier_tac", "anchovy_min_tac", "anchovy_max_tac"),
)
def anchovy_mid_year_before_taper(
    tac: Value, anchovy_min_tac: Value, anchovy_max_tac: Value, earlier_tac: Value
) -> Value:
    """The mid-year anchovy TAC that is projected and tapered has no limit on its cut or its rise."""
    return maximum(within(tac, anchovy_min_tac, anchovy_max_tac), earlier_tac)


@equation("The anchovy biomass of {anchovy_biomass} is {value} of the threshold of {anchovy_threshold}.")
def anchovy_biomass_ratio(anchovy_biomass: Value, anchovy_threshold: Value) -> Value:
    """The November anchovy biomass as a share of the threshold."""
    return anchovy_biomass / anchovy_threshold


@equation("The index of {index} is {value} of the {index_needed} that would have reached the threshold.")
def anchovy_index_ratio(index: Value, index_needed: Value) -> Value:
    """The anchovy index as a share of the index that would have avoided Exceptional Circumstances."""
    return index / index_needed


def _normalised(ratio: Value, cutoff: Value) -> Value:
    return (maximum(ratio - cutoff, 0) / (1 - cutoff)) ** 2


_NORMALISED = equation(
    "The taper falls from 100% at the threshold to nothing at {anchovy_cutoff} of it; at {ratio} it leaves {value} "
    "of the TAC."
)


@_NORMALISED
def anchovy_initial_taper(ratio: Value, anchovy_cutoff: Value) -> Value:
    """The taper of the initial anchovy TAC is quadratic, whole at the threshold and zero at the cut-off."""
    return _normalised(ratio, anchovy_cutoff)


@_NORMALISED
def anchovy_taper_normalised(ratio: Value, anchovy_cutoff: Value) -> Value:
    """The anchovy taper, with the divisor that makes it whole at the threshold."""
    return _normalised(ratio, anchovy_cutoff)


@equation("The taper is the square of what {ratio} has over {anchovy_cutoff}, which leaves {value} of the TAC.")
def anchovy_taper_as_printed(ratio: Value, anchovy_cutoff: Value) -> Value:
    """The anchovy taper as printed, with no divisor."""
    return maximum(ratio - anchovy_cutoff, 0) ** 2


@equation("Tapered to {taper} of {tac}, the initial anchovy TAC is {value}.")
def anchovy_initial_tapered(tac: Value, taper: Value) -> Value:
    """Under Exceptional Circumstances the initial anchovy TAC is tapered, with no floor."""
    return tac * taper


@equation(
    "Tapered to {taper} of {tac}, but not below the {earlier_tac} in force, the anchovy TAC is {value}.",
    bounds=("earlier_tac",),
)
def anchovy_mid_year_tapered(earlier_tac: Value, tac: Value, taper: Value) -> Value:
    """Under Exceptional Circumstances a mid-year anchovy TAC is tapered, and its only floor is the TAC in force."""
    return maximum(earlier_tac, tac * taper)


@equation(
    "An anchovy biomass of {biomass} is within {anchovy_band} above the threshold of {anchovy_threshold}, so the TAC "
    "is smoothed.",
    otherwise="With an anchovy biomass of {biomass}, the smoothing band of {anchovy_band} above the threshold of "
    "{anchovy_threshold} does not apply.",
)
def anchovy_band_test(biomass: Value, anchovy_threshold: Value, anchovy_band: Value) -> Value:
    """Whether an anchovy biomass that is not below the threshold is in the smoothing band."""
    # At the top of the band the smoothed and the usual TAC are equal, so `<` loses nothing and allows a width of 0.
    return (biomass < anchovy_threshold + anchovy_band) & (anchovy_threshold > 0)


def _blend(biomass: Value, threshold: Value, band: Value, before_taper: Value, tac: Value) -> Value:
    # The paper's (1 - w) * before + w * tac, in a form that gives exactly their common value when they are equal.
    return before_taper + (biomass - threshold) / band * (tac - before_taper)


def _smoothed(biomass: str, stage: str) -> str:
    return (
        f"The {biomass} anchovy biomass of {{biomass}} is within {{anchovy_band}} above the threshold of "
        f"{{anchovy_threshold}}, so the {stage} anchovy TAC is {{value}}: between the {{before_taper}} that applies at "
        "the threshold and the usual {tac}."
    )


@equation(_smoothed("November", "initial"))
def anchovy_initial_smoothed(
    biomass: Value, anchovy_threshold: Value, anchovy_band: Value, before_taper: Value, tac: Value
) -> Value:
    """Just above the threshold, the initial anchovy TAC moves in a straight line to its usual value."""
    return _blend(biomass, anchovy_threshold, anchovy_band, before_taper, tac)


@equation(_smoothed("projected", "revised"))
def anchovy_revised_smoothed(
    biomass: Value, anchovy_threshold: Value, anchovy_band: Value, before_taper: Value, tac: Value
) -> Value:
    """Just above the threshold, the revised anchovy TAC moves in a straight line to its usual value."""
    return _blend(biomass, anchovy_threshold, anchovy_band, before_taper, tac)


@equation(_smoothed("projected", "final"))
def anchovy_final_smoothed(
    biomass: Value, anchovy_threshold: Value, anchovy_band: Value, before_taper: Value, tac: Value
) -> Value:
    """Just above the threshold, the final anchovy TAC moves in a straight line to its usual value."""
    return _blend(biomass, anchovy_threshold, anchovy_band, before_taper, tac)


@equation("The directed fishery is closed, whatever the {tac} that the rule gives.", convention=True)
def fishery_closed(tac: Value) -> Value:
    """A candidate rule for simulations: no directed catch once Exceptional Circumstances are declared."""
    return 0 * tac


@equation("The directed fishery is closed, so nothing is added to the {earlier_tac} in force.", convention=True)
def nothing_added(earlier_tac: Value) -> Value:
    """A candidate rule for simulations: no more anchovy TAC once Exceptional Circumstances are declared."""
    return earlier_tac
