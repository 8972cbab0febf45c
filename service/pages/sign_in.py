"""Signing in, with a token or through the provider, and signing out."""

import logging
import re
import secrets
from urllib.parse import quote, unquote

from fastapi import Request, Response

from omp_rules.errors import Fault
from service.errors import Forbidden, NotFound, Refusal, Unauthorized
from service.http.dependencies import Configured, Db
from service.monitoring.logs import note_requester
from service.pages.forms import Field, Form
from service.pages.posts import Posted
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import Anyone, Visit, new_visit, set_cookie
from service.settings import Settings
from service.storage.database import Database
from service.tokens.people import Vouched, note_person
from service.tokens.provider_settings import Provider
from service.tokens.schemas import Person, Token
from service.tokens.sign_ins import end_sign_in, end_sign_ins_of, start_sign_in
from service.tokens.store import authenticate

router = page_router()
_log = logging.getLogger(__name__)
_TOKEN = Field("token", "Token", "secret", hint="It starts with omp_. An admin can give you one.")
_OWN_PAGE = re.compile(r"/(?!/)[\w/.?=&%-]{0,1000}", re.ASCII)
_CALLBACK = "/sign-in/callback"
# While a browser is at the provider, this holds the attempt's secret and the page that was wanted.
_ATTEMPT_COOKIE = "omp_sign_in"
_ATTEMPT = re.compile(r"([\w-]{43})\.(.*)", re.ASCII)
_ATTEMPT_SECONDS = 900


def _own_page(address: str) -> str:
    return address if _OWN_PAGE.fullmatch(address) else "/"


def _page(request: Request, wanted: str, form: Form | None = None, refusal: Refusal | None = None) -> Response:
    form = form or Form([_TOKEN], {})
    status, state = refusal.status if refusal else form.status, request.app.state
    offered = {"single_sign_on": state.provider is not None, "all_closed": state.settings.require_token}
    return page(request, "sign-in.html", status, form=form, next=wanted, refusal=refusal, **offered)


def _enter(request: Request, database: Database, before: Visit, user: Token | Person, wanted: str) -> Response:
    response, visit = go_to(wanted), new_visit()
    with database.write() as connection:
        end_sign_in(connection, before.cookie)
        start_sign_in(connection, visit.cookie, user)
    visit.keep(request, response)
    return response


@router.get("/sign-in")
def sign_in_page(request: Request, _: Anyone, next: str = "") -> Response:
    return _page(request, _own_page(next))


@router.post("/sign-in")
def sign_in(request: Request, typed: Posted, before: Anyone, database: Db) -> Response:
    secret, wanted = typed.get("token", "").strip(), _own_page(typed.get("next", ""))
    try:
        with database.read() as connection:
            user = authenticate(connection, secret)
    except Unauthorized as error:
        form = Form([_TOKEN], {})  # Not even a mistyped token is sent back.
        form.refuse(Fault("token", str(error) if secret else "is missing"), error.status)
        return _page(request, wanted, form)
    return _enter(request, database, before, user, wanted)


def _provider(request: Request) -> Provider:
    provider: Provider | None = request.app.state.provider
    if provider is None:
        raise NotFound("Single sign-on is not set up here. Sign in with a token.")
    return provider


def _redirect_uri(request: Request, settings: Settings) -> str:
    return (settings.public_url or str(request.base_url).rstrip("/")) + _CALLBACK


def _failed(request: Request, wanted: str, refusal: Refusal) -> Response:
    _log.warning("single sign-on failed", extra={"reason": str(refusal)})
    return _page(request, wanted, refusal=refusal)


# Reached by a link: the content security policy lets no form lead to another site.
@router.get("/sign-in/provider")
def go_to_provider(request: Request, _: Anyone, settings: Configured, next: str = "") -> Response:
    provider, wanted = _provider(request), _own_page(next)
    from service.tokens.openid import Attempt, authorization_address

    attempt = Attempt(secrets.token_urlsafe(32), _redirect_uri(request, settings))
    try:
        response = go_to(authorization_address(provider, attempt))
    except Refusal as refusal:
        return _failed(request, wanted, refusal)
    set_cookie(request, response, _ATTEMPT_COOKIE, f"{attempt.secret}.{quote(wanted, safe='')}", _ATTEMPT_SECONDS)
    return response


@router.get(_CALLBACK)
def back_from_provider(request: Request, before: Anyone, database: Db, settings: Configured) -> Response:
    provider = _provider(request)
    from service.tokens.openid import Attempt, vouched_for

    begun = _ATTEMPT.fullmatch(request.cookies.get(_ATTEMPT_COOKIE, ""))
    wanted = _own_page(unquote(begun[2])) if begun else "/"
    try:
        if not begun:
            raise Unauthorized("This sign-in took too long, is over, or did not start in this browser. Start again.")
        who = vouched_for(provider, Attempt(begun[1], _redirect_uri(request, settings)), request.query_params)
        response = _enter(request, database, before, _admitted(database, provider, who), wanted)
    except Refusal as refusal:
        # The cookie stays, or any site could spoil a sign-in with a link to this address.
        return _failed(request, wanted, refusal)
    set_cookie(request, response, _ATTEMPT_COOKIE, "", 0)
    return response


def _admitted(database: Database, provider: Provider, who: Vouched) -> Person:
    with database.write() as connection:
        person = note_person(connection, who)
        if person and not person.roles:
            end_sign_ins_of(connection, person)
    if person:
        note_requester(person.name, person=person.id)
    else:
        note_requester(who.name[:100], subject=who.subject)
    if not (person and person.roles):
        raise Forbidden(
            f"The provider knows you, but nothing in its “{provider.roles_claim}” claim gives you a role here. "
            "Ask an admin for access."
        )
    return person


@router.post("/sign-out")
def sign_out(request: Request, _: Posted, visit: Anyone, database: Db) -> Response:
    with database.write() as connection:
        end_sign_in(connection, visit.cookie)
    response = go_to("/sign-in")
    new_visit().keep(request, response)
    return response
