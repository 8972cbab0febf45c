"""The comments on a procedure that picks our equations, which know what each of those means."""

from collections.abc import Iterator

from omp_rules.engine.graph import SPECIES, Species, Stage, Step
from omp_rules.equations import sardine, sardine_exceptional
from omp_rules.quantities import INPUTS, PARAMETERS
from omp_rules.season import Season
from omp_rules.units import format_number, format_quantity, format_tonnes, whole_tonnes


def built_in_comments(season: Season) -> list[str]:
    said: list[str] = []
    for species in SPECIES:
        said += [*_reasons(season, "initial", species), _movement(season, "initial", species)]
    if "revised" in season.limits:
        said += _mid_year(season)
    else:
        said += [*_announcements(season), *_still_to_come(season)]
    return said


def _announcements(season: Season) -> Iterator[str]:
    effects = {
        "sardine": "the announcement stands unless a top-up of the rule's TAC exceeds it",
        "anchovy": "the later stages start from the announcement",
    }
    for species in SPECIES:
        if f"announced_{species}_tac" in season.trace.values:
            yield (
                f"The initial {species} TAC was announced as {season.words(INPUTS[f'announced_{species}_tac'])}, where "
                f"the rule gave {season.words(_tac(season, 'initial', species))}; {effects[species]}."
            )


def _mid_year(season: Season) -> Iterator[str]:
    trace = season.trace
    yield from _announcements(season)
    for step in season.graph.for_the_record:
        yield f"On the announced anchovy TAC, the initial bycatch rule gives {season.words(step)} of sardine."
    yield from _reasons(season, "revised", "sardine")
    if trace.values["anchovy_projected_adults"] < 0:
        yield (
            "The adult catch exceeds the adults that the November survey implies, so the adult term of the projection "
            f"is negative ({format_quantity(trace.values['anchovy_projected_adults'], 'kt')}). It is used as it "
            "stands; check the catch."
        )
    if trace.values["anchovy_catch_to_come_revised"] < 0:
        yield (
            "More anchovy have been landed than the projected TAC allows at the weight of a recruit, so the catch "
            f"still to come is negative ({format_quantity(trace.values['anchovy_catch_to_come_revised'], 'billion')}) "
            "and raises the projection. It is used as it stands; check the catches."
        )
    yield from _reasons(season, "revised", "anchovy")
    yield _movement(season, "revised", "anchovy")
    if "final" in season.limits:
        yield from _reasons(season, "final", "anchovy")
        added = season.limits["final"]["anchovy_tac_t"] - season.limits["revised"]["anchovy_tac_t"]
        yield f"Limits are cumulative: the additional season itself has {format_tonnes(added)} of anchovy."
    yield "The procedure changes no limit again this season."


def _tac(season: Season, stage: Stage, species: Species) -> Step:
    return season.graph.limits[stage][f"{species}_tac_t"]


def _reasons(season: Season, stage: Stage, species: Species) -> Iterator[str]:
    """The constraints that bound on the way to a TAC, and the special rule that gave it, if one did."""
    trace, tac = season.trace, _tac(season, stage, species)
    declared = season.graph.declarations[stage][species]
    if declared and declared.stage == stage and trace.value(declared):
        yield f"At the {stage} stage, t{season.explanation(declared.symbol)[1:]}"
    applied = trace.taken[tac.symbol].applied
    sources = [operand for operand in applied.operands if isinstance(operand, Step) and operand.stage == stage]
    if applied.equation is sardine.announced_sardine_floor:
        yield from (season.explanation(step.symbol) for step in (*sources, tac))
        return
    for step in (*sources, tac):
        yield from _constraint(season, step)
    if not applied.equation.constrains:
        yield season.explanation(tac.symbol)
    elif not trace.bound(tac.symbol):
        yield f"No constraint changed the {tac.label} of {season.words(tac)}."


def _constraint(season: Season, step: Step) -> Iterator[str]:
    """The bound that changed a step's value, if one did, and how that bound was worked out."""
    bound = season.trace.bound(step.symbol)
    if not bound:
        return
    applied = season.trace.taken[step.symbol].applied
    free = applied.operand(applied.equation.constrains)
    raised = season.trace.value(step) > season.trace.value(free)
    change = f"The {step.label} was {'raised' if raised else 'cut'} from {season.words(free)} to {season.words(step)}"
    if raised == (bound.side == "lower"):
        yield f"{change} by the {bound.quantity.label}."
    elif raised:
        yield f"{change}: its floor is higher still, but the {bound.quantity.label} holds."
    else:
        yield f"{change}: its ceiling is lower still, but the {bound.quantity.label} holds."
    if bound.quantity.symbol.endswith(("_floor", "_ceiling")):
        yield season.explanation(bound.quantity.symbol)


def _movement(season: Season, stage: Stage, species: Species) -> str:
    """How a TAC compares with last season's, and the survey result behind that."""
    values, words = season.trace.values, season.words
    tac, previous = _tac(season, stage, species), INPUTS[f"previous_{species}_tac"]
    change = whole_tonnes(values[tac.symbol]) - whole_tonnes(values[previous.symbol])
    moved = f"{format_tonnes(abs(change))} {'above' if change > 0 else 'below'}" if change else "the same as"
    if species == "sardine":
        rule = format_quantity(values["sardine_tac_unconstrained"], "kt")
        cause = f"{words(PARAMETERS['beta'])} of the November biomass of {words(INPUTS['sardine_biomass'])} is {rule}"
    elif stage == "initial":
        rule = format_quantity(values["anchovy_tac_initial_unconstrained"], "kt")
        times = format_number(values["anchovy_biomass"] / values["mean_anchovy_biomass"], 3)
        cause = (
            f"the November biomass is {times} times its historical mean, which gives {rule} until recruitment is known"
        )
    else:
        rule = format_quantity(values["anchovy_tac_revised_unconstrained"], "kt")
        times = format_number(values["anchovy_recruits_in_november"] / values["mean_anchovy_recruits"], 3)
        cause = f"recruitment is {times} times its historical mean, which with the November biomass gives {rule}"
    return f"The {tac.label} of {words(tac)} is {moved} last season's {words(previous)}: {cause}, before constraints."


def _still_to_come(season: Season) -> Iterator[str]:
    values, equations = season.trace.values, season.procedure.equations
    with_tab = " and its small sardine TAB" if "small_sardine_tab_with_sardine_t" in season.limits["initial"] else ""
    topped_up = values["sardine_exceptional"] and sardine_exceptional.sardine_exceptional_top_up.name in equations
    if topped_up and values["sardine_tac_initial"] == 0:
        yield "The sardine TAC is final for the season: a top-up is in proportion to the rule's TAC, which is zero."
    elif topped_up or season.trace.taken["sardine_tac_initial"].applied.equation is sardine.buffer_initial_tac:
        yield f"The sardine TAC{with_tab} may be topped up after the May survey, if sardine recruitment allows."
    else:
        yield "The sardine TAC is final for the season."
    later = ", and again for the additional season" if "final" in season.graph.limits else ""
    yield f"The anchovy TAC and the sardine bycatch limit that goes with it may rise after the May survey{later}."
