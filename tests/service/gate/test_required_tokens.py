import re
from unittest.mock import patch

import pytest
from fastapi.testclient import TestClient

from service.errors import DatabaseUnavailable
from service.pages.site import ROUTERS
from tests.service.pages.visitors import Visitor
from tests.service.support import answered, bearer

SECRET = "0123456789abcdef"


@pytest.mark.parametrize("headers", [{}, bearer("omp_made-up"), {"Cookie": f"omp_session={'a' * 43}"}])
def test_only_health_checks_and_signing_in_stay_open(configured, headers):
    api = configured(require_token=True, failed_sign_in_limit="off")
    routes = {(method, path) for path, methods in api.app.openapi()["paths"].items() for method in methods}
    routes |= {(method, route.path) for router in ROUTERS for route in router.routes for method in route.methods}
    routes |= {("GET", path) for path in ("/docs", "/openapi.json", "/static/pages.css", "/nothing")}
    local = TestClient(api.app, client=("127.0.0.1", 50000), headers=headers)
    let_in = {
        path
        for method, path in routes
        if not path.startswith("/sign-in/")
        and local.request(method, re.sub(r"\{\w+\}", "2030", path)).status_code != 401
    }
    assert let_in == {"/healthz", "/readyz", "/static/pages.css", "/sign-in", "/sign-out"}


def test_a_token_opens_what_was_open_until_it_is_revoked(configured):
    api = configured(require_token=True)
    made = answered(api.admin.post("/v1/tokens", json={"name": "Leaver", "roles": ["reviewer"]}), 201)
    holder = api.client(made["token"])
    paths = answered(holder.get("/openapi.json"))["paths"]
    assert paths["/v1/calculations"]["post"]["security"] == paths["/v1/seasons"]["get"]["security"]
    assert "security" not in paths["/healthz"]["get"]
    assert holder.get("/metrics").status_code == holder.get("/v1/procedures").status_code == 200
    answered(api.admin.delete(f"/v1/tokens/{made['id']}"))
    assert holder.get("/v1/procedures").headers["www-authenticate"] == "Bearer"
    with patch.object(api.database, "read", side_effect=DatabaseUnavailable("The database is not available.")):
        assert api.reviewer.get("/openapi.json").status_code == 503


def test_a_browser_signs_in_comes_back_and_keeps_what_it_typed_when_its_session_ends(configured):
    api = configured(require_token=True)
    visitor = Visitor(api.app).open("/what-if?procedure=omp-04")
    assert visitor.path == "/sign-in"
    visitor.send(token=api.tokens["reviewer"])
    assert str(visitor.response.url).endswith("/what-if?procedure=omp-04")
    assert visitor.client.get("/docs").status_code == visitor.client.get("/openapi.json").status_code == 200
    api.sql("DELETE FROM sign_ins")
    visitor.send(sardine_biomass_t="851554", status=401)
    assert "You are not signed in" in visitor.text
    assert "851554" in visitor.text


@pytest.mark.parametrize("require_token", [False, True])
def test_the_metrics_token_opens_the_metrics_alone_and_needs_no_database(configured, require_token):
    api = configured(metrics_token=SECRET, require_token=require_token)
    for path in ("/metrics", "/metrics%0A"):
        assert api.anyone.get(path).status_code == api.client(SECRET[:-1]).get(path).status_code == 401
    assert api.anyone.get("/metrics", headers={"Authorization": "Bearer é".encode()}).status_code == 401
    assert api.reviewer.get("/metrics").status_code == 200
    scraper = api.client(SECRET)
    assert scraper.get("/v1/seasons").status_code == 401
    assert scraper.get("/v1/procedures").status_code == (401 if require_token else 200)
    with patch.object(api.database, "read", side_effect=DatabaseUnavailable("The database is not available.")):
        assert "omp_database_up 0.0" in scraper.get("/metrics").text
    assert SECRET not in repr(api.app.state.settings)
