"""Errors as RFC 9457 problem documents."""

from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from omp_rules.errors import Fault, InputError
from service.errors import Refusal
from service.storage.columns import to_json

MEDIA_TYPE = "application/problem+json"
_MOST_FAULTS = 50
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "60"}, 503: {"Retry-After": "5"}}


class FieldProblem(BaseModel):
    field: str
    message: str


class Problem(BaseModel):
    """An RFC 9457 problem document. For bad input, `errors` names each field."""

    type: str
    title: str
    status: int
    detail: str
    errors: list[FieldProblem] = []


def problem(
    status: int, detail: str, faults: Iterable[Fault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    body: dict[str, Any] = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": detail,
    }
    if faults:
        body["errors"] = [fault._asdict() for fault in faults]
    return Response(to_json(body), status, {**_HEADERS.get(status, {}), **(headers or {})}, MEDIA_TYPE)


def as_input_error(error: RequestValidationError) -> InputError:
    """FastAPI's errors, without the `body` or `query` that starts each path."""
    faults = InputError.from_pydantic(error.errors()[:_MOST_FAULTS]).faults
    return InputError.of(Fault(field.partition(".")[2] or field, message) for field, message in faults)


async def _respond(_: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = as_input_error(error)
    if isinstance(error, InputError):
        faults = error.faults[:_MOST_FAULTS]
        return problem(422, "; ".join(map(str, faults)), faults)
    if isinstance(error, HTTPException):
        return problem(error.status_code, error.detail, headers=error.headers)
    if isinstance(error, Refusal):
        return problem(error.status, str(error))
    return problem(400, "The connection closed before the whole request arrived.")


def answer_with_problems(app: FastAPI) -> None:
    for kind in (RequestValidationError, InputError, HTTPException, Refusal, ClientDisconnect):
        app.add_exception_handler(kind, _respond)


def documented_problems() -> dict[int | str, dict[str, Any]]:
    """The error responses of every route, for the OpenAPI description."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {
        "4XX": {"description": "Refused: `detail` says why, and nothing was stored", "content": content},
        503: {"description": "The database is not available", "content": content},
    }
