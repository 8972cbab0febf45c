"""What a run rests on that no paper gives."""

from collections.abc import Iterable, Iterator

from omp_sim.cases.case import Case
from omp_sim.cases.scenarios import SCENARIOS
from omp_sim.models.columns import DEFAULTS
from omp_sim.models.model import OperatingModel


def stand_in_warning(models: Iterable[OperatingModel]) -> str | None:
    names = [model.name for model in models if model.stand_in]
    if not names:
        return None
    verb = "is a stand-in" if len(names) == 1 else "are stand-ins"
    return f"{' and '.join(names)} {verb} for a stock assessment: these results are no basis for advice."


def assumptions(cases: Iterable[Case]) -> list[str]:
    """Each assumption of any of the cases, once."""
    parts = (_of_model, _of_procedure, _of_scenario, _of_start, _of_coasts)
    return list(dict.fromkeys(text for case in cases for part in parts for text in part(case)))


def _of_model(case: Case) -> Iterator[str]:
    model = case.model
    yield from (f"{model.name}: {text}" for text in model.assumptions)
    if absent := [group for group, columns in DEFAULTS.items() if not columns.keys() <= model.columns.keys()]:
        which = "weights and selectivities" if len(absent) == len(DEFAULTS) else ", ".join(absent)
        yield f"{model.name}: the {which} are those of Cunningham & Butterworth (2008)."


def _of_procedure(case: Case) -> Iterator[str]:
    procedure = case.procedure
    if case.no_catch:
        yield "With no catch, only a procedure's thresholds matter: declarations are counted from November surveys."
        return
    parts = {**procedure.parameters, **procedure.readings, **procedure.equations}
    if assumed := [name for name, part in parts.items() if part.basis == "assumed"]:
        yield f"In {procedure.id}, these are assumed: {', '.join(assumed)}."
    yield (
        "Sardine bycatch follows the anchovy TAC, by ratios with no cap, as Appendix B prints them. In the rare years "
        "when anchovy collapses under a TAC, the sardine TAB is huge, and those years dominate its mean."
    )
    if "large_sardine_bycatch" in procedure.values:
        yield (
            "The fixed TABs and the small sardine TAB with directed sardine are assumed to be taken in full: large "
            "sardine from the adults, and small sardine and anchovy from the recruits."
        )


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
        yield (
            f"The start is assumed: each draw's numbers at age are scaled to the November {start.year - 1} survey, "
            "divided by its bias and with survey error drawn, and its last recruitment residual is drawn afresh."
        )
        for field, tonnes in start.november:
            if not tonnes:
                yield f"The survey found no {field.partition('_')[0]}, so that stock starts extinct, and stays so."
    if start and start.may and start.sardine_recruit_catch_billions is None:
        yield f"The juvenile sardine landed before the May {start.year} survey are assumed to follow equation B.5."


def _of_coasts(case: Case) -> Iterator[str]:
    if case.two_components:
        yield (
            "With two components, it is assumed that both surveys cover both, that all bycatch falls on the west, and "
            "that catch which one coast cannot supply is not taken on the other."
        )
    if case.two_area == "survey":
        yield "Each coast's surveyed biomass is assumed to have its own error, of the size that equation B.40 gives."
    if case.divides_a_single_stock:
        yield f"{case.west_biomass_share:.0%} of the single sardine stock is assumed to be on the west coast."
