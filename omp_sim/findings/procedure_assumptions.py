"""What a run assumes about its procedure: the parts that no paper gives, and whatever the procedure leaves open."""

from collections.abc import Container, Iterator
from itertools import pairwise

from omp_rules import Procedure
from omp_rules.engine.graph import cases
from omp_rules.quantities import COASTAL_TACS, INPUTS, LIMITS
from omp_rules.units import format_quantity
from omp_sim.cases.case import Case
from omp_sim.cases.outline import TABS, TACS, assumed_adult_bycatch, declaring, threshold, usual_value
from omp_sim.cases.supplies import fixable_inputs, fixed_inputs, fixed_tacs, own_inputs

_WITH_ANCHOVY, _LARGE = "small_sardine_tab_with_anchovy_t", "large_sardine_tab_t"
_PROPOSED_ANCHOVY_LIMIT = 0.28


def of_procedure(case: Case) -> Iterator[str]:
    procedure = case.procedure
    if case.no_catch:
        yield "With no catch, only a procedure's thresholds matter: declarations are counted from November surveys."
        return
    parts = {**procedure.parameters, **procedure.readings, **procedure.equations}
    if assumed := [name for name, part in parts.items() if part.basis == "assumed"]:
        yield f"In {procedure.id}, these are assumed: {', '.join(assumed)}."
    yield (
        "Sardine bycatch follows the anchovy TAC, by ratios with no cap, as Appendix B prints them. In the rare years "
        f"when anchovy collapses under a TAC, the sardine {'TAB' if case.has_sardine_tab else 'bycatch'} is huge, and "
        "those years dominate its mean."
    )
    if not TABS.isdisjoint(set(procedure.limit_names) - {"sardine_tab_t", _WITH_ANCHOVY}):
        yield (
            "The fixed TABs and the small sardine TAB with directed sardine are assumed to be taken in full: large "
            "sardine from the adults, and small sardine and anchovy from the recruits."
        )
    if procedure.rule:
        for part in (_of_steps, _of_inputs, _of_earlier_years, _of_tacs, _of_tabs):
            yield from part(case)


def of_risk_limits(case: Case, given: Container[str]) -> Iterator[str]:
    for species, limit in case.procedure.risk_limits:
        if limit.basis == "assumed" and species not in given:
            said = f"In {case.procedure.id}, the {species} risk limit of {limit.value:.4g} is assumed. {limit.source}"
            yield said.rstrip(".") + "."
    anchovy = case.procedure.risk_limits.anchovy
    if anchovy.value == _PROPOSED_ANCHOVY_LIMIT and anchovy.basis != "published" and "anchovy" not in given:
        yield (
            f"The anchovy risk limit of {_PROPOSED_ANCHOVY_LIMIT} in {case.procedure.id} is that of the proposed "
            "OMP-08. The adopted OMP-08 had 0.10 (de Moor & Butterworth 2011)."
        )


def _of_steps(case: Case) -> Iterator[str]:
    procedure = case.procedure
    assumed = [
        step.symbol
        for step in procedure.graph().steps
        if step.symbol in procedure.steps
        and any(procedure.citation(applied.equation).basis == "assumed" for _, applied in cases(step.formula))
    ]
    if assumed:
        yield f"In {procedure.id}, these steps are assumed: {', '.join(assumed)}."
    for species in declaring(procedure):
        if threshold(procedure, species) is None:
            yield (
                f"{procedure.id} does not declare Exceptional Circumstances for {species} at a fixed November biomass, "
                "so there are no statistics of whether the stock was truly below a threshold."
            )


def _of_inputs(case: Case) -> Iterator[str]:
    fixed = fixed_inputs(case.procedure, case.projection)
    at_start = case.start.input_values(case.procedure.known_inputs) if case.start else {}
    for name, each in fixable_inputs(case.procedure).items():
        first = " after the first season" * (
            each.symbol in at_start and at_start[each.symbol] != fixed.get(each.symbol)
        )
        if each.symbol in fixed:
            value = format_quantity(fixed[each.symbol], each.unit)
            yield f"The {each.label} ({name}) is not simulated, but assumed to be {value} in every year{first}."
        else:
            equation = "B.40" if each.stage == "initial" else "B.41"
            yield (
                f"The {each.label} is assumed{first} to be what equation {equation} gives at the survey's own result. "
                "So it tells the procedure nothing that the result does not."
            )


