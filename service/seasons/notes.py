"""A reviewer's comments on a draft, and its return to its author. Each runs inside one `Database.write`."""

from sqlalchemy import Connection

from service.errors import Conflict
from service.seasons.alerting import alert_about
from service.seasons.revisions import get_revision, notes_on
from service.seasons.schemas import NoteKind
from service.seasons.tables import review_notes
from service.storage.chain import append


def add_note(connection: Connection, actor: str, recommendation_id: int, kind: NoteKind, text: str) -> None:
    """A repeat of the last note of its kind changes nothing."""
    revision = get_revision(connection, recommendation_id)
    alike = [(each.by, each.text) for each in notes_on(connection, revision.id) if each.kind == kind]
    if alike[-1:] == [(actor, text)]:
        return
    if revision.status != "draft":
        done = "returned" if kind == "return" else "commented on"
        raise Conflict(f"Recommendation {revision.id} is {revision.status}. Only a draft can be {done}.")
    append(connection, review_notes, actor, recommendation_id=revision.id, kind=kind, text=text)
    if kind == "return" and not revision.returned:
        alert_about(connection, revision.id, "is returned")
