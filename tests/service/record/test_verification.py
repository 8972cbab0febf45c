import hashlib
import json

import pytest
from sqlalchemy import select

from service.record.verification import verify_record
from service.seasons.tables import recommendations
from service.storage.chain import append, events


def verdict(api, *statements, head=None):
    with api.database.write() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)
        return verify_record(connection, head)


def test_an_untouched_record_verifies(filled):
    found = verdict(filled)
    assert (found.mismatches, found.recommendations) == ([], 4)
    assert filled.get("/v1/record/head") == {"events": found.events, "hash": found.head}


def test_any_sql_client_can_read_the_limits_and_check_a_hash(filled):
    limit = (
        "limits ->> '$.initial.sardine_tac_t'"
        if filled.database.is_sqlite
        else "limits::json #>> '{initial,sardine_tac_t}'"
    )
    with filled.database.read() as connection:
        assert int(connection.exec_driver_sql(f"SELECT {limit} FROM recommendations ORDER BY id").scalar()) == 120_000
        event = dict(connection.exec_driver_sql("SELECT * FROM events WHERE id = 2").one()._mapping)
        row = dict(connection.exec_driver_sql("SELECT * FROM tokens WHERE id = 2").one()._mapping)
    stored = event.pop("hash")
    row = {name: value for name, value in row.items() if value is not None}  # As docs/audit.md says.
    canonical = json.dumps({**event, "row": row}, sort_keys=True, separators=(",", ":"))
    assert hashlib.sha256(canonical.encode()).hexdigest() == stored


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        (
            "UPDATE recommendations SET limits = replace(limits, '120000', '130000')",
            "limits cannot follow from its audit",
        ),
        ("UPDATE recommendations SET findings = replace(findings, 'carried_over', 'published')", "assumptions cannot"),
        ("UPDATE recommendations SET audit = 'gone'", "cannot be read"),
        ("UPDATE recommendations SET inputs = '[]'", "inputs are not those of its audit"),
        ("UPDATE recommendations SET reason = NULL", "in recommendations, was altered"),
        ("UPDATE events SET actor = 'another' WHERE kind = 'approvals'", "in approvals, was altered"),
        ("UPDATE tokens SET roles = '[\"admin\"]'", "in tokens, was altered"),
        ("UPDATE events SET hash = 'x' WHERE id = 2", "Event 3 does not follow"),
        ("DELETE FROM revocations", "added to revocations is missing"),
        ("DELETE FROM stale_marks", "added to stale_marks is missing"),
        ("DELETE FROM procedures", "procedure is not one that was registered"),
        ("INSERT INTO announcements VALUES (1, 2030, 'final', '{}', 'x')", "Row 1 of announcements was not added by"),
    ],
)
def test_an_alteration_is_found(filled, statement, message):
    found = verdict(filled, statement)
    assert message in " ".join(found.mismatches)
    assert found.breaks


def test_an_event_taken_from_the_middle_is_found(filled):
    found = verdict(filled, "DELETE FROM announcements", "DELETE FROM events WHERE kind = 'announcements'")
    assert found.mismatches == ["Events are missing between 4 and 6."]


def test_only_a_noted_head_shows_that_the_end_was_cut_off(filled):
    noted = verdict(filled).head
    filled.november(2040, previous={"sardine_tac_t": 0, "anchovy_tac_t": 0})
    assert verdict(filled, head=noted).mismatches == []
    cut = ("DELETE FROM recommendations WHERE year = 2040", "DELETE FROM revocations")
    assert verdict(filled, *cut, f"DELETE FROM events WHERE id >= {filled.events() - 1}").mismatches == []
    assert "cut off" in verdict(filled, head=noted).mismatches[0]


def test_a_wrong_number_is_found_even_in_a_sound_chain(filled):
    with filled.database.write() as connection:
        row = dict(connection.execute(select(recommendations).where(recommendations.c.year == 2031)).one()._mapping)
        assert connection.scalar(select(events.c.kind).where(events.c.id == row.pop("id"))) == "recommendations"
        forged = {name: row[name].replace(":135000", ":235000") for name in ("limits", "audit")}
        append(connection, recommendations, "forger", **{**row, **forged, "revision": 2})
    found = verdict(filled)
    assert (found.breaks, found.differences) == ([], [])
    assert "Recomputed from the request" in " ".join(found.edits)
