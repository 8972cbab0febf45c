"""What a survey would recommend, with the rest of its calculation taken from the record. Nothing is stored."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from sqlalchemy import Connection

from omp_rules import May, November, Procedure, Result
from omp_rules.advice import advise
from omp_rules.engine.graph import SPECIES, Species
from omp_rules.errors import Fault, InputError
from omp_rules.inputs import Calculation, other_slips, refuse_unconfirmed
from omp_rules.needs import missing, other_faults
from omp_rules.quantities import Input
from service.errors import Conflict
from service.procedures.registry import find_procedure
from service.seasons.announced import announced_for
from service.seasons.earlier import earlier_comments, stored_earlier
from service.seasons.previous import previous_comments, stored_previous_tac
from service.seasons.requests import MaySurvey, NovemberSurvey
from service.seasons.revisions import newest_revision, procedure_of
from service.seasons.schemas import PreviousTac


class Draft(NamedTuple):
    """A recommendation before it is stored."""

    result: Result
    previous_from: dict[Species, PreviousTac]
    rests_on: int | None = None


def draft_recommendation(connection: Connection, year: int, survey: NovemberSurvey | MaySurvey) -> Draft:
    draft = (
        _initial(connection, year, survey)
        if isinstance(survey, NovemberSurvey)
        else _mid_year(connection, year, survey)
    )
    draft.result.comments.extend(previous_comments(connection, year, draft.previous_from))
    return draft


def _initial(connection: Connection, year: int, survey: NovemberSurvey) -> Draft:
    procedure = find_procedure(connection, survey.procedure)
    previous: dict[Species, PreviousTac] = {}
    faults: list[Fault] = []
    for species in SPECIES:
        try:
            if (typed := getattr(survey.previous, f"{species}_tac_t", None)) is not None:
                previous[species] = PreviousTac(tac_t=typed, origin="typed")
            elif f"previous_{species}_tac" in procedure.used_inputs:
                previous[species] = stored_previous_tac(connection, year, species)
        except InputError as error:
            faults += error.faults
    fields = {
        "procedure": procedure.id,
        "year": year,
        "november": survey.model_dump(include=set(November.model_fields)),
        "previous": {f"{species}_tac_t": taken.tac_t for species, taken in previous.items()},
    }
    return Draft(_advised(connection, procedure, survey, fields, faults), previous)


def _mid_year(connection: Connection, year: int, survey: MaySurvey) -> Draft:
    initial = newest_revision(connection, year, "initial")
    if initial is None:
        raise Conflict(f"The {year} season has no November survey yet. Post that first.")
    survey.check_season(year)
    if initial.stale:
        raise Conflict(
            f"The initial advice for {year} is stale. {initial.stale_cause} Post its November survey again first."
        )
    procedure = procedure_of(connection, initial)
    if "revised" not in procedure.stages:
        raise Conflict(f"{procedure.id} has no mid-year stage, so a May survey gives no advice for {year}.")
    fields = {
        **initial.inputs,
        "may": survey.model_dump(include=set(May.model_fields)),
        "announced": announced_for(connection, year, procedure) or None,
    }
    return Draft(_advised(connection, procedure, survey, fields, []), initial.previous_from, initial.id)


def inputs_of_survey(procedure: Procedure, *, november: bool) -> list[Input]:
    """Those that are posted with a survey. November's include any that only a later stage uses."""
    return [each for each in procedure.used_inputs.values() if (each.stage == "initial") == november]


def _advised(
    connection: Connection,
    procedure: Procedure,
    survey: NovemberSurvey | MaySurvey,
    fields: Mapping[str, Any],
    faults: list[Fault],
) -> Result:
    """`faults` are those already found, so that the reply names them all."""
    november, year, typed = isinstance(survey, NovemberSurvey), fields["year"], survey.other_inputs or {}
    if wrong := [*other_faults(procedure, typed), *_of_the_other_survey(procedure, typed, november)]:
        raise InputError.of(wrong)
    refuse_unconfirmed([] if survey.confirm_unusual else list(other_slips(typed, procedure.known_inputs)))
    wanted = inputs_of_survey(procedure, november=november)
    earlier = [each for each in wanted if each.earlier]
    on_record = {each.request_name: stored_earlier(connection, year, each) for each in earlier}
    others = {**fields.get("other_inputs", {}), **{k: v for k, v in on_record.items() if v is not None}, **typed}
    calculation = Calculation.of_accepted(procedure.known_inputs, **{**fields, "other_inputs": others or None})
    given = calculation.input_values(procedure.known_inputs)
    asked = [each for each in wanted if each.stage != "final" and not each.field.startswith("previous.")]
    absent = [fault for each in asked for fault in _missing(each, given, year)]
    if absent or faults:
        raise InputError.of([*absent, *faults])
    result = advise(procedure, calculation)
    result.comments.extend(earlier_comments(connection, year, earlier, typed))
    return result


def _of_the_other_survey(procedure: Procedure, typed: Mapping[str, float], november: bool) -> Iterator[Fault]:
    for each in procedure.known_inputs.values():
        if each.request_name in typed and (each.stage == "initial") != november:
            yield Fault(each.field, f"is posted with the {'May' if november else 'November'} survey")


def _missing(wanted: Input, given: Mapping[str, float], year: int) -> Iterator[Fault]:
    """A survey's own request has its fields at the top."""
    for field, message in missing([wanted], given):
        unstored = f", which the record of the {year - wanted.years} season lacks" * bool(wanted.earlier)
        yield Fault(field.removeprefix("november.").removeprefix("may."), message + unstored)
