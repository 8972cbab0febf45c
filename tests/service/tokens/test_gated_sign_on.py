"""Single sign-on under a sub-path, with a token required everywhere."""

from fastapi.testclient import TestClient

from service.app import create_app
from service.settings import Settings
from tests.service.pages.visitors import Visitor


def test_a_session_opens_what_is_closed_only_while_its_provider_is_trusted(site, provider):
    closed = {"require_token": True, "root_path": "/omp"}
    visitor = Visitor(create_app(site.database, Settings(**provider.settings, **closed)))
    visitor.open(provider.visit(visitor))
    assert provider.asked[0]["redirect_uri"] == "http://testserver/omp/sign-in/callback"
    assert visitor.path == "/omp/seasons"
    assert visitor.client.get("/omp/openapi.json").status_code == 200
    for changed in ({}, provider.settings | {"oidc_issuer": f"{provider.issuer}/other"}):
        restarted = TestClient(create_app(site.database, Settings(**changed, **closed)), cookies=visitor.client.cookies)
        assert restarted.get("/omp/openapi.json").status_code == 401
