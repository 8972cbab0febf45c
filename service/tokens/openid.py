"""OpenID Connect's authorization code flow, with PKCE. Import this late: it loads Authlib.

The provider's description and keys are fetched afresh for each sign-in. Sign-ins are few, a new key then works at once,
a withdrawn one stops at once, and a provider that is down is noticed before a browser is sent to it.
"""

import hashlib
import hmac
import re
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import requests
from authlib.integrations.requests_client import OAuth2Session, OAuthError
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.errors import ClaimError, ExpiredTokenError, JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from omp_rules.errors import quoted
from service.errors import Unauthorized, Unavailable
from service.tokens.names import is_blank
from service.tokens.people import Vouched
from service.tokens.provider_settings import Provider, is_safe_address

TIMEOUT_SECONDS = 5.0
_LEEWAY_SECONDS = 60
# Public keys only: never `none`, nor a secret that the client shares.
_ALGORITHMS = [f"{kind}{bits}" for kind in ("RS", "PS", "ES") for bits in (256, 384, 512)] + ["EdDSA", "Ed25519"]
_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri")
_NAME_CLAIMS = ("name", "preferred_username", "email", "sub")
_CLAIM_WORDS = {"iss": "issuer", "aud": "audience", "azp": "audience", "sub": "subject", "exp": "expiry"}
# A provider that hangs may hold only these few of the threads that answer every other request.
_AT_ONCE = threading.BoundedSemaphore(12)


class Attempt(NamedTuple):
    """One sign-in. Its state, nonce and verifier all come from a secret that only its browser keeps."""

    secret: str
    redirect_uri: str

    def derived(self, purpose: str) -> str:
        return hmac.new(self.secret.encode(), purpose.encode(), hashlib.sha256).hexdigest()


def authorization_address(provider: Provider, attempt: Attempt) -> str:
    with _client(provider, attempt) as client:
        address: str = client.create_authorization_url(
            _description(client, provider)["authorization_endpoint"],
            state=attempt.derived("state"),
            nonce=attempt.derived("nonce"),
            code_verifier=attempt.derived("verifier"),
        )[0]
    return address


def vouched_for(provider: Provider, attempt: Attempt, answer: Mapping[str, str]) -> Vouched:
    """Who the provider says this is. `answer` is the query that the browser came back with."""
    if "error" in answer:  # Some providers send no state with one.
        raise Unauthorized(f"The provider did not sign you in ({_error_code(answer['error'])}).")
    if not hmac.compare_digest(answer.get("state", "").encode(), attempt.derived("state").encode()):
        raise Unauthorized("The provider's answer has the wrong state: it is not for this browser's latest sign-in.")
    if answer.get("iss", provider.issuer) != provider.issuer:
        raise Unauthorized("The answer comes from the wrong issuer.")
    if not answer.get("code"):
        raise Unauthorized("The provider's answer has no code.")
    with _client(provider, attempt) as client:
        described = _description(client, provider)
        tokens = _exchanged(client, described, attempt, answer["code"])
        claims = _verified(provider, attempt, tokens, _fetched(client, described["jwks_uri"], "keys"))
        if provider.claimed(claims) is None or _name(claims) == claims["sub"]:
            claims = _user_info(client, described, tokens, claims["sub"]) | claims
    return Vouched(provider.issuer, claims["sub"], _name(claims), provider.roles_for(provider.claimed(claims)))


@contextmanager
def _client(provider: Provider, attempt: Attempt) -> Iterator[OAuth2Session]:
    """No library's message is passed on, since it may quote what was sent."""
    if not _AT_ONCE.acquire(blocking=False):
        raise Unavailable("Too many sign-ins are waiting for the provider.")
    try:
        with OAuth2Session(
            provider.client_id,
            provider.client_secret or None,
            scope=provider.scopes,
            redirect_uri=attempt.redirect_uri,
            code_challenge_method="S256",
            default_timeout=TIMEOUT_SECONDS,
        ) as client:
            client.max_redirects = 0  # One could take the secret elsewhere, or off HTTPS.
            yield client
    except requests.exceptions.SSLError:
        raise Unavailable("The provider cannot be reached securely: check that its certificate is trusted.") from None
    except requests.Timeout:
        raise Unavailable(f"The provider did not answer within {TIMEOUT_SECONDS:g} seconds.") from None
    except requests.ConnectionError:
        raise Unavailable("The provider cannot be reached.") from None
    except (requests.RequestException, ValueError) as error:
        raise Unavailable(f"The provider's reply cannot be used ({type(error).__name__}).") from None
    except OSError:
        raise Unavailable("The file of trusted certificates cannot be found: check REQUESTS_CA_BUNDLE.") from None
    finally:
        _AT_ONCE.release()


