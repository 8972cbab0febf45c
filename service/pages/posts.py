"""Reads a posted form, if it really came from one of our pages.

Each form carries a digest of the session's cookie, which another site can neither read nor compute.
"""

import hmac
from typing import Annotated, NamedTuple
from urllib.parse import parse_qsl

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from omp_rules import InputError
from service.errors import Forbidden, TooLarge
from service.http.bodies import LARGEST_BODY, read_body, with_body
from service.pages.sessions import Anyone, User, Visit

_NOT_SHOWN = ("token", "form_key", "next", "action", "previewed", "checked", "kept_file")
# A procedure has at most 500 parameters, 100 inputs and 60 limits to announce, and a form may keep another's too.
_MOST_BOXES = 1500
# The largest file in its box, another uploaded beside it, and the rest of the form.
_LARGEST_WITH_FILE = 3 * LARGEST_BODY


async def _posted(request: Request, visit: Anyone) -> dict[str, str]:
    return _ours(request, visit, await _fields(await read_body(request)))


class FormWithFile(NamedTuple):
    typed: dict[str, str]
    upload: bytes | None = None
    file_name: str = ""


async def _posted_with_file(request: Request, _: User, visit: Anyone) -> FormWithFile:
    """A form that may hold a procedure file, typed or uploaded. Nothing is read until the visitor is known."""
    return await form_with_file(request, visit, _LARGEST_WITH_FILE)


async def form_with_file(request: Request, visit: Visit, most: int) -> FormWithFile:
    body = await read_body(request, most)
    if not request.headers.get("content-type", "").startswith("multipart/form-data"):
        if len(body) > _LARGEST_WITH_FILE:  # Decoding it would take many times its size.
            raise TooLarge("A form of this size must be sent as multipart/form-data.")
        return FormWithFile(_ours(request, visit, await _fields(body)))
    typed, upload, file_name = {}, None, ""
    try:
        async with with_body(request, body).form(max_files=1, max_fields=_MOST_BOXES, max_part_size=most) as form:
            for name, value in form.items():
                if isinstance(value, str):
                    typed[name] = value
                elif value.filename:
                    upload, file_name = await value.read(), value.filename
    except HTTPException as error:
        raise InputError(f"The form cannot be read. {error.detail}") from None
    return FormWithFile(_ours(request, visit, typed), upload, file_name)


async def _fields(body: bytes) -> dict[str, str]:
    text = body.decode(errors="replace")
    try:
        return dict(await run_in_threadpool(parse_qsl, text, keep_blank_values=True, max_num_fields=_MOST_BOXES))
    except ValueError:
        raise InputError(f"The form has more than {_MOST_BOXES} fields.") from None


def _ours(request: Request, visit: Visit, typed: dict[str, str]) -> dict[str, str]:
    if _from_elsewhere(request):
        raise Forbidden("This form came from another site, so nothing was stored.")
    # For the error page, should the session have ended while the form was being filled in.
    request.state.typed = {name: text for name, text in typed.items() if text and name not in _NOT_SHOWN}
    if not hmac.compare_digest(typed.pop("form_key", "").encode(), visit.form_key.encode()):
        raise Forbidden(
            "This form is not from your present session, so nothing was stored. "
            "Open its page again, with cookies allowed."
        )
    return typed


Posted = Annotated[dict[str, str], Depends(_posted)]
PostedWithFile = Annotated[FormWithFile, Depends(_posted_with_file)]


def _from_elsewhere(request: Request) -> bool:
    """The digest alone would not stop a neighbouring host or port, which can plant a cookie of its own choosing."""
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    return origin is not None and origin.partition("://")[2] != request.headers.get("host")
