"""Marks the recommendations that were computed from something that has since changed.

Marks are written with the change that causes them, so reading one costs the same however long the record is.
"""

from collections.abc import Iterator

from sqlalchemy import Connection, select

from omp_rules import InputError
from service.seasons.announced import announced_for, as_announced
from service.seasons.earlier import earlier_changed
from service.seasons.previous import approved_sources, stored_previous_tac
from service.seasons.revisions import approved_revision, newest_revision, procedure_of
from service.seasons.schemas import ADVICE_STAGES, AdviceStage, Revision
from service.seasons.tables import recommendations, stale_marks
from service.storage.chain import append


def live_revisions(connection: Connection, year: int, stage: AdviceStage) -> list[Revision]:
    """Those that are not superseded: the newest, and the one in force."""
    found = (approved_revision(connection, year, stage), newest_revision(connection, year, stage))
    return list({revision.id: revision for revision in found if revision}.values())


def mark_computed_from(connection: Connection, actor: str, sources: list[Revision], cause: str) -> None:
    """Mark whatever was computed from these revisions, however many seasons on."""
    waiting = list(sources)
    while waiting:
        for dependant in _dependants(connection, waiting.pop()):
            if not dependant.stale:
                append(connection, stale_marks, actor, recommendation_id=dependant.id, cause=cause)
            # One that was stale already may since have been used, being still in force.
            waiting.append(dependant)


def mark_outdated(connection: Connection, actor: str, year: int, cause: str) -> None:
    """After a May survey, an approval or an announcement in `year`, mark what would now start from other TACs."""
    outdated = [
        *(each for each in live_revisions(connection, year, "mid_year") if _announced_changed(connection, each)),
        *(each for each in live_revisions(connection, year + 1, "initial") if _previous_changed(connection, each)),
    ]
    _mark(connection, actor, outdated, cause)


def mark_looking_back(connection: Connection, actor: str, year: int, cause: str) -> None:
    """After a survey of `year` is corrected, mark the later seasons that took an earlier value from it."""
    looking = select(recommendations.c.year).where(
        recommendations.c.year > year, recommendations.c.inputs.contains("other_inputs")
    )
    outdated = [
        each
        for later in connection.scalars(looking.distinct().order_by(recommendations.c.year)).all()
        for stage in ADVICE_STAGES
        for each in live_revisions(connection, later, stage)
        if earlier_changed(connection, each)
    ]
    _mark(connection, actor, outdated, cause)


def _mark(connection: Connection, actor: str, outdated: list[Revision], cause: str) -> None:
    for revision in outdated:
        if not revision.stale:
            append(connection, stale_marks, actor, recommendation_id=revision.id, cause=cause)
    mark_computed_from(connection, actor, outdated, cause)


def _announced_changed(connection: Connection, revision: Revision) -> bool:
    procedure, used = procedure_of(connection, revision), revision.inputs.get("announced", {})
    announced = announced_for(connection, revision.year, procedure)
    if not procedure.rule:
        return bool(announced != used)
    # To a formula, a limit that was announced just as advised is the same number.
    return not announced.items() <= (as_announced(revision.limits) | used).items()


def _dependants(connection: Connection, source: Revision) -> Iterator[Revision]:
    """What used this revision, or one that it has replaced."""
    if source.stage == "initial":
        for mid_year in live_revisions(connection, source.year, "mid_year"):
            if mid_year.rests_on is not None and mid_year.rests_on <= source.id:
                yield mid_year
    if source.status == "approved":
        for following in live_revisions(connection, source.year + 1, "initial"):
            if source.stage in approved_sources(following):
                yield following


def _previous_changed(connection: Connection, revision: Revision) -> bool:
    for species, used in revision.previous_from.items():
        try:
            if used.origin != "typed" and stored_previous_tac(connection, revision.year, species).tac_t != used.tac_t:
                return True
        except InputError:
            # A mid-year draft has appeared since, so the initial TAC that was used is no longer the one to use.
            return True
    return False
