"""A posted survey becomes a recommendation. All of it runs inside one `Database.write`."""

import json

from sqlalchemy import Connection

from service.errors import Conflict
from service.seasons.alerting import alert_about
from service.seasons.drafts import Draft, draft_recommendation
from service.seasons.requests import MaySurvey, NovemberSurvey
from service.seasons.revisions import differences, newest_revision, next_number, stored_json
from service.seasons.schemas import AdviceStage, Revision
from service.seasons.staleness import mark_outdated
from service.seasons.tables import recommendations
from service.storage.chain import append
from service.storage.columns import to_json

_SURVEY_NAMES: dict[AdviceStage, str] = {"initial": "November", "mid_year": "May"}


def post_survey(
    connection: Connection, actor: str, year: int, survey: NovemberSurvey | MaySurvey, draft: Draft | None = None
) -> tuple[int, bool]:
    """The id of the survey's recommendation, and whether it is new. A `draft` must be of this same transaction."""
    stage: AdviceStage = "initial" if isinstance(survey, NovemberSurvey) else "mid_year"
    newest = newest_revision(connection, year, stage)
    changed = (
        differences(json.loads(stored_json(connection, newest.id, "submitted")), survey.values()) if newest else []
    )
    # A new reason answers a reviewer who returned the draft, and puts the same values before a reviewer again.
    answered = bool(newest and newest.returned and survey.reason not in (None, newest.reason))
    if newest and not (changed or newest.stale or answered):
        return newest.id, False
    draft = draft or draft_recommendation(connection, year, survey)
    if changed and survey.reason is None:
        raise Conflict(
            f"The {_SURVEY_NAMES[stage]} survey for {year} was posted before, with another "
            f"{', '.join(change.field for change in changed)}. A correction needs a reason."
        )
    created = _store(connection, actor, stage, newest, survey, draft)
    done = "corrected" if changed else "recomputed" if newest else "posted"
    mark_outdated(connection, actor, year, f"The {_SURVEY_NAMES[stage]} survey for {year} was {done}.")
    alert_about(connection, created, "awaits approval")
    return created, True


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
        revision=next_number(connection, result.year, stage),
        procedure_id=result.procedure,
        rests_on=draft.rests_on,
        reason=survey.reason or recomputed,
        submitted=to_json(survey.values()),
        previous_from=to_json({species: taken.model_dump() for species, taken in draft.previous_from.items()}),
        inputs=to_json(result.audit["request"]),
        limits=to_json(result.limits),
        findings=to_json({name: getattr(result, name) for name in findings} | {"warnings": draft.warnings}),
        audit=to_json(result.audit),
    )
