"""Marks the recommendations that started from a value which has since moved, and lifts the marks that no longer hold.

Marks are written with the change that causes them, so reading one costs the same however long the record is.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress

from sqlalchemy import Connection, select

from omp_rules import InputError
from service.seasons.announced import announced_for, as_announced
from service.seasons.earlier import earlier_changed
from service.seasons.outlook import Outlook, values_of
from service.seasons.previous import stored_previous_tac
from service.seasons.revisions import approved_revision, get_revision, newest_revision, procedure_of, surveyed_years
from service.seasons.schemas import ADVICE_STAGES, AdviceStage, Revision
from service.seasons.tables import stale_marks
from service.storage.chain import append
from service.storage.columns import to_json


def live_revisions(connection: Connection, year: int, stage: AdviceStage) -> list[Revision]:
    """Those that are neither superseded nor withdrawn: the one in force, and the newest."""
    found = (approved_revision(connection, year, stage), newest_revision(connection, year, stage))
    return list({revision.id: revision for revision in found if revision}.values())


def mark_outdated(connection: Connection, actor: str, year: int, cause: str) -> None:
    """After a change to the season or the series of `year`, bring the marks up to date from that season on."""
    outlook = Outlook(connection)
    for season in (each for each in surveyed_years(connection) if each >= year):
        for stage in ADVICE_STAGES:
            for revision in live_revisions(connection, season, stage):
                _mark(connection, actor, revision, list(_grounds(outlook, revision)), cause)


def same_start(one: Revision, other: Revision) -> bool:
    """Whether mid-year advice would be the same on either of two initial revisions."""
    return values_of(one.inputs) == values_of(other.inputs)


def _mark(connection: Connection, actor: str, revision: Revision, grounds: list[str], cause: str) -> None:
    """A ground keeps the cause that it first had, so the mark names only the changes that still matter."""
    if not grounds and not revision.stale:
        return
    past = list(_marks_since_lifted(connection, revision).values())
    if past and not past[-1]:
        cause = revision.stale_cause or cause  # A mark of the first release has no grounds.
    elif past and past[-1].keys() == set(grounds):
        return
    known = {ground: its_cause for each in past for ground, its_cause in each.items()}
    causes = {ground: known.get(ground, cause) for ground in grounds}
    said = " ".join(dict.fromkeys(causes.values()))
    append(connection, stale_marks, actor, recommendation_id=revision.id, cause=said, grounds=to_json(causes))


def _marks_since_lifted(connection: Connection, revision: Revision) -> dict[int, dict[str, str]]:
    """The grounds of each, by its event, oldest first."""
    marks: dict[int, dict[str, str]] = {}
    query = select(stale_marks).where(stale_marks.c.recommendation_id == revision.id).order_by(stale_marks.c.id)
    for row in connection.execute(query):
        marks = marks | {row.id: json.loads(row.grounds or "{}")} if row.cause else {}
    return marks


def _grounds(outlook: Outlook, revision: Revision) -> Iterator[str]:
    """Each thing that a revision started from and that has moved, with where it has moved to."""
    connection = outlook.connection
    if revision.stage == "initial":
        yield from _previous_moved(outlook, revision, revision.id)
    else:
        yield from _initial_moved(outlook, revision)
        yield from _announced_moved(connection, revision)
    yield from _earlier_moved(outlook, revision)


def _previous_moved(outlook: Outlook, initial: Revision, posted: int) -> Iterator[str]:
    """A TAC has moved if another is in force, or will be once the corrections made after `posted` are approved.

    Advice that was posted while a correction was already pending says so in its comments, and is left alone.
    """
    for species, used in initial.previous_from.items():
        if used.origin == "typed":
            continue
        now = then = None
        with suppress(InputError):
            now = stored_previous_tac(outlook.connection, initial.year, species).tac_t
        with suppress(InputError):
            then = outlook.previous_tac(initial.year, species)
        if now != used.tac_t or (then != used.tac_t and _last_unsettled(outlook, initial.year - 1) > posted):
            yield f"previous {species} TAC: {then}"


def _last_unsettled(outlook: Outlook, year: int) -> int:
    """The event that last left a season's advice to be recomputed or approved."""
    last = 0
    for revision in outlook.unsettled(year):
        marks = _marks_since_lifted(outlook.connection, revision)
        # A change that was taken back again leaves the grounds as they were, and does not count.
        marked = next((event for event, grounds in marks.items() if grounds == marks[max(marks)]), 0)
        last = max(last, revision.id, marked)
    return last


def _initial_moved(outlook: Outlook, mid_year: Revision) -> Iterator[str]:
    assert mid_year.rests_on is not None
    connection, newest = outlook.connection, outlook.initial_of(mid_year)
    used = get_revision(connection, mid_year.rests_on)
    in_force = approved_revision(connection, mid_year.year, "initial")
    for initial in (newest, in_force if mid_year.status == "approved" else None):
        if initial and not same_start(initial, used):
            yield f"initial advice: {_digest(values_of(initial.inputs))}"
            break
    yield from _previous_moved(outlook, newest, newest.id if newest.stale else mid_year.id)
    yield from _earlier_moved(outlook, newest)


def _announced_moved(connection: Connection, mid_year: Revision) -> Iterator[str]:
    procedure = procedure_of(connection, mid_year)
    # To a formula, a limit that was announced just as advised is the same number.
    advised = as_announced(mid_year.limits) if procedure.rule else {}
    used = advised | mid_year.inputs.get("announced", {})
    now = advised | announced_for(connection, mid_year.year, procedure)
    yield from (f"announced {name}: {now.get(name)}" for name in now | used if now.get(name) != used.get(name))


def _earlier_moved(outlook: Outlook, revision: Revision) -> Iterator[str]:
    if earlier_changed(outlook.connection, revision):
        yield f"earlier values: {_digest(outlook.own_inputs(revision, procedure_of(outlook.connection, revision)))}"


def _digest(values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]
