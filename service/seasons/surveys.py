"""A posted survey becomes a recommendation. All of it runs inside one `Database.write`."""

import json
from typing import Any, NamedTuple

from sqlalchemy import Connection

from omp_rules import May, November, Procedure, Result
from omp_rules.advice import advise
from omp_rules.engine.graph import SPECIES, Species
from omp_rules.errors import Fault, InputError
from omp_rules.inputs import Calculation
from service.errors import Conflict
from service.procedures.registry import find_procedure
from service.seasons.announced import announced_initial_tacs
from service.seasons.previous import previous_comments, stored_previous_tac
from service.seasons.requests import MaySurvey, NovemberSurvey
from service.seasons.revisions import differences, newest_revision, stored_json
from service.seasons.schemas import AdviceStage, PreviousTac, Revision
from service.seasons.staleness import live_revisions, mark_computed_from, mark_outdated
from service.seasons.tables import recommendations
from service.storage.chain import append
from service.storage.columns import to_json

_SURVEY_NAMES: dict[AdviceStage, str] = {"initial": "November", "mid_year": "May"}


class Draft(NamedTuple):
    """A recommendation before it is stored."""

    result: Result
    previous_from: dict[Species, PreviousTac]
    rests_on: int | None = None


def post_survey(
    connection: Connection, actor: str, year: int, survey: NovemberSurvey | MaySurvey, draft: Draft | None = None
) -> tuple[int, bool]:
    """The id of the survey's recommendation, and whether it is new. A `draft` must be of this same transaction."""
    stage: AdviceStage = "initial" if isinstance(survey, NovemberSurvey) else "mid_year"
    newest = newest_revision(connection, year, stage)
    changed = (
        differences(json.loads(stored_json(connection, newest.id, "submitted")), survey.values()) if newest else []
    )
    if newest and not changed and not newest.stale:
        return newest.id, False
    draft = draft or draft_recommendation(connection, year, survey)
    if changed and survey.reason is None:
        raise Conflict(
            f"The {_SURVEY_NAMES[stage]} survey for {year} was posted before, with another "
            f"{', '.join(change.field for change in changed)}. A correction needs a reason."
        )
    replaced = live_revisions(connection, year, stage)
    created = _store(connection, actor, stage, newest, survey, draft)
    cause = f"The {_SURVEY_NAMES[stage]} survey for {year} was {'corrected' if changed else 'recomputed'}."
    mark_computed_from(connection, actor, replaced, cause)
    if stage == "mid_year" and not newest:
        mark_outdated(connection, actor, year, f"The May survey for {year} was posted.")
    return created, True


def draft_recommendation(connection: Connection, year: int, survey: NovemberSurvey | MaySurvey) -> Draft:
    """What posting the survey would recommend. Stores nothing."""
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
        typed = getattr(survey.previous, f"{species}_tac_t", None)
        try:
            previous[species] = (
                stored_previous_tac(connection, year, species)
                if typed is None
                else PreviousTac(tac_t=typed, origin="typed")
            )
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError.of(faults)
    calculation = Calculation.of_accepted(
        procedure=procedure.id,
        year=year,
        november=survey.model_dump(include=set(November.model_fields)),
        previous={f"{species}_tac_t": taken.tac_t for species, taken in previous.items()},
    )
    return Draft(advise(procedure, calculation), previous)


def _mid_year(connection: Connection, year: int, survey: MaySurvey) -> Draft:
    initial = newest_revision(connection, year, "initial")
    if initial is None:
        raise Conflict(f"The {year} season has no November survey yet. Post that first.")
    survey.check_season(year)
    if initial.stale:
        raise Conflict(
            f"The initial advice for {year} is stale. {initial.stale_cause} Post its November survey again first."
        )
    fields: dict[str, Any] = {
        **initial.inputs,
        "may": survey.model_dump(include=set(May.model_fields)),
        "announced": announced_initial_tacs(connection, year) or None,
    }
    procedure = Procedure.from_described(json.loads(stored_json(connection, initial.id, "audit"))["procedure"])
    return Draft(advise(procedure, Calculation.of_accepted(**fields)), initial.previous_from, initial.id)


def _store(
    connection: Connection,
    actor: str,
    stage: AdviceStage,
    newest: Revision | None,
    survey: NovemberSurvey | MaySurvey,
    draft: Draft,
) -> int:
    result = draft.result
    findings = ("exceptional_circumstances", "comments", "assumptions", "alternatives")
    recomputed = f"Recomputed. {newest.stale_cause}" if newest and newest.stale else None
    return append(
        connection,
        recommendations,
        actor,
        year=result.year,
        stage=stage,
        revision=newest.revision + 1 if newest else 1,
        procedure_id=result.procedure,
        rests_on=draft.rests_on,
        reason=survey.reason or recomputed,
        submitted=to_json(survey.values()),
        previous_from=to_json({species: taken.model_dump() for species, taken in draft.previous_from.items()}),
        inputs=to_json(result.audit["request"]),
        limits=to_json(result.limits),
        findings=to_json({name: getattr(result, name) for name in findings}),
        audit=to_json(result.audit),
    )
