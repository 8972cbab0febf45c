import base64
import json
import subprocess
import sys
import time

import httpx
import pytest
from fastapi.testclient import TestClient
from joserfc import jwt
from joserfc.jwk import OctKey

from omp_rules import InputError
from service.app import create_app
from service.settings import Settings
from service.tokens.provider_settings import provider_of
from tests.service.pages.visitors import Visitor
from tests.service.support import ROOT
from tests.service.tokens.provider import SECRET, new_key

DESCRIPTION = "/.well-known/openid-configuration"
SET_UP = {"oidc_issuer": "https://login.example.org", "oidc_client_id": "omp", "oidc_roles": "a=viewer"}


def changed(site, provider, **settings):
    return create_app(site.database, Settings(**provider.settings | settings))


def test_a_sign_in_is_logged_by_name_with_no_secret_and_opens_no_api(site, provider, logged, caplog):
    visitor = provider.sign_in(site.app)
    assert (visitor.path, "Zoë Smit (sign-in 4)" in visitor.text) == ("/seasons", True)
    assert [(line.get("user"), line.get("person")) for line in logged()[-2:]] == [("Zoë Smit (sign-in 4)", 4)] * 2
    assert provider.asked[0]["scope"] == "openid profile email"
    assert visitor.client.get("/v1/seasons").status_code == 401
    assert "is over" in visitor.open(provider.back, 401).text

    provider.secret = "changed"
    assert "id and secret" in provider.sign_in(site.app, 401).text
    assert "invalid_client" in logged()[-2]["reason"]
    assert [each for each in (SECRET, *provider.issued) if each in caplog.text] == []


def test_an_answer_is_good_only_in_the_browser_that_asked(site, provider):
    first, second = Visitor(site.app), Visitor(site.app)
    stolen = provider.visit(first)
    code = provider.issued[-1]
    assert "did not start in this browser" in second.open(stolen, 401).text
    own = provider.visit(second)
    assert "wrong state" in second.open(stolen, 401).text
    assert "invalid_grant" in second.open(own.replace(provider.issued[-1], code), 401).text  # PKCE
    assert second.open(own).path == "/seasons"
    for name in ("state", "nonce", "code_challenge"):
        assert provider.asked[0][name] != provider.asked[1][name]


def unsigned(claims):
    parts = (base64.urlsafe_b64encode(json.dumps(each).encode()).rstrip(b"=") for each in ({"alg": "none"}, claims))
    return b".".join([*parts, b""]).decode()


def test_what_does_not_prove_who_it_is_lets_nobody_in(site, provider):
    shared, other = OctKey.import_key(SECRET), new_key("first")
    for part, value, status, said in [
        ("claims", {"aud": "another", "azp": "omp"}, 401, "wrong audience"),
        ("claims", {"aud": ["omp", "another"], "azp": "another"}, 401, "wrong audience"),
        ("claims", {"nonce": None}, 401, "wrong nonce"),
        ("claims", {"nonce": None, "nonce_supported": False}, 401, "wrong nonce"),
        ("claims", {"exp": None}, 401, "wrong expiry"),
        ("claims", {"iat": int(time.time()) + 3600}, 401, "a clock is wrong"),
        ("claims", {"nbf": int(time.time()) + 3600}, 401, "a clock is wrong"),
        ("claims", {"sub": None}, 401, "wrong subject"),
        ("claims", {"sub": "a\0b"}, 401, "wrong subject"),
        ("claims", {"at_hash": "another"}, 401, "wrong at_hash"),
        ("answer", {"iss": "another"}, 401, "wrong issuer"),
        ("answer", {"state": "é"}, 401, "wrong state"),
        ("answer", {"error": "access_denied"}, 401, "(access_denied)"),
        ("answer", {"error": "invalid_scope", "state": ""}, 401, "(invalid_scope)"),
        ("answer", {"error": "Telephone 555 now"}, 401, "gave no reason"),
        ("sign", unsigned, 401, "not signed by"),
        ("sign", lambda claims: jwt.encode({"alg": "HS256", "kid": "first"}, claims, shared), 401, "not signed by"),
        ("sign", lambda claims: jwt.encode({"alg": "ES256", "kid": "first"}, claims, other), 401, "not signed by"),
        ("sign", lambda _: "a.b.c", 401, "not signed by"),
        ("sign", lambda _: None, 401, "no ID token"),
        ("replies", {"/keys": (200, {"keys": 3})}, 401, "not signed by"),
        ("replies", {"/keys": (500, {})}, 503, "did not give its keys"),
        ("replies", {"/token": (502, "Bad gateway")}, 503, "cannot be used"),
        ("replies", {"/token": (307, f"{provider.issuer}/elsewhere")}, 503, "TooManyRedirects"),
    ]:
        before = getattr(provider, part)
        setattr(provider, part, value)
        visitor = provider.sign_in(site.app, status)
        assert said in visitor.text, value
        assert visitor.open("/seasons").path == "/sign-in"
        setattr(provider, part, before)
    assert site.events() == 3


