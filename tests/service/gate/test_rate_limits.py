"""Clients' addresses are only written into requests: nothing here leaves this process, or this machine's loopback."""

import time
from unittest.mock import patch

import httpx
import pytest
from fastapi.testclient import TestClient
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware

from service.errors import DatabaseUnavailable
from service.http.rates import MOST_COUNTS, Allowance
from tests.service.pages.visitors import Visitor
from tests.service.support import answered, bearer

OPEN = "/v1/procedures/omp-04"


def at(api, address, **headers):
    """A client at that address, through the handling of proxies that the server has."""
    app = ProxyHeadersMiddleware(api.app, api.app.state.settings.forwarded_allow_ips)
    return TestClient(app, client=(address, 50000), headers=headers)


def statuses(client, headers, path=OPEN):
    return [client.get(path, headers=each).status_code for each in headers]


def forwarded(*clients):
    return [{"X-Forwarded-For": client} for client in clients]


def test_an_address_is_refused_past_its_limit_until_the_time_it_is_told(configured):
    api = configured(rate_limit="2/minute")
    client = at(api, "192.0.2.1")
    assert statuses(client, [{}] * 2) == [200, 200]
    refused = client.get(OPEN)
    assert "from 192.0.2.1" in answered(refused, 429)["detail"]
    assert refused.headers["content-type"] == "application/problem+json"
    assert refused.headers["x-request-id"]
    seconds = int(refused.headers["retry-after"])
    assert 1 <= seconds <= 60
    page = client.get("/what-if", headers={"Accept": "text/html"})
    assert (page.status_code, "retry-after" in page.headers) == (429, True)
    assert "<h1>Too many requests</h1>" in page.text
    assert at(api, "192.0.2.2").get(OPEN).status_code == 200
    with patch("time.time", return_value=time.time() + seconds):
        assert client.get(OPEN).status_code == 200


def test_a_made_up_token_or_cookie_is_no_token(configured):
    made_up = [bearer("omp_1"), {"Cookie": f"omp_session={'a' * 43}"}, bearer("omp_2"), {"Authorization": "Basic eA=="}]
    assert statuses(configured(rate_limit="2/hour").anyone, made_up) == [200, 200, 429, 429]


def test_good_tokens_use_up_nothing_and_others_cannot_lock_them_out(configured):
    api = configured(rate_limit="3/hour", failed_sign_in_limit="2/hour")
    good, bad = bearer(api.tokens["reviewer"]), bearer("omp_wrong")
    assert statuses(api.anyone, [good] * 4, "/v1/seasons") == [200] * 4
    assert statuses(api.anyone, [bad] * 3, "/v1/seasons") == [401, 401, 429]
    assert statuses(api.anyone, [{}, good]) == [429, 200]
    for path in ("/healthz", "/readyz", "/static/pages.css"):
        assert statuses(api.anyone, [{}, bad], path) == [200, 200]
    visitor = Visitor(api.app).open("/sign-in").send(token=api.tokens["scientist"])
    assert "Sign out" in visitor.open("/what-if").text


def test_failed_sign_ins_are_limited_with_wrong_tokens(configured):
    api = configured(failed_sign_in_limit="2/hour")
    visitor = Visitor(api.app)
    visitor.open("/sign-in").send(token="omp_wrong", status=401).send(token="omp_wrong", status=401)
    visitor.send(token="omp_wrong", status=429)
    assert "Too many failed sign-ins" in visitor.text
    assert 3500 < int(visitor.response.headers["retry-after"]) <= 3600
    assert api.client("omp_wrong").get("/v1/seasons").status_code == 429
    assert api.anyone.get("/sign-in/no-such-step").status_code == 429
    assert api.anyone.get(OPEN).status_code == 200


def test_the_further_steps_of_a_sign_in_have_a_count_of_their_own(configured):
    api = configured(rate_limit="1/hour")
    api.app.get("/sign-in/step")(lambda: None)
    assert statuses(api.anyone, [{}] * 2) + statuses(api.anyone, [{}] * 2, "/sign-in/step") == [200, 429, 200, 429]


def test_a_revoked_token_is_limited_within_a_minute(configured, monkeypatch):
    api = configured(rate_limit="1/hour")
    made = answered(api.admin.post("/v1/tokens", json={"name": "Leaver", "roles": ["reviewer"]}), 201)
    holder = api.client(made["token"])
    assert statuses(holder, [{}] * 2) == [200, 200]
    answered(api.admin.delete(f"/v1/tokens/{made['id']}"))
    assert holder.get("/v1/seasons").status_code == 401
    monkeypatch.setattr("service.gate.credentials._REMEMBERED_SECONDS", 0)
    assert statuses(holder, [{}] * 2) == [200, 429]


