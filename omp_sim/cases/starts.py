"""Whether an observed start fits the model, and has what the procedure needs."""

from collections.abc import Iterator

from omp_rules import InputError, Procedure
from omp_rules.errors import Fault
from omp_rules.needs import missing
from omp_rules.quantities import USUAL_INPUTS
from omp_sim.cases.outline import TABS
from omp_sim.models.columns import AGES
from omp_sim.models.model import OperatingModel
from omp_sim.models.start import ObservedStart
from omp_sim.numerics.arrays import total

_WHOLE_SETS = (set[str](), {"sardine_tab_t"}, TABS - {"sardine_tab_t"})


def can_start_from(procedure: Procedure, tabs: set[str]) -> bool:
    """TABs that were set replace all of the procedure's, so they must be a whole set: its own, or a built-in's."""
    return tabs in _WHOLE_SETS or any(tabs == TABS & own.keys() for own in procedure.graph().limits.values())


def check_start(start: ObservedStart, procedure: Procedure, model: OperatingModel) -> None:
    if faults := list(_lacking(start, procedure)):
        raise InputError.of(Fault(f"start.{field}", message) for field, message in faults)
    for stage, limits in start.limits.items():
        if not can_start_from(procedure, limits.keys() & TABS):
            own = f", or those of {procedure.id}" * bool(procedure.rule)
            raise InputError(f"give either sardine_tab_t or all five TABs by size{own}", f"start.limits.{stage}")
    _check_model(start, model)
    single_tab = "sardine_tab_t" in start.limits.get("revised", {}) and not procedure.rule
    if single_tab and start.round_herring_tab_t is None and "round_herring_bycatch" not in procedure.values:
        raise InputError(
            f"is missing, and {procedure.id} has no round herring bycatch to stand in for it",
            "start.round_herring_tab_t",
        )


def _lacking(start: ObservedStart, procedure: Procedure) -> Iterator[Fault]:
    """A survey's result can be simulated, if that is really what is wanted. Last season's TAC cannot."""
    given = start.input_values()
    used = {each.earlier or each.symbol for each in procedure.used_inputs.values()}
    needed = [procedure.known_inputs[symbol] for symbol in USUAL_INPUTS if symbol in used]
    previous = [each for each in needed if each.field.startswith("previous.")]
    if previous and start.november and not start.previous:
        yield Fault("previous", "is missing; a start from a November survey needs last season's TACs")
    elif start.previous:
        yield from missing(previous, given)
    for survey in ("november", "may"):
        if getattr(start, survey) and not start.confirm_unusual:
            own = (each for each in needed if each.field.startswith(survey) and each.symbol in procedure.used_inputs)
            for field, message in missing(own, given):
                yield Fault(field, f"{message}, and {procedure.id} uses it. To have it simulated, set confirm_unusual")


def _check_model(start: ObservedStart, model: OperatingModel) -> None:
    if not start.november and model.november_year not in (None, start.year - 1):
        raise InputError(
            f"is missing; {model.name} stands in November {model.november_year}, so a start in {start.year} needs "
            f"the survey of November {start.year - 1}",
            "start.november",
        )
    for scaled in start.surveyed:
        species = scaled.partition("_")[0]
        stocks = model.sardine_stocks if species == "sardine" else (species,)
        stocks = (scaled,) if scaled in stocks else stocks
        names = [f"{stock}_n{age}" for stock in stocks for age in range(1, AGES[species] + 1)]
        if not total([model.columns[name] for name in names]).all():
            what = scaled.replace("_", " ")
            raise InputError(f"a draw of {model.name} has no {what} to scale to it", "start.november")
