"""What recomputing a stale recommendation would change."""

from sqlalchemy import Connection

from omp_rules import InputError
from service.errors import Conflict
from service.seasons.outlook import Outlook, values_of
from service.seasons.revisions import differences, get_revision
from service.seasons.schemas import Recomputation, Revision


def preview_recomputation(connection: Connection, recommendation_id: int) -> Recomputation:
    revision = get_revision(connection, recommendation_id)
    if revision.status in ("superseded", "withdrawn"):
        raise Conflict(f"Recommendation {revision.id} is {revision.status}, so it will not be recomputed.")
    preview = Recomputation(id=revision.id, stale=revision.stale, stale_cause=revision.stale_cause)
    if not revision.stale:
        return preview
    outlook = Outlook(connection)
    preview.waits_for = _waits_for(outlook, revision)
    try:
        after = outlook.recomputed(revision)
    except (InputError, Conflict) as error:
        preview.obstacle = str(error)
    else:
        preview.inputs = differences(values_of(revision.inputs), values_of(after.inputs))
        preview.limits = differences(revision.limits, after.limits)
    return preview


def _waits_for(outlook: Outlook, revision: Revision) -> list[Revision]:
    """Oldest first. It goes back for as long as one season starts from the next."""
    initial: Revision | None = outlook.initial_of(revision)
    year = revision.year
    waiting = [each for each in outlook.unsettled(year) if each.stage == "initial" and revision.stage == "mid_year"]
    while initial and any(each.origin != "typed" for each in initial.previous_from.values()):
        year -= 1
        unsettled = outlook.unsettled(year)
        waiting[:0] = unsettled
        initial = next((each for each in unsettled if each.stage == "initial"), None)
    return waiting
