import logging
import re

import pytest

from service.app import create_app
from service.pages import seasons
from service.pages.sessions import COOKIE
from service.pages.site import ROUTERS
from service.settings import Settings
from tests.service.pages.visitors import NOVEMBER, Visitor
from tests.service.support import PREVIOUS

EXAMPLES = {
    "id": 1,
    "stage": "final",
    "year": 2014,
    "month": "may",
    "form": "html",
    "kind": "tuning",
    "file": "report.csv",
    "name": "reference-2007",
}
OPEN_TO_ALL = {
    "/",
    "/sign-in",
    "/sign-in/provider",
    "/sign-in/callback",
    "/sign-out",
    "/procedures",
    "/procedures/{id}",
    "/procedures/{id}/export.toml",
    "/what-if",
    "/replay",
}


def test_signing_in_leads_to_the_page_that_was_wanted(sqlite_api, stranger, caplog):
    caplog.set_level(logging.DEBUG)
    token = sqlite_api.tokens["reviewer"]
    assert stranger.open("/seasons/2014").path == "/sign-in"
    assert stranger.send(token=f" {token}\n").path == "/seasons/2014"
    cookie = stranger.response.history[0].headers["set-cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=lax" in cookie
    assert "/sign-in" in caplog.text
    assert token not in stranger.response.text + caplog.text


def test_the_cookie_is_secure_over_https(stranger):
    assert "Secure" in stranger.client.get("https://testserver/sign-in").headers["set-cookie"]


@pytest.mark.parametrize("wanted", ["//elsewhere.invalid", "/\\elsewhere.invalid", "https://elsewhere.invalid"])
def test_signing_in_never_leads_to_another_site(sqlite_api, stranger, wanted):
    sent = {**stranger.open("/sign-in").boxes, "token": sqlite_api.tokens["admin"], "next": wanted}
    assert stranger.client.post("/sign-in", data=sent, follow_redirects=False).headers["location"] == "/"


def test_a_wrong_token_is_refused_and_not_shown_again(stranger):
    stranger.open("/").send(token="omp_mistyped", status=401, to="/sign-in")
    assert stranger.errors == {"token": "The token is not known, or was revoked."}
    assert "mistyped" not in stranger.response.text
    assert "mistyped" not in stranger.send(token="omp_mistyped", form_key="old", status=403).response.text


def test_a_session_holds_in_another_server_until_its_token_is_revoked(sqlite_api, scientist):
    elsewhere = Visitor(create_app(sqlite_api.database, Settings()))
    elsewhere.client.cookies = scientist.client.cookies
    elsewhere.boxes = scientist.open("/seasons/2014/november-survey").boxes
    assert "404 252 t" in elsewhere.send(NOVEMBER, to=scientist.path).text
    sqlite_api.admin.delete("/v1/tokens/1")
    assert "nothing was stored" in elsewhere.send(action="save", status=401).text
    assert "sardine_biomass_t 851 554" in elsewhere.text
    assert scientist.open("/seasons").path == "/sign-in"


def test_the_cookie_is_not_the_token_and_signing_out_ends_every_copy(sqlite_api, scientist):
    copy = Visitor(sqlite_api.app)
    copy.client.cookies = scientist.client.cookies
    assert sqlite_api.tokens["scientist"] not in copy.client.cookies[COOKIE]
    assert copy.open("/seasons").path == "/seasons"
    scientist.send(to="/sign-out")
    assert [visitor.open("/seasons").path for visitor in (scientist, copy)] == ["/sign-in"] * 2


def test_the_server_ends_a_session_when_its_time_is_up(sqlite_api, scientist):
    with sqlite_api.database.write() as connection:
        connection.exec_driver_sql("UPDATE sign_ins SET ends_at = '2020-01-01'")
    assert scientist.open("/seasons").path == "/sign-in"


def test_the_cookie_does_not_open_the_api(scientist):
    assert scientist.client.get("/v1/seasons").status_code == 401


def test_every_page_but_the_open_ones_needs_a_session_and_every_form_its_key(stranger, scientist):
    routes = [route for router in ROUTERS for route in router.routes]
    assert len(routes) > 15
    for route in routes:
        path = route.path.format_map(EXAMPLES)
        if "POST" in route.methods:
            assert "not from your present session" in scientist.send(form_key="é", to=path, status=403).text
        elif route.path not in OPEN_TO_ALL:
            assert stranger.open(path).path == "/sign-in", path


@pytest.mark.parametrize("headers", [{"Sec-Fetch-Site": "same-site"}, {"Origin": "http://testserver:81"}])
def test_a_post_from_another_site_is_refused_even_with_the_key(sqlite_api, reviewer, headers):
    draft = sqlite_api.november(2020, previous=PREVIOUS)
    sent = {**reviewer.open(f"/recommendations/{draft['id']}").boxes, "accept_assumptions": "on"}
    response = reviewer.client.post(f"{reviewer.path}/approval", data=sent, headers=headers)
    assert response.status_code == 403
    assert "set-cookie" not in response.headers
    assert sqlite_api.reread(draft)["status"] == "draft"


def test_one_visitor_cannot_use_the_key_of_another(scientist, stranger):
    scientist.send(form_key=stranger.open("/sign-in").boxes["form_key"], to="/sign-out", status=403)
    assert scientist.open("/seasons").path == "/seasons"


def test_errors_are_pages_for_a_browser_and_problems_for_the_api(scientist, monkeypatch):
    assert "There is no recommendation 99" in scientist.open("/recommendations/99", 404).text
    assert "no such page" in scientist.open("/seasons/soon", 404).text
    assert "no page at this address" in scientist.open("/nowhere", 404).text
    assert "no page at this address" in scientist.open("/sign-out", 405).text
    assert "larger than 1 MiB" in scientist.send(reason="x" * 2**20, to="/what-if", status=413).text
    assert scientist.client.get("/v1/nowhere").json()["status"] == 404
    monkeypatch.setattr(seasons, "season_years", lambda _: 1 / 0)
    assert scientist.open("/seasons", 500).response.headers["x-request-id"] in scientist.text


def test_pages_allow_no_script_and_are_not_in_the_description(sqlite_api, stranger):
    policy = stranger.open("/").response.headers["content-security-policy"]
    assert policy.startswith("default-src 'none';")
    assert not re.search("unsafe|script-src|http", policy)
    assert not OPEN_TO_ALL & sqlite_api.get("/openapi.json")["paths"].keys()
