"""What its authors add to a recommendation's document. None of it bears on a limit."""

import json
from typing import Annotated

from pydantic import AfterValidator, BaseModel, Field
from sqlalchemy import Connection, select

from omp_rules.fields import Name, Strict, Text
from service.errors import Conflict
from service.seasons.revisions import get_revision
from service.seasons.schemas import Revision
from service.seasons.tables import approvals, document_details, recommendations, withdrawals
from service.storage.chain import append, events
from service.storage.columns import to_json

_MOST = 20
# A number names one document, and comments may quote its figures. So no other revision takes them unread.
_OF_ONE_REVISION = ("number", "comments")
_Line = Annotated[Name, AfterValidator(lambda text: " ".join(text.split()))]


class Details(Strict):
    """In a request, a field that is left out stays as it was, and null or an empty list clears it."""

    number: _Line | None = Field(None, description="The document's number", examples=["FISHERIES/2014/JAN/SWG-PEL/01"])
    authors: list[_Line] = Field([], max_length=_MOST)
    affiliation: Text | None = None
    correspondence: _Line | None = Field(None, description="Where to write to the authors")
    comments: list[Text] = Field([], max_length=_MOST, description="The authors' own, by paragraph")
    acknowledgements: Text | None = None


class StoredDetails(BaseModel):
    """A document's details as they stand, and who last gave them."""

    details: Details = Details()
    given_by: str | None = None
    given_at: str | None = None
    after_approval: bool = Field(False, description="They were last changed after the recommendation was approved")
    carried_from: int | None = Field(None, description="The number of the earlier revision that they come from")
    not_carried: Details | None = Field(None, description="That revision's number and comments, which stay with it")


def stored_details(connection: Connection, revision: Revision) -> StoredDetails:
    """A revision's own details, or else those that an earlier one had when this one was made."""
    given, of = document_details.c, recommendations.c
    query = (
        select(given.id, given.details, of.revision, events.c.actor, events.c.at)
        .join_from(document_details, events, events.c.id == given.id)
        .join(recommendations, of.id == given.recommendation_id)
        .order_by(given.recommendation_id.desc(), given.id.desc())
        .limit(1)
    )
    if own := connection.execute(query.where(given.recommendation_id == revision.id)).first():
        approval = connection.scalar(select(approvals.c.id).where(approvals.c.recommendation_id == revision.id))
        return StoredDetails(
            details=Details(**json.loads(own.details)),
            given_by=own.actor,
            given_at=own.at,
            after_approval=approval is not None and approval < own.id,
        )
    withdrawn = select(withdrawals.c.withdrawn_id).where(withdrawals.c.id < revision.id)
    query = query.where(of.year == revision.year, of.stage == revision.stage, given.id < revision.id)
    earlier = connection.execute(query.where(given.recommendation_id.not_in(withdrawn))).first()
    if earlier is None:
        return StoredDetails()
    carried = json.loads(earlier.details)
    left = {name: carried.pop(name) for name in _OF_ONE_REVISION if name in carried}
    return StoredDetails(
        details=Details(**carried),
        given_by=earlier.actor,
        given_at=earlier.at,
        carried_from=earlier.revision,
        not_carried=Details(**left) if left else None,
    )


def why_closed(revision: Revision) -> str:
    """Why none of a revision's details may change, if that is so."""
    if revision.status in ("draft", "approved"):
        return ""
    return f"Recommendation {revision.id} is {revision.status}, so the details of its document stay as they are."


def set_details(connection: Connection, actor: str, recommendation_id: int, request: Details) -> None:
    """Change the fields that the request names, inside `Database.write`. The same values again store nothing."""
    revision = get_revision(connection, recommendation_id)
    before = stored_details(connection, revision).details.model_dump()
    after = Details(**before | request.model_dump(exclude_unset=True))
    if after.model_dump() == before:
        return
    if closed := why_closed(revision):
        raise Conflict(closed)
    if revision.status == "approved" and after.comments != before["comments"]:
        raise Conflict(
            f"Recommendation {revision.id} was approved with the authors' comments as they stand, so they cannot "
            "change. Its other details can."
        )
    details = to_json(after.model_dump(exclude_defaults=True))
    append(connection, document_details, actor, recommendation_id=revision.id, details=details)