def test_with_the_database_down_a_known_token_goes_on_and_an_unknown_one_is_not_blamed(configured, monkeypatch):
    api = configured(rate_limit="1/hour")
    monkeypatch.setattr("service.gate.credentials._REMEMBERED_SECONDS", 0)
    assert api.reviewer.get("/openapi.json").status_code == 200
    with patch.object(api.database, "read", side_effect=DatabaseUnavailable("The database is not available.")):
        assert statuses(api.scientist, [{}] * 2, "/openapi.json") == [200, 503]
        assert statuses(api.reviewer, [{}] * 2, "/openapi.json") == [200, 200]


TRUSTING = {"FORWARDED_ALLOW_IPS": "10.0.0.0/24"}
CLIENTS = {
    "direct loopback": ("127.0.0.1", {}, [{}] * 2, 200),
    "direct loopback, IPv6": ("::1", {}, [{}] * 2, 200),
    "direct loopback, mapped": ("::ffff:127.0.0.1", {}, [{}] * 2, 200),
    "loopback, if asked": ("127.0.0.1", {"rate_limit_loopback": True}, [{}] * 2, 429),
    "no limit": ("192.0.2.1", {"rate_limit": "off"}, [{}] * 2, 200),
    "one client of a local proxy": ("127.0.0.1", {}, forwarded("192.0.2.1", "192.0.2.1"), 429),
    "two clients of a local proxy": ("127.0.0.1", {}, forwarded("192.0.2.1", "192.0.2.2"), 200),
    "a claim to be loopback": ("127.0.0.1", {}, forwarded("127.0.0.1", "127.0.0.1"), 429),
    "a local proxy that is not trusted": ("127.0.0.1", TRUSTING, forwarded("192.0.2.1", "192.0.2.2"), 429),
    "a local proxy with other headers": ("::1", {}, [{"Forwarded": "for=192.0.2.1"}, {"X-Real-IP": "192.0.2.2"}], 429),
    "a forged header": ("192.0.2.9", {}, forwarded("127.0.0.1", "192.0.2.2"), 429),
    "a forged start of the list": ("10.0.0.5", TRUSTING, forwarded("::1, 192.0.2.1", "192.0.2.7, 192.0.2.1"), 429),
    "the same, with any proxy trusted": (
        "10.0.0.5",
        {"FORWARDED_ALLOW_IPS": "*"},
        forwarded("192.0.2.6, 192.0.2.1:80", "192.0.2.7, 192.0.2.1:81"),
        429,
    ),
    "two clients of any proxy": ("10.0.0.5", {"FORWARDED_ALLOW_IPS": "*"}, forwarded("192.0.2.1:80", "[::2]:80"), 200),
    "names that are no address": ("127.0.0.1", {}, forwarded("one", "two"), 429),
    "one IPv6 network": ("::1", {}, forwarded("2001:db8:0:1::1", "2001:DB8:0:1:ffff::2"), 429),
    "two IPv6 networks": ("::1", {}, forwarded("2001:db8:0:1::1", "2001:db8:0:2::1"), 200),
    "one address in two forms": ("::1", {}, forwarded("192.0.2.1", "::ffff:192.0.2.1"), 429),
    "two mapped addresses": ("::1", {}, forwarded("::ffff:192.0.2.1", "::ffff:192.0.2.2"), 200),
}


def test_who_is_counted_as_one_client(configured):
    found = {
        case: statuses(at(configured(**{"rate_limit": "1/hour", **settings}), peer), headers, "/docs")
        for case, (peer, settings, headers, _) in CLIENTS.items()
    }
    assert found == {case: [200, second] for case, (*_, second) in CLIENTS.items()}


@pytest.mark.parametrize("setting", ["2/minute; 3/hour", "3 per hour, 2 per minute"])
def test_several_rates_hold_together_and_a_refusal_uses_up_no_longer_one(setting):
    allowance, start = Allowance(setting), float(int(time.time()))
    with patch("time.time", return_value=start):
        assert [allowance.spend("a") for _ in range(5)] == [0, 0, 60, 60, 60]
    with patch("time.time", return_value=start + 100):
        assert [allowance.spend("a") for _ in range(2)] == [0, 3500]


def test_addresses_past_the_most_that_are_kept_share_one_count():
    allowance = Allowance("2/hour")
    assert not any(allowance.spend(str(address)) for address in range(MOST_COUNTS))
    assert [bool(allowance.spend(address)) for address in ("a", "b", "c", "0", "0")] == [0, 0, 1, 0, 1]
    assert len(allowance._counts.storage) == MOST_COUNTS + 1


def test_a_real_server_exempts_its_own_machine_but_not_whom_a_local_proxy_forwards(processes):
    server = processes.serve("--no-worker", OMP_RATE_LIMIT="1/hour")
    with httpx.Client(base_url=server.address, timeout=60) as client:
        sent = [{}, {}, *forwarded("192.0.2.1", "192.0.2.2", "192.0.2.1"), {}]
        assert statuses(client, sent) == [200, 200, 200, 200, 429, 200]