def test_roles_may_come_from_user_info_but_only_for_the_same_subject(site, provider):
    provider.claims = {"groups": None}
    assert provider.sign_in(site.app).open("/series/upload").path == "/series/upload"
    provider.user_info = {"sub": "another"}
    assert "another subject" in provider.sign_in(site.app, 401).text


def test_the_last_sign_in_gives_the_roles_of_every_session(site, provider):
    assert "gives you a role" in provider.sign_in(site.app, 403, groups=["Both", "admin"]).text
    assert site.events() == 3
    first = provider.sign_in(site.app, groups=["both"]).open("/series/upload")
    provider.sign_in(site.app, groups="panel")
    assert "you have viewer" in first.open("/series/upload", 403).text
    provider.sign_in(site.app, 403, groups=[])
    assert first.open("/seasons").path == "/sign-in"


def test_a_session_ends_when_its_provider_is_no_longer_the_one(site, provider):
    cookies = provider.sign_in(site.app).client.cookies
    for app, path in {
        changed(site, provider): "/seasons",
        changed(site, provider, oidc_issuer=f"{provider.issuer}/other"): "/sign-in",
        create_app(site.database, Settings()): "/sign-in",
    }.items():
        assert TestClient(app, cookies=cookies).get("/seasons").url.path == path


def test_a_sign_in_leads_only_to_our_own_pages(site, provider):
    visitor = Visitor(site.app)
    elsewhere = ("//example.org", "https://example.org", "/\\example.org", "/\t/example.org", "/" + "a" * 5000)
    for wanted, reached in (dict.fromkeys(elsewhere, "/") | {"/jobs?limit=5&a=%2F": "/jobs?limit=5&a=%2F"}).items():
        back = visitor.client.get(provider.visit(visitor, wanted), follow_redirects=False)
        assert back.headers["location"] == reached


def test_the_redirect_uri_follows_the_root_path_or_the_public_address(site, provider):
    visitor = Visitor(site.app)
    visitor.client = TestClient(site.app, base_url="http://testserver/omp", root_path="/omp")
    back = provider.visit(visitor)
    assert back.startswith("http://testserver/omp/sign-in/callback?")
    assert visitor.client.get(back, follow_redirects=False).status_code == 303
    behind_proxy = Visitor(changed(site, provider, public_url="https://testserver/fish"))
    assert provider.visit(behind_proxy).startswith("https://testserver/fish/sign-in/callback?")
    assert [cookie.secure for cookie in behind_proxy.client.cookies.jar] == [True]


@pytest.mark.parametrize(
    ("secret", "ways"), [("", ["post"]), ("plain", ["post"]), ("plain", ["basic"]), ("a+b/c%é", ["basic", "post"])]
)
def test_a_client_may_be_public_or_have_any_secret(site, provider, secret, ways):
    provider.secret = secret
    provider.described = {"token_endpoint_auth_methods_supported": [f"client_secret_{way}" for way in ways]}
    assert provider.sign_in(changed(site, provider, oidc_client_secret=secret)).path == "/seasons"


