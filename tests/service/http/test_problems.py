import json
import logging

import pytest

from service.monitoring.logs import JsonFormatter
from tests.service.support import answered

MIB = 2**20
REFUSED = {
    "broken JSON": ("POST", "/v1/calculations", b'{"year": ', 422, "not valid JSON"),
    "no body": ("POST", "/v1/calculations", b"", 422, "body: is missing"),
    "a list": ("POST", "/v1/calculations", b"[]", 422, "must be an object"),
    "deep nesting": ("POST", "/v1/calculations", b"[" * 900_000, 422, "nested"),
    "half a character": ("POST", "/v1/calculations", b'{"\\ud800": 1, "procedure": "\\ud800"}', 422, "valid string"),
    "a large body": ("POST", "/v1/calculations", b" " * (MIB + 1), 413, "1 MiB"),
    "a large body of unstated size": ("POST", "/v1/calculations", [b" " * MIB] * 2, 413, "1 MiB"),
    "a large upload": ("POST", "/v1/replays", b" " * (20 * MIB + 1), 413, "20 MiB"),
    "a wrong method": ("DELETE", "/v1/seasons", None, 405, "Method Not Allowed"),
    "a wrong path": ("GET", "/v1/nothing", None, 404, "Not Found"),
    "a wrong page size": ("GET", "/v1/procedures?limit=0", None, 422, "limit: must be"),
}


@pytest.mark.parametrize(("method", "path", "content", "status", "detail"), REFUSED.values(), ids=REFUSED)
def test_a_refusal_is_a_problem_document(sqlite_api, method, path, content, status, detail):
    response = sqlite_api.anyone.request(method, path, content=content)
    problem = answered(response, status)
    assert response.headers["content-type"] == "application/problem+json"
    assert (problem["status"], problem["type"]) == (status, "about:blank")
    assert detail in problem["detail"]


def test_a_failure_of_our_own_gives_the_request_id_and_nothing_else(sqlite_api, monkeypatch):
    monkeypatch.setattr("service.procedures.registry.procedure_ids", lambda _: {}["internal"])
    response = sqlite_api.anyone.get("/v1/procedures")
    assert response.headers["x-request-id"] in answered(response, 500)["detail"]
    assert "internal" not in response.text


def test_a_request_is_logged_with_its_id_and_without_tokens(sqlite_api, caplog):
    caplog.set_level(logging.INFO, "service")
    caplog.handler.setFormatter(JsonFormatter())
    token = sqlite_api.tokens["reviewer"]
    response = sqlite_api.reviewer.get(f"/v1/seasons/{token}?token={token}", headers={"X-Request-ID": "abc-1"})
    entry = json.loads(caplog.text.splitlines()[0])
    assert (entry["request_id"], entry["status"], entry["path"]) == ("abc-1", 422, "/v1/seasons/[token]")
    assert response.headers["x-request-id"] == "abc-1"
    assert token not in caplog.text


def test_requests_are_counted_by_route(sqlite_api):
    for year in (2030, 2031):
        sqlite_api.get(f"/v1/seasons/{year}", 404)
    metrics = sqlite_api.anyone.get("/metrics").text
    assert 'omp_http_requests_total{method="GET",route="/v1/seasons/{year}",status="404"} 2.0' in metrics
    assert "omp_database_up 1.0" in metrics


def test_the_api_description_needs_no_internet(sqlite_api):
    page = sqlite_api.anyone.get("/docs").text
    assert "swagger-ui-bundle.js" in page
    assert "://" not in page
