import pytest

from service.record.verification import verify_record
from service.storage.chain import append
from service.tokens.names import same_person
from service.tokens.store import list_tokens
from service.tokens.tables import tokens
from tests.service.support import PREVIOUS, answered, new_token

# Zero widths, joiners, bidi marks, variation selectors, tags, fillers, blanks, and odd spaces.
UNSEEN = (
    "\u200b\u200d\u2060\ufeff\u00ad\u034f\u200e\u202e\u2066\u061c\ufe0f\u180b\U000e0100\U000e0041\u2065"
    "\u115f\u1160\u3164\uffa0\u17b4\u2800\U0001d159\u200a\u00a0\u2028\t"
)


@pytest.mark.parametrize("unseen", UNSEEN, ids=ascii)
def test_an_unseen_character_makes_no_second_person(unseen):
    for form in ("_Zoë Smit", "Zo_ë Smit", "Zoë_Smit", "Zoë _ Smit", "Z_oë_Smit_", "ZOE\u0308 _SMIT"):
        assert same_person(form.replace("_", unseen), "Zoë Smit"), form
    assert not same_person(f"Zoë{unseen}Smith", "Zoë Smit")


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("Zoe\u034f\u0308", "Zoë", True),
        ("Ｚｏë", "zoË", True),
        ("Straße", "STRASSE", True),
        ("\u03aa\u0301", "\u0390", True),
        ("\u200b", "\u3164", True),
        ("Zoe", "Zoë", False),
        ("Li Na", "Lina", False),
    ],
)
def test_names_are_compared_as_they_read(first, second, same):
    assert same_person(first, second) is same


def test_the_submitter_cannot_approve_under_a_disguised_name(sqlite_api):
    draft = sqlite_api.november(2030, previous=PREVIOUS)
    disguised = sqlite_api.client(new_token(sqlite_api.database, "the scien\u200btist", "reviewer"))
    assert "submitted" in answered(disguised.post(f"/v1/recommendations/{draft['id']}/approval"), 403)["detail"]


def test_a_name_that_cannot_be_seen_is_refused(sqlite_api):
    refusal = sqlite_api.admin.post("/v1/tokens", json={"name": "\u200b \u3164", "roles": ["reviewer"]})
    assert "can be seen" in answered(refusal, 422)["detail"]


def test_revoking_a_person_finds_every_spelling_and_rewrites_none(processes, database, database_url):
    revoked = {"Ann Lee": True, "Ann\u3164Lee\u200e": True, "Ann Leen": False, "\u200b": False}
    with database.write() as connection:
        for name in revoked:  # As an older release stored them.
            append(connection, tokens, "test", name=name, roles='["admin"]', secret_hash=name)
    processes.run("token", "revoke", "ann lee", database_url=database_url)
    with database.read() as connection:
        assert {token.name: token.revoked for token in list_tokens(connection)} == revoked
        assert verify_record(connection).mismatches == []
