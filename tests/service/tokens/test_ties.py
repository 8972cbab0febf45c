"""Who counts as one person, and so who may approve."""

import io
import json
from contextlib import closing

import pytest

from service.app import create_app
from service.record.transfer import export_record, import_record
from service.record.verification import verify_record
from service.settings import Settings
from service.storage.chain import append
from service.storage.database import Database
from service.storage.migrate import migrate, upgrade
from service.tokens.names import signed_in_name
from service.tokens.people import list_people
from service.tokens.secrets import secret_hash
from service.tokens.sign_ins import signed_in
from service.tokens.tables import sign_ins, tokens
from tests.service.pages.visitors import NOVEMBER
from tests.service.support import PREVIOUS, Api, answered, new_token
from tests.service.tokens.provider import running_provider

SCIENTIST, REVIEWER = 1, 2  # The ids of their tokens.


def number(api, subject):
    return next(each["id"] for each in answered(api.admin.get("/v1/people"))["items"] if each["subject"] == subject)


def tie(api, token_id, subject):
    return answered(api.admin.put(f"/v1/tokens/{token_id}/person", json={"person": subject and number(api, subject)}))


def approve(visitor, draft, status):
    """The page offers the button exactly when the approval would be taken."""
    path = f"/recommendations/{draft['id']}"
    assert (">Approve</button>" in visitor.open(path).response.text) == (status == 200)
    return visitor.send(accept_assumptions="on", to=f"{path}/approval", status=status).text


def submit(api, visitor):
    visitor.save_survey("/seasons/2014/november-survey", NOVEMBER)
    return api.get("/v1/seasons/2014")["initial"]


def test_a_person_is_the_same_after_a_rename_and_a_namesake_is_not(site, provider):
    draft = submit(site, provider.sign_in(site.app))
    renamed = provider.sign_in(site.app, name="Zoë Dlamini")
    assert "Your initial advice" in renamed.open("/").text
    assert "Ask another reviewer" in approve(renamed, draft, 403)
    approve(provider.sign_in(site.app, sub="u-2", name="Zoë Smit"), draft, 200)
    stored = site.reread(draft)
    assert stored["submitted_by"] == "Zoë Smit (sign-in 4)"
    assert stored["approved_by"] == f"Zoë Smit (sign-in {number(site, 'u-2')})"


def test_advice_from_a_token_waits_until_an_admin_says_whose_it_is(database, provider, new_database_url):
    api = Api(database, **provider.settings)
    draft = api.november(2030, previous=PREVIOUS)
    holder, other = provider.sign_in(api.app), provider.sign_in(api.app, sub="u-2", name="the scientist")
    for visitor in (holder, other):
        assert "omp token tie" in approve(visitor, draft, 403)
    assert tie(api, SCIENTIST, "u-1") == tie(api, SCIENTIST, "u-1")
    assert "Ask another reviewer" in approve(holder, draft, 403)
    tie(api, SCIENTIST, None)
    assert "Ask another reviewer" in approve(holder, draft, 403)

    with database.read() as connection:
        export_record(connection, export := io.BytesIO(), verify_record(connection).head)
        people = list_people(connection)
    with closing(Database(new_database_url("sqlite"))) as copy:
        assert import_record(copy, io.BytesIO(export.getvalue())).mismatches == []
        with copy.read() as connection:
            assert list_people(connection) == people
        restored = create_app(copy, Settings(**provider.settings))
        assert "Ask another reviewer" in approve(provider.sign_in(restored, sub="u-1"), draft, 403)
        approve(provider.sign_in(restored, sub="u-2"), draft, 200)
    approve(other, draft, 200)


