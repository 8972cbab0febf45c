"""What a run rests on that no paper gives."""

from collections.abc import Container, Iterable, Iterator, Sequence

from omp_rules.engine.graph import SPECIES
from omp_rules.quantities import INPUTS, USUAL_INPUTS
from omp_sim.cases.case import Case
from omp_sim.cases.outline import threshold
from omp_sim.cases.scenarios import SCENARIOS
from omp_sim.findings.procedure_assumptions import of_procedure, of_risk_limits
from omp_sim.models.caveats import faults_of_fit, of_thresholds, origin_of_fit
from omp_sim.models.columns import DEFAULTS
from omp_sim.models.model import OperatingModel
from omp_sim.models.start import ObservedStart


def warnings(models: Sequence[OperatingModel]) -> list[str]:
    """The gravest first, whichever model they are of, since a figure has room only for the first few."""
    of_fits = (text for part in (faults_of_fit, origin_of_fit) for model in models for text in part(model))
    return list(filter(None, [_of_stand_ins(models), *of_fits]))


def _of_stand_ins(models: Sequence[OperatingModel]) -> str | None:
    names = [model.name for model in models if model.stand_in]
    if not names:
        return None
    verb, them = ("is a stand-in", "it") if len(names) == 1 else ("are stand-ins", "them")
    results = "these results" if len(names) == len(models) else f"the results on {them}"
    return f"{' and '.join(names)} {verb} for a stock assessment: {results} are no basis for advice."


def assumptions(cases: Iterable[Case], given_limits: Container[str]) -> list[str]:
    """Each assumption of any of the cases, once. `given_limits` are the stocks whose risk limits the run sets."""
    parts = (
        _of_model,
        of_procedure,
        lambda case: of_risk_limits(case, given_limits),
        _of_scenario,
        _of_start,
        _of_coasts,
    )
    return list(dict.fromkeys(text for case in cases for part in parts for text in part(case)))


def _of_model(case: Case) -> Iterator[str]:
    model = case.model
    yield from (f"{model.name}: {text}" for text in (*model.assumptions, *of_thresholds(model)))
    if absent := [group for group, columns in DEFAULTS.items() if not columns.keys() <= model.columns.keys()]:
        which = "weights and selectivities" if len(absent) == len(DEFAULTS) else ", ".join(absent)
        yield f"{model.name}: the {which} are those of Cunningham & Butterworth (2008)."


def _of_scenario(case: Case) -> Iterator[str]:
    sizes = SCENARIOS[case.scenario].sizes
    assumed = [
        f"{name} = {value:g}"
        for name, value in case.sizes.items()
        if sizes[name].source is None or value != sizes[name].default
    ]
    if assumed:
        yield f"In {case.scenario}, these are assumed: {', '.join(assumed)}."


def _of_start(case: Case) -> Iterator[str]:
    start = case.start
    if start and start.november:
        yield from _of_november(case, start)
    if start and start.may:
        given = start.input_values()
        if "sardine_recruits" in given and start.sardine_recruit_catch_billions is None:
            yield f"The juvenile sardine landed before the May {start.year} survey are assumed to follow equation B.5."
        usual = (INPUTS[symbol] for symbol in USUAL_INPUTS if symbol not in given)
        if lacking := [each.field.removeprefix("may.") for each in usual if each.stage != "initial"]:
            yield f"The May {start.year} survey lacks these, so they are simulated: {', '.join(lacking)}."


def _of_november(case: Case, start: ObservedStart) -> Iterator[str]:
    seen, survey = start.surveyed, f"November {start.year - 1} survey"
    if fitted := case.model.fitted_to(start):
        yield (
            f"{case.model.name} was fitted to the {survey} of {' and '.join(fitted)}, so the rules see that survey, "
            "and those draws are not scaled to it again."
        )
    if scaled := [species for species in start.species_surveyed if species not in fitted]:
        numbers = f"{' and '.join(scaled)} numbers" if fitted else "numbers"
        yield (
            f"The start is assumed: each draw's {numbers} at age are scaled to the {survey}, "
            "divided by its bias and with survey error drawn, and its last recruitment residual is drawn afresh."
        )
    if doubted := [species for species in scaled if case.model.may_be_fitted_to(start, species)]:
        yield (
            f"{case.model.name} was fitted up to that November, and does not hold its survey's results. If the fit "
            f"used the {survey} of {' and '.join(doubted)}, it counts twice. With no start, the draws stand as fitted."
        )
    for species in SPECIES:
        if species not in start.species_surveyed:
            yield (
                f"The {survey} has no {species} biomass, so that stock is assumed to stand as in the model's own "
                f"starting November. Its risk says nothing of the {species} stock in {start.year}."
            )
    if start.lone_coast:
        yield f"The {survey} has sardine on one coast only, which is assumed to hold the model's share of the stock."
    elif "sardine_west" in seen and case.two_components:
        yield f"The two sardine components are assumed to start in the shares that the {survey} found."
    for stock, biomass in seen.items():
        if not biomass and stock not in fitted and (stock in (*SPECIES, start.lone_coast) or case.two_components):
            yield f"The survey found no {stock.replace('_', ' ')}, so that stock starts extinct" + (
                ", and stays so." if stock != "sardine_south" else "."
            )


def _of_coasts(case: Case) -> Iterator[str]:
    if case.two_components:
        yield (
            "With two components, it is assumed that both surveys cover both, that all bycatch falls on the west, and "
            "that catch which one coast cannot supply is not taken on the other."
        )
    if case.two_components and threshold(case.procedure, "sardine") is not None:
        yield (
            "A declaration for sardine is counted on both coasts. To say whether a coast was truly below the "
            "threshold, the coasts are assumed to share it in the proportion of their risk thresholds."
        )
    if case.surveys_coasts:
        yield "Each coast's surveyed biomass is assumed to have its own error, of the size that equation B.40 gives."
    if case.surveys_coasts and case.two_area != "survey":
        yield "The two coasts' surveyed biomasses are scaled to add up to the survey of the whole stock."
    if case.rule_sets_coasts and not (case.fished_by_coast or case.no_catch):
        yield (
            f"{case.model.name} has one sardine stock, from which both coasts' TACs are taken, so it cannot show "
            "the risk to either coast."
        )
    if case.divides_a_single_stock:
        yield f"{case.west_biomass_share:.0%} of the single sardine stock is assumed to be on the west coast."
