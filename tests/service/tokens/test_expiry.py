import json
from datetime import UTC, datetime, timedelta

import pytest

from service.record.verification import verify_record
from service.storage.columns import timestamp
from tests.service.pages.visitors import Visitor
from tests.service.support import answered


def create(api, expires_in, status=201):
    request = {"name": "Auditor", "roles": ["viewer"], "expires_in": expires_in}
    return answered(api.admin.post("/v1/tokens", json=request), status)


def test_each_unit_gives_its_time(sqlite_api):
    for written, seconds in {"45s": 45, "30m": 1800, "12h": 43_200, "90d": 7_776_000}.items():
        before = datetime.now(UTC)
        ends = datetime.fromisoformat(create(sqlite_api, written)["expires_at"])
        assert before <= ends - timedelta(seconds=seconds) <= datetime.now(UTC)
    assert create(sqlite_api, None)["expires_at"] is None


def test_a_time_that_cannot_be_used_is_refused(sqlite_api):
    before = sqlite_api.events()
    for written in ("", "90", "d", "0d", "-1d", "1.5h", "3M", "1y", "1d\n", "٣d", "36501d", "9" * 5000 + "d", 90):
        assert create(sqlite_api, written, 422)["errors"][0]["field"] == "expires_in", written
    assert sqlite_api.events() == before


def test_an_expired_token_opens_nothing_and_ends_its_sessions(api, monkeypatch):
    created = create(api, "1h")
    holder, browser = api.client(created["token"]), Visitor(api.app, created["token"])
    assert (holder.get("/v1/seasons").status_code, browser.open("/seasons").path) == (200, "/seasons")

    monkeypatch.setattr("service.tokens.store.timestamp", lambda: timestamp(datetime.now(UTC) + timedelta(hours=1)))
    assert "expired at" in answered(holder.get("/v1/seasons"), 401)["detail"]
    assert browser.open("/seasons").path == "/sign-in"
    assert "expired at" in browser.send(token=created["token"], status=401).text
    assert [each["expired"] for each in answered(api.admin.get("/v1/tokens"))["items"]].count(True) == 1


@pytest.mark.parametrize("put_off", ["NULL", "'2999'"])
def test_the_chain_shows_an_expiry_that_was_put_off(sqlite_api, put_off):
    created = create(sqlite_api, "1h")
    sqlite_api.sql(f"UPDATE tokens SET expires_at = {put_off} WHERE id = :id", id=created["id"])
    with sqlite_api.database.read() as connection:
        assert "was altered" in verify_record(connection).breaks[0]


def test_the_command_makes_a_viewer_that_expires(processes):
    processes.run("token", "create", "Auditor", "--role", "viewer", "--expires-in", "90d")
    refused = processes.run("token", "create", "Auditor", "--role", "viewer", "--expires-in", "3 months", code=2)
    assert "such as 90d" in refused.stderr
    (token,) = json.loads(processes.run("token", "list", "--json").stdout)
    lasts = datetime.fromisoformat(token["expires_at"]) - datetime.fromisoformat(token["created_at"])
    assert (token["roles"], round(lasts / timedelta(days=1))) == (["viewer"], 90)
