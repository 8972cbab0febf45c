"""Where a recommendation stands in the record: its status, who acted on it and when, and what changed."""

from collections.abc import Iterable
from typing import NamedTuple

from service.reports.wording import NO_FIELDS, OwnFields, Table, field_label, field_unit, field_value, moment, signed
from service.seasons.authorship import StoredDetails
from service.seasons.schemas import Change, Changes, Recommendation

_NOTICES = {
    "draft": "This is a draft. It has not been approved, and its limits are not in force.",
    "superseded": "A later revision has superseded this one. Its limits are not in force.",
}


class Standing(NamedTuple):
    """`stamp` is the word or two on every page. `notices` are what a reader must know before using the limits."""

    status: str
    stamp: str
    notices: list[str]
    facts: list[tuple[str, str]]
    record_hash: str = ""


UNRECORDED = Standing(
    "unrecorded",
    "Not a recommendation",
    ["This is a calculation outside the official record. Nobody has approved it, and it sets no limit."],
    [],
)


def standing_of(stored: Recommendation) -> Standing:
    notices = [_NOTICES[stored.status]] if stored.status in _NOTICES else []
    if gone := stored.withdrawn:
        notices.append(
            f"This recommendation was withdrawn by {gone.by}, on {moment(gone.at)}. It counts for nothing, and its "
            f"limits are not in force. The reason given: {gone.reason}"
        )
    if back := stored.returned:
        notices.append(
            f"It was returned to its author by {back.by}, on {moment(back.at)}. The reason given: {back.reason}"
        )
    stale = stored.stale and not gone
    if stale:
        notices.append(f"It is stale: something that it was computed from has changed. {stored.stale_cause}")
    approval = "Not approved"
    if stored.approved_by and stored.approved_at:
        accepted = ", with its assumptions accepted" if stored.assumptions_accepted else ""
        approval = f"{stored.approved_by}, on {moment(stored.approved_at)}{accepted}"
    stamp = stored.status.capitalize() + (", stale" if stale else "")
    facts = [
        ("Status", stamp),
        ("Revision", f"{stored.revision} (recommendation {stored.id})"),
        *([("Reason", stored.reason)] if stored.reason else []),
        ("Submitted by", f"{stored.submitted_by}, on {moment(stored.submitted_at)}"),
        ("Approved by", approval),
    ]
    return Standing(stored.status, stamp, notices, facts, stored.record_hash)


def details_given(held: StoredDetails) -> list[tuple[str, str]]:
    """Who gave a document's details, which its record hash does not cover."""
    if not (held.given_by and held.given_at):
        return []
    when = f", for revision {held.carried_from}" if held.carried_from else ", after approval" * held.after_approval
    return [("Details given by", f"{held.given_by}, on {moment(held.given_at)}{when}")]


def changes_table(changes: Iterable[Change], before: str, after: str, own: OwnFields = NO_FIELDS) -> Table:
    return Table(["What changed", before, after, "Difference"], [_changed(each, own) for each in changes], (1, 2, 3))


def revisions_compared(changes: Changes, revision: int, own: OwnFields = NO_FIELDS) -> Table:
    """The inputs that differ from another revision's, and then the limits."""
    before, after = f"Revision {changes.since_revision}", f"Revision {revision}"
    return changes_table([*changes.inputs, *changes.limits], before, after, own)


def _changed(change: Change, own: OwnFields) -> list[str]:
    path, before, after = change.field, change.before, change.after
    difference = ""
    if isinstance(before, int | float) and isinstance(after, int | float):
        difference = signed(after - before, field_unit(path, own))
    return [field_label(path, own), field_value(path, before, own), field_value(path, after, own), difference]
