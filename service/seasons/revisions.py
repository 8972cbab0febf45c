"""Reading stored recommendations. Their status is derived, since no row ever changes."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from sqlalchemy import Connection, Row, bindparam, func, select

from omp_rules import Procedure
from service.errors import NotFound
from service.http.paging import Page, Window
from service.seasons.schemas import AdviceStage, Change, Changes, Recommendation, Revision, Status
from service.seasons.tables import approvals, recommendations, stale_marks
from service.storage.chain import events

_this, _other = recommendations.c, recommendations.alias("other").c
_approval, _any_approval = events.alias("approval"), approvals.alias("any_approval").c
# Each of these is one look at an index. For an EXISTS, PostgreSQL may choose to read the whole table.
_NEWEST_NUMBER = (
    select(func.max(_other.revision)).where(_other.year == _this.year, _other.stage == _this.stage).scalar_subquery()
)
_NEWEST_APPROVAL = (
    select(func.max(_any_approval.id))
    .where(_any_approval.year == _this.year, _any_approval.stage == _this.stage)
    .scalar_subquery()
)
_REVISIONS = (
    select(
        *(column for column in _this if column.name not in ("submitted", "findings", "audit")),
        events.c.actor,
        events.c.at,
        events.c.hash,
        _approval.c.actor.label("approved_by"),
        _approval.c.at.label("approved_at"),
        stale_marks.c.cause,
        approvals.c.id.label("approval"),
        _NEWEST_NUMBER.label("newest_revision"),
        _NEWEST_APPROVAL.label("newest_approval"),
    )
    .join_from(recommendations, events, events.c.id == _this.id)
    .outerjoin(approvals, approvals.c.recommendation_id == _this.id)
    .outerjoin(_approval, _approval.c.id == approvals.c.id)
    .outerjoin(stale_marks, stale_marks.c.recommendation_id == _this.id)
)
_BY_ID = _REVISIONS.where(_this.id == bindparam("id"))
_OF_STAGE = _REVISIONS.where(_this.year == bindparam("year"), _this.stage == bindparam("stage"))
_NUMBERED = _OF_STAGE.where(_this.revision == bindparam("revision"))
_NEWEST = _OF_STAGE.order_by(_this.revision.desc()).limit(bindparam("count"))
_LAST_APPROVED = (
    select(approvals.c.recommendation_id)
    .where(approvals.c.year == bindparam("year"), approvals.c.stage == bindparam("stage"))
    .order_by(approvals.c.id.desc())
    .limit(1)
)


def get_revision(connection: Connection, recommendation_id: int) -> Revision:
    row = connection.execute(_BY_ID, {"id": recommendation_id}).first()
    if row is None:
        raise _no_such(recommendation_id)
    return _revision(row)


def numbered_revision(connection: Connection, year: int, stage: AdviceStage, number: int) -> Revision:
    return _revision(connection.execute(_NUMBERED, {"year": year, "stage": stage, "revision": number}).one())


def newest_revisions(connection: Connection, year: int, stage: AdviceStage, count: int) -> list[Revision]:
    return [_revision(row) for row in connection.execute(_NEWEST, {"year": year, "stage": stage, "count": count})]


def newest_revision(connection: Connection, year: int, stage: AdviceStage) -> Revision | None:
    return next(iter(newest_revisions(connection, year, stage, 1)), None)


def approved_revision(connection: Connection, year: int, stage: AdviceStage) -> Revision | None:
    """The revision in force."""
    approved = connection.scalar(_LAST_APPROVED, {"year": year, "stage": stage})
    return None if approved is None else get_revision(connection, approved)


def list_revisions(connection: Connection, window: Window, year: int | None = None) -> Page[Revision]:
    of_year = [] if year is None else [_this.year == year]
    # Revisions are numbered from 1, so adding up each stage's newest number counts them without reading them all.
    total = sum(connection.scalars(select(_NEWEST_NUMBER, _this.id).where(_this.revision == 1, *of_year)))
    ids = select(_this.id).where(*of_year).order_by(_this.id.desc()).limit(window.limit).offset(window.offset)
    rows = connection.execute(_REVISIONS.where(_this.id.in_(connection.scalars(ids).all())).order_by(_this.id.desc()))
    return window.page([_revision(row) for row in rows], total)


def stored_json(connection: Connection, recommendation_id: int, column: str) -> str:
    """A recommendation's `audit`, `findings` or `submitted`, exactly as it was stored."""
    text: str | None = connection.scalar(select(_this[column]).where(_this.id == recommendation_id))
    if text is None:
        raise _no_such(recommendation_id)
    return text


def procedure_of(connection: Connection, revision: Revision) -> Procedure:
    """The very procedure that a revision was computed with."""
    return Procedure.from_described(json.loads(stored_json(connection, revision.id, "audit"))["procedure"])


def get_recommendation(connection: Connection, recommendation_id: int) -> Recommendation:
    revision = get_revision(connection, recommendation_id)
    findings = json.loads(stored_json(connection, recommendation_id, "findings"))
    since = None
    if revision.revision > 1:
        since = changes(numbered_revision(connection, revision.year, revision.stage, revision.revision - 1), revision)
    return Recommendation(
        **dict(revision),
        **findings,
        assumptions_accepted=bool(revision.approved_by and findings["assumptions"]),
        changes=since,
        audit=json.loads(stored_json(connection, recommendation_id, "audit")),
    )


def changes(before: Revision, after: Revision) -> Changes:
    return Changes(
        since_id=before.id,
        since_revision=before.revision,
        inputs=differences(before.inputs, after.inputs),
        limits=differences(before.limits, after.limits),
    )


def differences(before: Mapping[Any, Any], after: Mapping[Any, Any]) -> list[Change]:
    """The values that differ between two nested mappings, by dotted path."""
    old, new = dict(_flattened(before)), dict(_flattened(after))
    return [
        Change(field=field, before=old.get(field), after=new.get(field))
        for field in new | old
        if old.get(field) != new.get(field)
    ]


def _flattened(data: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in data.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _status(row: Row[*tuple[Any, ...]]) -> Status:
    if row.approved_by is not None:
        return "superseded" if row.approval < row.newest_approval else "approved"
    return "superseded" if row.revision < row.newest_revision else "draft"


def _revision(row: Row[*tuple[Any, ...]]) -> Revision:
    return Revision(
        id=row.id,
        year=row.year,
        stage=row.stage,
        revision=row.revision,
        status=_status(row),
        stale=row.cause is not None,
        stale_cause=row.cause,
        procedure=row.procedure_id,
        reason=row.reason,
        submitted_by=row.actor,
        submitted_at=row.at,
        approved_by=row.approved_by,
        approved_at=row.approved_at,
        record_hash=row.hash,
        rests_on=row.rests_on,
        previous_from=json.loads(row.previous_from),
        inputs=json.loads(row.inputs),
        limits=json.loads(row.limits),
    )


def _no_such(recommendation_id: int) -> NotFound:
    return NotFound(f"There is no recommendation {recommendation_id}.")