def test_a_provider_that_fails_gives_a_clear_page_on_which_a_token_works(site, provider, monkeypatch):
    def refusal():
        return Visitor(site.app).open("/sign-in/provider?next=/jobs", 503)

    provider.described = {"issuer": f"{provider.issuer}/"}
    assert "OMP_OIDC_ISSUER differs" in refusal().text
    provider.described = {"authorization_endpoint": "javascript:alert(1)"}
    assert "no https address for authorization_endpoint" in refusal().text
    provider.replies = {DESCRIPTION: (200, "<p>Closed for maintenance")}
    assert "cannot be used" in refusal().text
    provider.awake.clear()
    with monkeypatch.context() as patched:
        patched.setattr("service.tokens.openid.TIMEOUT_SECONDS", 0.05)
        assert "did not answer" in refusal().text
    provider.stop()
    visitor = refusal()
    assert "cannot be reached" in visitor.text
    assert visitor.send(token=site.tokens["reviewer"], to="/sign-in").path == "/jobs"


def test_a_missing_file_of_certificates_is_named(site, provider, monkeypatch, tmp_path):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "missing.pem"))
    app = changed(site, provider, oidc_issuer=provider.issuer.replace("http:", "https:"))
    assert "REQUESTS_CA_BUNDLE" in Visitor(app).open("/sign-in/provider", 503).text


def test_without_the_settings_nothing_is_offered(sqlite_api):
    visitor = Visitor(sqlite_api.app).open("/sign-in")
    assert "single sign-on" not in visitor.text
    for path in ("/sign-in/provider", "/sign-in/callback"):
        assert "not set up" in visitor.open(path, 404).text


def test_heavy_libraries_are_not_loaded_until_they_are_used():
    script = "import sys, service.app; service.settings.Settings(); "
    script += "sys.exit(sorted({'apprise', 'authlib', 'joserfc', 'limits'} & set(sys.modules)) or 0)"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0


@pytest.mark.parametrize(
    ("claim", "claims", "roles"),
    [
        ("", {"groups": ["x", "CN=A,OU=B", {"a": 1}, None]}, ["scientist", "admin"]),
        ("", {"groups": "a"}, ["viewer"]),
        ("", {"groups": "a b"}, []),
        ("", {"groups": {"a": {"project": 1}}}, ["viewer"]),
        ("", {"groups": [7]}, ["reviewer"]),
        ("", {"roles": ["a"]}, []),
        ("realm_access.roles", {"realm_access": {"roles": ["a"]}}, ["viewer"]),
        ("realm_access.roles", {"realm_access": "a"}, []),
        ("https://example.org/roles", {"https://example.org/roles": ["a"]}, ["viewer"]),
        ("access.omp.example.roles", {"access": {"omp.example": {"roles": ["a"]}}}, ["viewer"]),
    ],
)
def test_roles_come_from_the_claim_that_is_named(claim, claims, roles):
    mapping = '{"a": "viewer", "7": "reviewer", "CN=A,OU=B": ["admin", "scientist"]}'
    provider = provider_of(Settings(**SET_UP | {"oidc_roles": mapping, "oidc_roles_claim": claim}))
    assert provider.roles_for(provider.claimed(claims)) == roles


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *((name, "") for name in SET_UP),
        *(
            ("oidc_issuer", each)
            for each in ("http://example.org", "example.org", "https://a:b@example.org", "https://[")
        ),
        *(("oidc_roles", each) for each in ("a=boss", "viewer", ",", "{}", "{a", '{"a": {}}', "a=vewer,b=viewer")),
    ],
)
def test_a_faulty_set_up_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=f"OMP_{name.upper()}"):
        provider_of(Settings(**SET_UP | {name: value}))


def test_it_works_under_a_sub_path_where_everything_needs_a_token_and_failures_are_counted(site, provider):
    app = changed(site, provider, root_path="/omp", require_token=True, failed_sign_in_limit="1/hour")
    visitor = Visitor(app).open("/omp/procedures")
    assert 'href="/omp/sign-in/provider?next=%2Fprocedures"' in visitor.response.text
    assert "open to all" not in visitor.text
    away = visitor.client.get("/omp/sign-in/provider?next=/procedures", follow_redirects=False)
    httpx.get(away.headers["location"])
    assert provider.back.startswith("http://testserver/omp/sign-in/callback?")
    assert visitor.open(provider.back).path == "/omp/procedures"
    visitor.open(provider.back, 401).open(provider.back, 429)