def _fetched(client: OAuth2Session, address: str, what: str, **headers: str) -> dict[str, Any]:
    reply = client.get(address, withhold_token=True, headers=headers)
    if reply.status_code != 200 or not isinstance(found := reply.json(), dict):
        raise Unavailable(f"The provider did not give its {what} (HTTP {reply.status_code}).")
    return found


def _description(client: OAuth2Session, provider: Provider) -> dict[str, Any]:
    described = _fetched(client, f"{provider.issuer.rstrip('/')}/.well-known/openid-configuration", "description")
    if described.get("issuer") != provider.issuer:
        raise Unavailable(f"The provider calls itself {quoted(described.get('issuer'))}, and OMP_OIDC_ISSUER differs.")
    for name in _ENDPOINTS:
        if not is_safe_address(described.get(name)):
            raise Unavailable(f"The provider's description has no https address for {name}.")
    return described


def _exchanged(client: OAuth2Session, described: dict[str, Any], attempt: Attempt, code: str) -> dict[str, Any]:
    if client.client_secret and _goes_in_form(client.client_secret, described):
        client.token_endpoint_auth_method = "client_secret_post"
    try:
        verifier = attempt.derived("verifier")
        return dict(client.fetch_token(described["token_endpoint"], code=code, code_verifier=verifier))
    except OAuthError as error:
        advice = " An admin should check the client's id and secret." * (error.error == "invalid_client")
        raise Unauthorized(f"The provider refused this sign-in ({_error_code(error.error)}).{advice}") from None


def _goes_in_form(secret: str, described: dict[str, Any]) -> bool:
    """Providers disagree on how to escape a secret in a Basic header, and in a form there is only one way."""
    methods = described.get("token_endpoint_auth_methods_supported")
    if not (isinstance(methods, list) and "client_secret_post" in methods):
        return False
    return "client_secret_basic" not in methods or not re.fullmatch(r"[\w.~-]+", secret, re.ASCII)


def _verified(provider: Provider, attempt: Attempt, tokens: dict[str, Any], keys: Any) -> dict[str, Any]:
    if not isinstance(tokens.get("id_token"), str):
        raise Unauthorized("The provider sent no ID token.")
    expected = {"iss": provider.issuer, "aud": provider.client_id}
    try:
        registry = JWSRegistry(algorithms=_ALGORITHMS, strict_check_header=False)
        token = jwt.decode(tokens["id_token"], KeySet.import_key_set(keys), registry=registry)
        CodeIDToken(
            token.claims,
            token.header,
            {name: {"essential": True, "value": value} for name, value in expected.items()},
            {
                "nonce": attempt.derived("nonce"),
                "client_id": provider.client_id,
                "access_token": tokens.get("access_token"),
            },
        ).validate(leeway=_LEEWAY_SECONDS)
    except ExpiredTokenError:
        raise Unauthorized("The provider's ID token has expired. If this repeats, a clock is wrong.") from None
    except ClaimError as error:
        raise _wrong(error.claim) from None
    except (JoseError, ValueError, TypeError, KeyError, AttributeError):
        raise Unauthorized("The provider's ID token is not signed by any key that it publishes.") from None
    subject = token.claims["sub"]
    if not (isinstance(subject, str) and 0 < len(subject) <= 255 and subject.isprintable()):
        raise _wrong("sub")
    return token.claims


def _wrong(claim: str) -> Unauthorized:
    if claim in ("iat", "nbf"):
        return Unauthorized("The provider's ID token is not valid yet. If this repeats, a clock is wrong.")
    return Unauthorized(f"The provider's ID token has the wrong {_CLAIM_WORDS.get(claim, claim)}.")


def _user_info(
    client: OAuth2Session, described: dict[str, Any], tokens: dict[str, Any], subject: str
) -> dict[str, Any]:
    """Some providers keep groups and names out of the ID token."""
    if not (is_safe_address(described.get("userinfo_endpoint")) and tokens.get("access_token")):
        return {}
    bearer = f"Bearer {tokens['access_token']}"
    found = _fetched(client, described["userinfo_endpoint"], "details of the user", Authorization=bearer)
    if found.get("sub") != subject:
        raise Unauthorized("The provider's details of the user are of another subject.")
    return found


def _name(claims: dict[str, Any]) -> str:
    return next((name for name in map(claims.get, _NAME_CLAIMS) if isinstance(name, str) and not is_blank(name)), "")


def _error_code(code: object) -> str:
    """Only a code is shown and logged: the description beside it is anybody's text."""
    return code if isinstance(code, str) and re.fullmatch(r"[a-z_]{1,40}", code) else "it gave no reason"
