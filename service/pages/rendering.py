"""Pages as replies: their templates, their headers, and errors as pages too."""

import logging
from collections.abc import Callable, Coroutine
from http import HTTPStatus
from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute
from starlette.requests import ClientDisconnect

from omp_rules import InputError
from omp_rules.procedures.files import note_text
from omp_rules.quantities import limit_label, species_tac
from omp_sim.fitting.series import in_words
from service.errors import Refusal, Unauthorized
from service.http.links import inside, with_links_outside
from service.http.problems import as_input_error
from service.monitoring.logs import request_id
from service.overview.pinned import CHANCE_NOTES
from service.overview.placing import BY_CHANCE, PROMPT
from service.pages.sessions import COOKIE
from service.reports.html import environment
from service.reports.wording import STAGE_NAMES
from service.seasons.schemas import ADVICE_NAMES

_log = logging.getLogger(__name__)
_TEMPLATES = environment("service.pages")
_TEMPLATES.globals |= {
    "ADVICE_NAMES": ADVICE_NAMES,
    "FLAG_NOTE": f"{PROMPT} {BY_CHANCE}",
    "CHANCE_NOTES": CHANCE_NOTES,
    "STAGE_NAMES": STAGE_NAMES,
    "limit_label": limit_label,
    "note_text": note_text,
    "species_tac": species_tac,
}
_TEMPLATES.filters["years_in_words"] = in_words
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; img-src 'self' data:; form-action 'self'; "
    "base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
}
# A proxy refuses a reply whose headers outgrow its buffer, which in nginx is 4 KB.
_LONGEST_REDIRECT = 1000
_TITLES = {403: "Not allowed", 404: "Not found", 409: "Not possible at present", 422: "That cannot be used"}


def page(request: Request, template: str, status: int = 200, /, **content: Any) -> Response:
    visit = getattr(request.state, "visit", None)
    html = _TEMPLATES.get_template(template).render(visit=visit, path=inside(request.url.path), **content)
    response = HTMLResponse(with_links_outside(html), status, _HEADERS)
    # A post from another site arrives without the cookie, and must not be able to replace it.
    if visit and request.method == "GET" and visit.cookie != request.cookies.get(COOKIE):
        visit.keep(request, response)
    return response


def go_to(path: str) -> Response:
    return RedirectResponse(path, HTTPStatus.SEE_OTHER)


def to_sign_in(request: Request) -> Response:
    """And from there back to the page that was asked for."""
    path, query = inside(request.url.path), request.url.query
    wanted = [f"{path}?{query}"] * bool(query) + [path, "/"]
    addresses = (f"/sign-in?{urlencode({'next': each})}" for each in wanted)
    return go_to(next(each for each in addresses if len(each) <= _LONGEST_REDIRECT))


def wants_page(request: Request) -> bool:
    return "text/html" in request.headers.get("accept", "") and not inside(request.url.path).startswith("/v1/")


def error_page(request: Request, status: int, detail: str, *, offer_sign_in: bool = False) -> Response:
    title = _TITLES.get(status, HTTPStatus(status).phrase.capitalize())
    typed = getattr(request.state, "typed", {})
    return page(request, "error.html", status, title=title, detail=detail, typed=typed, offer_sign_in=offer_sign_in)


class PageRoute(APIRoute):
    """A route that answers a refusal with a page, where the API would send a problem document."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_page(request: Request) -> Response:
            try:
                return await handle(request)
            except RequestValidationError as error:
                return error_page(request, 404, f"There is no such page ({as_input_error(error)}).")
            except InputError as error:
                return error_page(request, 422, str(error))
            except Refusal as error:
                if isinstance(error, Unauthorized) and request.method == "GET":
                    return to_sign_in(request)
                return error_page(request, error.status, str(error))
            except ClientDisconnect:
                raise
            except Exception:
                _log.exception("page failed")
                return error_page(request, 500, f"The service failed. Its log has request {request_id.get()}.")

        return handle_page


def page_router() -> APIRouter:
    return APIRouter(route_class=PageRoute, include_in_schema=False)