def test_advice_from_a_sign_in_cannot_be_approved_with_that_persons_token(site, provider):
    draft = submit(site, provider.sign_in(site.app))
    assert "omp token tie" in site.approve(draft, 403)["detail"]
    tie(site, REVIEWER, "u-1")
    later_token = site.client(new_token(site.database, "THE REVIEWER", "reviewer"))
    assert "Ask another" in answered(later_token.post(f"/v1/recommendations/{draft['id']}/approval"), 403)["detail"]
    provider.sign_in(site.app, sub="u-2")
    tie(site, REVIEWER, "u-2")
    site.approve(draft, 403)
    site.approve(site.november(2030, previous=PREVIOUS))
    answered(site.reviewer.post(f"/v1/recommendations/{draft['id']}/withdrawal", json={"reason": "A wrong tie"}))
    site.approve(submit(site, provider.sign_in(site.app, sub="u-1")))


def test_two_tokens_that_are_tied_to_one_person_are_one_person(site, provider):
    provider.sign_in(site.app)
    draft = site.november(2030, previous=PREVIOUS)
    for token_id in (SCIENTIST, REVIEWER):
        tie(site, token_id, "u-1")
    site.approve(draft, 403)


def test_nobody_does_not_speak_for_a_newcomer(site, provider):
    tie(site, SCIENTIST, None)
    draft, newcomer = site.november(2030, previous=PREVIOUS), provider.sign_in(site.app)
    assert "omp token tie" in approve(newcomer, draft, 403)
    tie(site, SCIENTIST, None)
    approve(newcomer, draft, 200)


def test_people_of_two_providers_may_be_one(site, provider):
    drafts = [submit(site, provider.sign_in(site.app)), site.november(2030, previous=PREVIOUS)]
    tie(site, SCIENTIST, "u-1")
    with running_provider() as successor:
        visitor = successor.sign_in(create_app(site.database, Settings(**successor.settings)))
    assert "(sign-in 4)" not in visitor.response.text.partition("</header>")[0]
    for draft in drafts:
        assert "different providers" in approve(visitor, draft, 403)


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("Ann (sign-in 4)", "Ann sign-in 4"),
        ("Ann （SIGN\u200b-IN ４）", "Ann SIGN-IN 4"),
        ("Ann\u202e\0\ud800 \n Lee (DFFE)", "Ann Lee (DFFE)"),
        ("\u3164", "Unnamed"),
        ("A" * 5000, "A" * 100),
    ],
    ids=range(5),
)
def test_no_name_passes_for_a_number_or_hides_it(given, shown):
    assert signed_in_name(given, 9) == f"{shown} (sign-in 9)"


def test_a_token_cannot_pass_for_a_person_or_be_tied_to_a_stranger(site):
    refusal = site.admin.post("/v1/tokens", json={"name": "Zoë Smit (sign-in 4)", "roles": ["reviewer"]})
    assert "single sign-on" in answered(refusal, 422)["detail"]
    assert "no sign-in 2" in answered(site.admin.put("/v1/tokens/1/person", json={"person": 2}), 404)["detail"]
    answered(site.admin.put("/v1/tokens/1/person", json={}), 422)


def test_the_commands_list_tie_and_sign_out(site, provider, processes):
    def omp(*arguments, **options):
        return processes.run("token", *arguments, database_url=site.url, **options)

    visitor = provider.sign_in(site.app)
    assert [(each["id"], each["subject"]) for each in json.loads(omp("people", "--json").stdout)] == [(4, "u-1")]
    assert "--nobody" in omp("tie", "The Scientist", code=2).stderr
    assert "tied to Zoë Smit (sign-in 4)" in omp("tie", "The Scientist", "--person", 4).stdout
    omp("sign-out", 4)
    assert visitor.open("/seasons").path == "/sign-in"


def test_a_session_and_a_token_from_before_all_this_go_on(database_url):
    with closing(Database(database_url)) as database:
        with database.write() as connection:
            upgrade(connection, "0007")
            append(connection, tokens, "test", name="Ann", roles='["admin"]', secret_hash="a hash")
            connection.execute(sign_ins.insert().values(cookie_hash=secret_hash("old"), token_id=1, ends_at="2999"))
        migrate(database)
        with database.read() as connection:
            assert (signed_in(connection, "old").name, verify_record(connection).mismatches) == ("Ann", [])
