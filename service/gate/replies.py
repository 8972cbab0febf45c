"""How a request is turned away: with a page for a browser, and otherwise with a problem document."""

from contextlib import suppress

from fastapi import Request, Response
from starlette.requests import ClientDisconnect

from omp_rules import InputError
from service.errors import Refusal, Unauthorized
from service.http.bodies import LARGEST_BODY
from service.http.problems import problem
from service.pages.posts import form_with_file
from service.pages.rendering import error_page, to_sign_in, wants_page
from service.pages.sessions import NOT_SIGNED_IN, new_visit


def too_many(request: Request, what: str, seconds: int) -> Response:
    detail = f"Too many {what}. Try again in {seconds} second{'s' * (seconds != 1)}. A valid token is never limited."
    response = error_page(request, 429, detail, offer_sign_in=True) if wants_page(request) else problem(429, detail)
    response.headers["Retry-After"] = str(seconds)
    return response


async def refused(request: Request, refusal: Refusal) -> Response:
    if not wants_page(request):
        return problem(refusal.status, str(refusal))
    if not isinstance(refusal, Unauthorized):
        return error_page(request, refusal.status, str(refusal))
    if request.method == "GET":
        return to_sign_in(request)
    # Reading the form keeps what was typed for the page, should a session have ended while it was being filled in.
    with suppress(Refusal, InputError, ClientDisconnect):
        await form_with_file(request, new_visit(), LARGEST_BODY)
    return error_page(request, refusal.status, NOT_SIGNED_IN, offer_sign_in=True)
