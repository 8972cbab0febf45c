"""What a survey would recommend, with the rest of its calculation taken from the record. Nothing is stored."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from sqlalchemy import Connection

from omp_rules import May, November, Procedure, Result
from omp_rules.advice import advise
from omp_rules.comments.writing import as_usual
from omp_rules.engine.graph import SPECIES, Species, Stage
from omp_rules.errors import Fault, InputError
from omp_rules.inputs import Calculation, check_november_dates, other_slips, refuse_slips, refuse_unconfirmed
from omp_rules.needs import missing, other_faults
from omp_rules.quantities import Input
from omp_rules.wanting import wanted_inputs
from service.errors import Conflict
from service.procedures.registry import find_procedure
from service.seasons.against_series import survey_warnings
from service.seasons.announced import announced_for
from service.seasons.earlier import earlier_comments, stored_earlier
from service.seasons.previous import previous_comments, previous_warnings, stored_previous_tac
from service.seasons.requests import MaySurvey, NovemberSurvey
from service.seasons.revisions import newest_revision, procedure_of
from service.seasons.schemas import PreviousTac
from service.seasons.series import survey_cells


class Draft(NamedTuple):
    """A recommendation before it is stored."""

    result: Result
    previous_from: dict[Species, PreviousTac]
    rests_on: int | None = None
    warnings: Sequence[str] = ()


class Incomplete(InputError):
    """A May survey that lacks some values. `wanted` has, for each limit, those that it cannot do without."""

    wanted: dict[Stage, dict[str, list[Input]]]

    def as_a_correction_of(self, advised: int) -> InputError:
        advice = f"; a correction to recommendation {advised} gives the whole survey again"
        return InputError.of(Fault(field, message + advice) for field, message in self.faults)


def draft_recommendation(connection: Connection, year: int, survey: NovemberSurvey | MaySurvey) -> Draft:
    draft = (
        _initial(connection, year, survey)
        if isinstance(survey, NovemberSurvey)
        else _mid_year(connection, year, survey)
    )
    november = isinstance(survey, NovemberSurvey)
    warnings = survey_warnings(connection, year - november, survey_cells(survey.values(), november=november))
    warnings += previous_warnings(connection, year, draft.previous_from) if november else ()
    draft.result.comments.extend([*previous_comments(connection, year, draft.previous_from), *warnings])
    return draft._replace(warnings=warnings)


def _on_record(connection: Connection, year: int, previous: Mapping[Species, PreviousTac]) -> Iterator[Species]:
    """The species whose previous TAC is the record's own, whether or not it was also typed."""
    for species, taken in previous.items():
        with suppress(InputError):
            if taken.origin != "typed" or stored_previous_tac(connection, year, species).tac_t == taken.tac_t:
                yield species


def _initial(connection: Connection, year: int, survey: NovemberSurvey) -> Draft:
    procedure = find_procedure(connection, survey.procedure)
    check_november_dates(year - 1, survey.survey_start, survey.survey_end, fields=("survey_start", "survey_end"))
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
    known = set(_on_record(connection, year, previous))
    doubted = {f"{species}_tac_t": taken.tac_t for species, taken in previous.items() if species not in known}
    refuse_slips({"previous": doubted, "confirm_unusual": survey.confirm_unusual})
    fields = {
        "procedure": procedure.id,
        "year": year,
        "november": survey.model_dump(include=set(November.model_fields)),
        "previous": {f"{species}_tac_t": taken.tac_t for species, taken in previous.items()},
    }
    return Draft(_advised(connection, procedure, survey, fields, known, faults), previous)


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
    known = set(_on_record(connection, year, initial.previous_from))
    return Draft(_advised(connection, procedure, survey, fields, known, []), initial.previous_from, initial.id)


def inputs_of_survey(procedure: Procedure, *, november: bool) -> list[Input]:
    """Those that are posted with a survey. November's include any that only a later stage uses."""
    return [each for each in procedure.used_inputs.values() if (each.stage == "initial") == november]


def _advised(
    connection: Connection,
    procedure: Procedure,
    survey: NovemberSurvey | MaySurvey,
    fields: Mapping[str, Any],
    known: Collection[Species],
    faults: list[Fault],
) -> Result:
    """`known` have the record's own previous TAC. `faults` are those already found, so that the reply names all."""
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
    lacks_results = any(each.field.startswith("may.") and each.symbol not in given for each in asked)
    if lacks_results and any(fields["may"].get(name) is not None for name in May.model_fields):
        incomplete = Incomplete.of(absent)
        incomplete.wanted = wanted_inputs(procedure, calculation)
        raise incomplete
    if absent or faults:
        raise InputError.of([*absent, *faults])
    result = advise(procedure, calculation)
    computed = [each for each in procedure.used_inputs.values() if each.earlier.startswith("previous_")]
    usual = [each.field for each in computed if each.request_name not in typed]
    result.comments[:] = as_usual(result.comments, [*usual, *(f"previous.{species}_tac_t" for species in known)])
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
