import re

import pytest

from tests.service.support import answered, new_token

OPEN = {"GET /healthz", "GET /readyz", "GET /metrics", "GET /v1/procedures", "GET /v1/procedures/{id}"}
OPEN |= {"POST /v1/calculations", "POST /v1/replays", "GET /v1/procedures/{id}/export.toml"}
ALSO_ALLOWED = {("POST /v1/procedure-checks", "admin"), ("POST /v1/recommendations/{id}/withdrawal", "reviewer")}


def routes(api):
    for path, operations in api.app.openapi()["paths"].items():
        for method in map(str.upper, operations):
            yield f"{method} {path}", method, re.sub(r"\{\w+\}", "2030", path)


def role_needed(name):
    if name == "GET /v1/people":
        return "admin"
    if "/tokens" in name or name in ("POST /v1/procedures", "PUT /v1/nightly/settings", "POST /v1/nightly/runs"):
        return "admin"
    if name.startswith("GET"):
        return None
    if name.endswith("/pinned-projection"):
        return "admin"
    return "reviewer" if name.endswith(("/approval", "/comments", "/return")) else "scientist"


@pytest.mark.parametrize("token", [None, "omp_unknown"])
def test_every_other_route_needs_a_token(sqlite_api, token):
    client = sqlite_api.client(token) if token else sqlite_api.anyone
    for name, method, path in routes(sqlite_api):
        response = client.request(method, path)
        assert (response.status_code == 401) == (name not in OPEN), name
        assert response.headers.get("www-authenticate") == (None if name in OPEN else "Bearer")


@pytest.mark.parametrize("role", ["scientist", "reviewer", "admin", "viewer"])
def test_each_role_reads_and_does_only_its_own_work(sqlite_api, role):
    client = sqlite_api.client(new_token(sqlite_api.database, "Someone", role))
    for name, method, path in routes(sqlite_api):
        forbidden = name not in OPEN and role_needed(name) not in (None, role)
        forbidden &= (name, role) not in ALSO_ALLOWED
        assert (client.request(method, path).status_code == 403) == forbidden, name


def test_a_token_is_stored_hashed_and_works_until_it_is_revoked(api):
    created = answered(api.admin.post("/v1/tokens", json={"name": "Auditor", "roles": ["reviewer"]}), 201)
    holder = api.client(created["token"])
    assert holder.get("/v1/seasons").status_code == 200
    with api.database.read() as connection:
        assert created["token"][4:] not in str(connection.exec_driver_sql("SELECT * FROM tokens").all())
    assert created["token"] not in api.admin.get("/v1/tokens").text
    for _ in range(2):
        assert answered(api.admin.delete(f"/v1/tokens/{created['id']}"))["revoked"]
    assert holder.get("/v1/seasons").status_code == 401
