"""Whether a calculation gives what its procedure needs, and nothing that the procedure has never heard of."""

from collections.abc import Container, Iterable, Iterator, Mapping

from omp_rules.engine.graph import Stage
from omp_rules.errors import Fault, InputError, quoted
from omp_rules.formulae.drafts import unknown
from omp_rules.inputs import Calculation, other_slips, refuse_unconfirmed
from omp_rules.procedures.model import Procedure
from omp_rules.quantities import Input


def stages_reached(procedure: Procedure, calculation: Calculation, given: Container[str]) -> list[Stage]:
    """The stages that a calculation asks for. `given` has the symbols of its inputs.

    A later stage is asked for by the May survey or by an input of its own, and the final one waits for its own inputs.
    """
    faults = [*_unknown_announcements(procedure, calculation), *other_faults(procedure, calculation.other_inputs or {})]
    if faults:
        raise InputError.of(faults)
    if not calculation.confirm_unusual:
        refuse_unconfirmed(list(other_slips(calculation.other_inputs or {}, procedure.known_inputs)))
    stages = list(procedure.needed_inputs)
    later = [each for each in procedure.used_inputs.values() if each.stage != "initial" and not each.earlier]
    final = [each.symbol in given for each in later if each.stage == "final"]
    if calculation.may is None and not any(each.symbol in given for each in later):
        del stages[1:]
    elif final and not any(final):
        del stages[2:]
    if faults := list(missing(procedure.needed_inputs[stages[-1]].values(), given)):
        raise InputError.of(faults)
    return stages


def missing(needed: Iterable[Input], given: Container[str]) -> Iterator[Fault]:
    for each in needed:
        if each.symbol in given:
            continue
        if each.symbol == "survey_start":
            yield Fault("may.survey_start", "is missing; give it or survey_start_months")
        else:
            yield Fault(each.field, "is missing" + f"; it is the {each.label}" * each.field.startswith("other_inputs."))


def other_faults(procedure: Procedure, others: Mapping[str, float]) -> Iterator[Fault]:
    if not others:
        return
    own = {
        each.request_name: each for each in procedure.known_inputs.values() if each.field.startswith("other_inputs.")
    }
    for name, value in others.items():
        if f"{name}_t" in own:
            yield Fault("other_inputs", f"give {quoted(name)} in tonnes, as {name}_t")
        elif name not in own:
            yield Fault("other_inputs", unknown(name, own, f"an input of {procedure.id}"))
        elif value < 0 and (own[name].earlier or own[name].unit in ("kt", "billion", "share")):
            yield Fault(own[name].field, f"must be 0 or more, not {value:g}")
        elif value > 1 and own[name].unit == "share":
            yield Fault(own[name].field, f"is a share, and must be from 0 to 1, not {value:g}")


def _unknown_announcements(procedure: Procedure, calculation: Calculation) -> Iterator[Fault]:
    for name in (calculation.announced and calculation.announced.model_extra) or ():
        if name not in procedure.announceable:
            yield Fault(f"announced.{name}", f"is not a known field, since no stage of {procedure.id} starts from it")
