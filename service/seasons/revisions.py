"""Reading stored recommendations. Their status is derived, since no row ever changes."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from sqlalchemy import ColumnElement, Connection, Executable, Row, bindparam, func, select

from omp_rules import Procedure
from service.errors import NotFound
from service.http.paging import Page, Window
from service.seasons.schemas import (
    ADVICE_STAGES,
    Act,
    AdviceStage,
    Change,
    Changes,
    Recommendation,
    ReviewNote,
    Revision,
    Status,
)
from service.seasons.tables import approvals, recommendations, review_notes, stale_marks, withdrawals
from service.storage.chain import events


def stands(event_id: ColumnElement[int]) -> ColumnElement[bool]:
    """Whether the recommendation or announcement with this id is not withdrawn."""
    any_withdrawal = withdrawals.alias()
    found = select(any_withdrawal.c.id).where(any_withdrawal.c.withdrawn_id == event_id)
    return found.correlate_except(any_withdrawal).scalar_subquery().is_(None)


_this, _other = recommendations.c, recommendations.alias("other").c
_approval, _any_approval = events.alias("approval"), approvals.alias("any_approval").c
_withdrawal, _return = events.alias("withdrawal"), events.alias("sent_back")
_any_mark, _any_note = stale_marks.alias("any_mark").c, review_notes.alias("any_note").c
# Each of these is one look at an index. For an EXISTS, PostgreSQL may choose to read the whole table.
_SIBLINGS = (
    select(_other.revision)
    .where(_other.year == _this.year, _other.stage == _this.stage)
    .order_by(_other.revision.desc())
    .limit(1)
)
_LAST_NUMBER = _SIBLINGS.scalar_subquery()
_NEWEST_NUMBER = _SIBLINGS.where(stands(_other.id)).scalar_subquery()
_NEWEST_APPROVAL = (
    select(_any_approval.id)
    .where(_any_approval.year == _this.year, _any_approval.stage == _this.stage)
    .where(stands(_any_approval.recommendation_id))
    .order_by(_any_approval.id.desc())
    .limit(1)
    .scalar_subquery()
)
_LAST_MARK = select(func.max(_any_mark.id)).where(_any_mark.recommendation_id == _this.id).correlate(recommendations)
_LAST_RETURN = (
    select(func.max(_any_note.id))
    .where(_any_note.recommendation_id == _this.id, _any_note.kind == "return")
    .correlate(recommendations)
)
_REVISIONS = (
    select(
        *(column for column in _this if column.name not in ("submitted", "findings", "audit")),
        events.c.actor,
        events.c.at,
        events.c.hash,
        _approval.c.actor.label("approved_by"),
        _approval.c.at.label("approved_at"),
        _withdrawal.c.actor.label("withdrawn_by"),
        _withdrawal.c.at.label("withdrawn_at"),
        withdrawals.c.reason.label("withdrawn_for"),
        _return.c.actor.label("returned_by"),
        _return.c.at.label("returned_at"),
        review_notes.c.text.label("returned_for"),
        stale_marks.c.cause,
        approvals.c.id.label("approval"),
        _NEWEST_NUMBER.label("newest_revision"),
        _NEWEST_APPROVAL.label("newest_approval"),
    )
    .join_from(recommendations, events, events.c.id == _this.id)
    .outerjoin(approvals, approvals.c.recommendation_id == _this.id)
    .outerjoin(_approval, _approval.c.id == approvals.c.id)
    .outerjoin(withdrawals, withdrawals.c.withdrawn_id == _this.id)
    .outerjoin(_withdrawal, _withdrawal.c.id == withdrawals.c.id)
    .outerjoin(review_notes, review_notes.c.id == _LAST_RETURN.scalar_subquery())
    .outerjoin(_return, _return.c.id == review_notes.c.id)
    .outerjoin(stale_marks, stale_marks.c.id == _LAST_MARK.scalar_subquery())
)
_BY_ID = _REVISIONS.where(_this.id == bindparam("id"))
_BY_IDS = _REVISIONS.where(_this.id.in_(bindparam("ids", expanding=True))).order_by(_this.id.desc())
# Ids are found first, so that the joins above are made only for the rows that are wanted.
_OF_STAGE = select(_this.id).where(_this.year == bindparam("year"), _this.stage == bindparam("stage"))
_LAST = _OF_STAGE.order_by(_this.revision.desc()).limit(bindparam("count"))
_NEWEST = _LAST.where(stands(_this.id))
_BEFORE = _NEWEST.where(_this.revision < bindparam("revision"))
_FIRST = _OF_STAGE.where(stands(_this.id)).order_by(_this.revision).limit(1)
_LAST_APPROVED = (
    select(approvals.c.recommendation_id)
    .where(approvals.c.year == bindparam("year"), approvals.c.stage == bindparam("stage"))
    .where(stands(approvals.c.recommendation_id))
    .order_by(approvals.c.id.desc())
    .limit(1)
)


def get_revision(connection: Connection, recommendation_id: int) -> Revision:
    row = connection.execute(_BY_ID, {"id": recommendation_id}).first()
    if row is None:
        raise _no_such(recommendation_id)
    return _revision(row)


def _found(connection: Connection, ids: Executable, **given: int | str) -> list[Revision]:
    wanted = connection.scalars(ids, given).all()
    return [_revision(row) for row in connection.execute(_BY_IDS, {"ids": wanted})] if wanted else []


def newest_revisions(
    connection: Connection, year: int, stage: AdviceStage, count: int, *, include_withdrawn: bool = False
) -> list[Revision]:
    return _found(connection, _LAST if include_withdrawn else _NEWEST, year=year, stage=stage, count=count)


def newest_revision(connection: Connection, year: int, stage: AdviceStage) -> Revision | None:
    """The newest that is not withdrawn."""
    return next(iter(newest_revisions(connection, year, stage, 1)), None)


def first_revision(connection: Connection, year: int, stage: AdviceStage) -> Revision | None:
    """The oldest that is not withdrawn."""
    return next(iter(_found(connection, _FIRST, year=year, stage=stage)), None)


def approved_revision(connection: Connection, year: int, stage: AdviceStage) -> Revision | None:
    """The revision in force."""
    return next(iter(_found(connection, _LAST_APPROVED, year=year, stage=stage)), None)


def approved_revisions(connection: Connection, year: int) -> dict[AdviceStage, Revision]:
    return {stage: found for stage in ADVICE_STAGES if (found := approved_revision(connection, year, stage))}


def next_number(connection: Connection, year: int, stage: AdviceStage) -> int:
    """A withdrawn revision keeps its number."""
    last = connection.scalar(select(func.max(_this.revision)).where(_this.year == year, _this.stage == stage))
    return (last or 0) + 1


def surveyed_years(connection: Connection) -> list[int]:
    """The seasons that have advice which is not withdrawn, oldest first."""
    firsts = select(_this.year, _NEWEST_NUMBER).where(_this.stage == "initial", _this.revision == 1)
    return sorted(year for year, newest in connection.execute(firsts) if newest)


def list_revisions(
    connection: Connection, window: Window, year: int | None = None, *, include_withdrawn: bool = False
) -> Page[Revision]:
    of_year = [] if year is None else [_this.year == year]
    # Revisions are numbered from 1, so adding up each stage's last number counts them without reading them all.
    total = sum(connection.scalars(select(_LAST_NUMBER, _this.id).where(_this.revision == 1, *of_year)))
    ids = select(_this.id).where(*of_year).order_by(_this.id.desc()).limit(window.limit).offset(window.offset)
    if not include_withdrawn:
        withdrawn = select(func.count()).where(_this.id.in_(select(withdrawals.c.withdrawn_id)), *of_year)
        total -= connection.execute(withdrawn).scalar_one()
        ids = ids.where(stands(_this.id))
    return window.page(_found(connection, ids), total)


def notes_on(connection: Connection, recommendation_id: int) -> list[ReviewNote]:
    notes = select(review_notes, events.c.actor, events.c.at).join_from(review_notes, events)
    notes = notes.where(review_notes.c.recommendation_id == recommendation_id).order_by(review_notes.c.id)
    return [
        ReviewNote(id=row.id, kind=row.kind, text=row.text, by=row.actor, at=row.at)
        for row in connection.execute(notes)
    ]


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
    before = _found(connection, _BEFORE, year=revision.year, stage=revision.stage, revision=revision.revision, count=1)
    return Recommendation(
        **dict(revision),
        **findings,
        assumptions_accepted=bool(revision.approved_by and findings["assumptions"]),
        changes=changes(before[0], revision) if before else None,
        review_notes=notes_on(connection, recommendation_id),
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
    if row.withdrawn_by is not None:
        return "withdrawn"
    if row.approved_by is not None:
        return "superseded" if row.approval < row.newest_approval else "approved"
    return "superseded" if row.revision < row.newest_revision else "draft"


def _revision(row: Row[*tuple[Any, ...]]) -> Revision:
    status = _status(row)
    withdrawn, returned = status == "withdrawn", status == "draft" and row.returned_by is not None
    cause = None if withdrawn else row.cause or None
    return Revision(
        id=row.id,
        year=row.year,
        stage=row.stage,
        revision=row.revision,
        status=status,
        stale=cause is not None,
        stale_cause=cause,
        procedure=row.procedure_id,
        reason=row.reason,
        submitted_by=row.actor,
        submitted_at=row.at,
        approved_by=row.approved_by,
        approved_at=row.approved_at,
        returned=Act(by=row.returned_by, at=row.returned_at, reason=row.returned_for) if returned else None,
        withdrawn=Act(by=row.withdrawn_by, at=row.withdrawn_at, reason=row.withdrawn_for) if withdrawn else None,
        record_hash=row.hash,
        rests_on=row.rests_on,
        previous_from=json.loads(row.previous_from),
        inputs=json.loads(row.inputs),
        limits=json.loads(row.limits),
    )


def _no_such(recommendation_id: int) -> NotFound:
    return NotFound(f"There is no recommendation {recommendation_id}.")