def _of_earlier_years(case: Case) -> Iterator[str]:
    earlier = {name: each for name, each in own_inputs(case.procedure).items() if each.earlier}
    given = {
        (each.earlier, each.years) for name, each in earlier.items() if case.start and name in case.start.other_inputs
    }
    for symbol in dict.fromkeys(each.earlier for each in earlier.values()):
        furthest = max(each.years for each in earlier.values() if each.earlier == symbol)
        lacking = [years for years in range(1, furthest + 1) if (symbol, years) not in given]
        label = INPUTS[symbol].label
        if INPUTS[symbol].stage != "initial" and 1 in lacking:
            lacking.remove(1)
            yield (
                f"For the season before the start, the {label} is simulated from each draw's one-year-olds and last "
                "anchovy TAC. To give it, use the start's other_inputs."
            )
        if lacking:
            seasons = f"{', '.join(map(str, lacking))} season{'s' * (lacking != [1])}"
            yield (
                f"For {seasons} before the start, the {label} is assumed to have been the same as in the season "
                "after. To give it, use the start's other_inputs."
            )


def _respecified(procedure: Procedure, names: Container[str]) -> bool:
    """Whether a later stage has a step of its own for one of these limits."""
    return any(
        name in names and name in before and step is not before[name]
        for before, after in pairwise(procedure.graph().limits.values())
        for name, step in after.items()
    )


def _of_tacs(case: Case) -> Iterator[str]:
    procedure, names = case.procedure, case.procedure.limit_names
    for stock, tac in fixed_tacs(procedure, case.projection).items():
        tonnes = format_quantity(tac, "kt")
        yield f"{procedure.id} sets no {stock.replace('_', ' ')} TAC, so it is assumed to be {tonnes} in every year."
    if own := [name for name in names if name not in LIMITS]:
        yield f"These limits of {procedure.id} are not simulated: {', '.join(own)}."
    if "anchovy_tac_t" in names and "anchovy_tac_t" not in procedure.graph().limits["initial"]:
        yield f"{procedure.id} sets no initial anchovy TAC, so it is assumed that none is caught before the May survey."
    if _respecified(procedure, TACS["anchovy"]):
        yield "If a later stage cuts the anchovy TAC, the cut is assumed to hold for all not landed by the May survey."
    if _respecified(procedure, TACS["sardine"]):
        yield "The sardine TAC of the last stage is assumed to be the one that is caught, even if that is a cut."
    if "sardine_tac_t" in names and (coasts := sum(name in names for name in COASTAL_TACS)):
        yield (
            "The coast with no TAC of its own is assumed to get the rest of the sardine TAC."
            if coasts == 1
            else "If the coasts' TACs add up to more than the sardine TAC, both are assumed to be cut in proportion."
        )


def _of_tabs(case: Case) -> Iterator[str]:
    procedure, names = case.procedure, case.procedure.limit_names
    single = "sardine_tab_t" in names and _WITH_ANCHOVY not in names
    if not single and _WITH_ANCHOVY not in names:
        yield (
            f"{procedure.id} has no TAB for juvenile sardine caught with anchovy. It is assumed that they are caught "
            "as Appendix B has it, without limit, and never close the anchovy fishery."
        )
    elif "sardine_tab_t" in names and not single:
        yield f"In {procedure.id}, sardine_tab_t is not simulated, since {_WITH_ANCHOVY} limits the same bycatch."
    if _LARGE not in names:
        given = usual_value(procedure, "round_herring_bycatch")
        adults = format_quantity(assumed_adult_bycatch() if given is None else given, "kt")
        if given is None:
            within = ", or as much of that as the juveniles leave of the sardine TAB" * single
            yield (
                f"{procedure.id} does not say how much adult sardine is caught with round herring. OMP-08's {adults} "
                f"a year is assumed{within}."
            )
        elif not single:
            yield f"The round_herring_bycatch of {procedure.id}, {adults} of adult sardine, is assumed to be caught."
    as_printed = single and usual_value(procedure, "additional_season_bycatch") is not None
    if "final" in procedure.stages and (single or _WITH_ANCHOVY in names) and not as_printed:
        yield (
            "Anchovy added at the final stage is assumed to be caught with sardine at the May ratio, until the final "
            "TAB is used up."
        )
