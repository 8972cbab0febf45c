"""An OpenID Connect provider on loopback, which checks what a real one would and can be made to misbehave."""

import base64
import hashlib
import html
import json
import secrets
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import httpx
from joserfc import jwt
from joserfc.jwk import ECKey, RSAKey

from tests.service.pages.visitors import Visitor

SECRET = "the-clients-own-secret"
ROLES = "survey=scientist, chair=reviewer, both=scientist, both=reviewer, panel=viewer"


def new_key(kid, kind="EC"):
    return RSAKey.generate_key(2048, {"kid": kid}) if kind == "RSA" else ECKey.generate_key("P-256", {"kid": kid})


class Provider:
    def __init__(self, port):
        self.issuer = f"http://127.0.0.1:{port}"
        self.settings = {"oidc_issuer": self.issuer, "oidc_client_id": "omp", "oidc_roles": ROLES}
        self.settings["oidc_client_secret"] = self.secret = SECRET
        self.key = self.published = new_key("first")
        self.user = {"sub": "u-1", "name": "Zoë Smit", "groups": ["both"]}
        # Each of these overrides what it would send.
        self.claims, self.answer, self.described, self.user_info, self.replies = {}, {}, {}, {}, {}
        self.sign = lambda claims: jwt.encode(self._header(), claims, self.key)
        self.asked, self.issued, self._codes = [], [], {}
        self.awake = threading.Event()
        self.awake.set()

    def _header(self):
        return {"alg": "RS256" if self.key.key_type == "RSA" else "ES256", "kid": self.key.kid}

    def reply(self, path, given, headers):
        self.awake.wait(60)
        if path in self.replies:
            return self.replies[path]
        if path == "/.well-known/openid-configuration":
            names = {"authorization_endpoint": "authorize", "token_endpoint": "token", "jwks_uri": "keys"}
            addresses = {name: f"{self.issuer}/{end}" for name, end in (names | {"userinfo_endpoint": "me"}).items()}
            return 200, {"issuer": self.issuer, **addresses, **self.described}
        if path == "/keys":
            return 200, {"keys": [self.published.as_dict(private=False)]}
        if path == "/authorize":
            return self._authorize(given)
        if path == "/token":
            return self._token(given, headers)
        if path == "/me" and headers.get("Authorization", "").removeprefix("Bearer ") in self.issued:
            return 200, self.user | self.user_info
        return 404, {}

    def _authorize(self, given):
        self.asked.append(given)
        if (given["response_type"], given["code_challenge_method"]) != ("code", "S256"):
            return 400, {}
        self._codes[code := secrets.token_urlsafe()] = given
        self.issued.append(code)
        self.back = f"{given['redirect_uri']}?{urlencode({'code': code, 'state': given['state']} | self.answer)}"
        return 200, f'<!doctype html><title>Provider</title><a href="{html.escape(self.back)}">Continue</a>'

    def _token(self, given, headers):
        basic = base64.b64decode(headers.get("Authorization", "Basic ").split(" ")[1]).decode()
        if self.described.get("token_endpoint_auth_methods_supported") == ["client_secret_post"]:
            basic = ""
        if (basic or f"{given.get('client_id')}:{given.get('client_secret', '')}") != f"omp:{self.secret}":
            return 401, {"error": "invalid_client", "error_description": f"Not {basic}"}
        asked = self._codes.pop(given["code"], {})
        challenge = base64.urlsafe_b64encode(hashlib.sha256(given["code_verifier"].encode()).digest()).rstrip(b"=")
        sent = (challenge.decode(), given["redirect_uri"], given["grant_type"])
        if sent != (asked.get("code_challenge"), asked.get("redirect_uri"), "authorization_code"):
            return 400, {"error": "invalid_grant", "error_description": f"Not {given['code']}"}
        now = int(time.time())
        claims = {"iss": self.issuer, "aud": "omp", "iat": now, "exp": now + 300, "nonce": asked["nonce"]}
        claims = {name: value for name, value in (claims | self.user | self.claims).items() if value is not None}
        tokens = {"access_token": secrets.token_urlsafe(), "id_token": self.sign(claims)}
        self.issued += [*tokens.values(), given["code_verifier"]]
        return 200, {"token_type": "Bearer", **tokens}

    def visit(self, visitor, wanted="/seasons"):
        """Goes to the provider, and gives the address that it sends the browser back to."""
        away = visitor.client.get("/sign-in/provider", params={"next": wanted}, follow_redirects=False)
        assert away.status_code == 303, away.text
        assert away.headers["location"].startswith(f"{self.issuer}/authorize?")
        httpx.get(away.headers["location"], verify=False).raise_for_status()  # Plain HTTP: no certificates to load.
        return self.back

    def sign_in(self, app, status=200, **user):
        self.user |= user
        visitor = Visitor(app)
        return visitor.open(self.visit(visitor), status)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        status, body = self.server.provider.reply(address.path, dict(parse_qsl(form or address.query)), self.headers)
        self.send_response(status)
        self.send_header("Content-Type", "text/html" if isinstance(body, str) else "application/json")
        if status == 307:
            self.send_header("Location", body)
        self.end_headers()
        self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    do_POST = do_GET

    def log_message(self, *_):
        pass


@contextmanager
def running_provider():
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.provider = provider = Provider(server.server_port)
        server.handle_error = lambda *_: None  # A client that has stopped waiting.
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()

        def stop():
            provider.awake.set()
            server.shutdown()
            server.server_close()

        provider.stop = stop
        try:
            yield provider
        finally:
            stop()
