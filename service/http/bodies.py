"""Request bodies within fixed limits, and JSON replies."""

import asyncio
from collections.abc import Callable, Collection, Coroutine
from typing import Annotated, Any, NamedTuple

from fastapi import Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import Field
from pydantic_core import to_json
from starlette.datastructures import UploadFile
from starlette.types import Message

from omp_rules import InputError
from omp_rules.files.documents import LARGEST_FILE, MIB, MOST_VALUES, parse_json
from omp_rules.files.tables.headings import mapping_of
from service.errors import TooLarge

LARGEST_BODY = MIB
MOST_FIELDS = 200
# A body of this size takes less time to read than to hand to a thread. A larger one would hold up other requests.
_SMALL_BODY = 4096
_SLICE = 16 * 1024


async def read_body(request: Request, most: int = LARGEST_BODY) -> bytes:
    """The body, refused as soon as it is known to be larger than `most` bytes."""
    too_large = TooLarge(f"The body is larger than {most // MIB} MiB.")
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > most:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most:
            raise too_large
    return bytes(body)


def with_body(request: Request, body: bytes) -> Request:
    """The request again, for a parser to read the body that `read_body` took from it, while others take turns."""
    slices = (body[at : at + _SLICE] for at in range(0, len(body), _SLICE))

    async def receive() -> Message:
        await asyncio.sleep(0)
        part = next(slices, b"")
        return {"type": "http.request", "body": part, "more_body": bool(part)}

    return Request(request.scope, receive)


class _JsonRequest(Request):
    """A request whose body was read as JSON, whatever type and encoding it was sent with."""

    def __init__(self, request: Request, body: bytes, data: Any) -> None:
        kept = [header for header in request.scope["headers"] if header[0] != b"content-type"]
        request.scope["headers"] = [*kept, (b"content-type", b"application/json")]
        super().__init__(request.scope)
        self._content = body
        self._data = data

    async def body(self) -> bytes:
        return self._content

    async def json(self) -> Any:
        return self._data


class JsonRoute(APIRoute):
    """A route whose JSON body is read by the project's own reader, within its limits."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_json(request: Request) -> Response:
            body = await read_body(request)
            if len(body) <= _SMALL_BODY:
                return await handle(_JsonRequest(request, body, parse_json(body) if body else None))
            data, errors = await run_in_threadpool(self._checked, body)
            try:
                # FastAPI would find each fault again, on the event loop. It is given a body that it refuses at once,
                # and so still asks for a token first.
                return await handle(_JsonRequest(request, body, [] if errors else data))
            except RequestValidationError as refused:
                elsewhere = [error for error in refused.errors() if error["loc"][0] != "body"]
                raise RequestValidationError([*elsewhere, *errors] or refused.errors()) from None

        return handle_json if self.body_field else handle

    def _checked(self, body: bytes) -> tuple[Any, list[Any]]:
        assert self.body_field
        data = parse_json(body, MOST_VALUES)
        return data, [] if data is None else self.body_field.validate(data, loc=("body",))[1]


async def limit_query(request: Request) -> None:
    """FastAPI takes time that grows with the square of a query's fields."""
    if request.scope["query_string"].count(b"&") >= MOST_FIELDS:
        raise InputError(f"The query has more than {MOST_FIELDS} fields.")


class UploadedTable(NamedTuple):
    """A file, the user's own headings in it mapped to ours, and the sheet to read."""

    content: bytes
    columns: dict[str, str]
    sheet: str | None


async def _form(request: Request, texts: Collection[str] = ()) -> tuple[bytes, list[tuple[str, str]]]:
    """The file, sent as the whole body or in a form, and any of the fields `texts` beside it."""
    body = await read_body(request, LARGEST_FILE)
    if not request.headers.get("content-type", "").startswith("multipart/form-data"):
        return body, []
    async with with_body(request, body).form(max_files=1, max_fields=MOST_FIELDS) as form:
        file = form.get("file")
        if not isinstance(file, UploadFile):
            raise InputError("is missing: send the file under this name, or as the whole body", "file")
        if others := form.keys() - {"file", *texts}:
            raise InputError("belongs in the query, not in the form", min(others))
        return await file.read(), [(name, text) for name, text in form.multi_items() if isinstance(text, str) and text]


async def _upload(request: Request) -> bytes:
    return (await _form(request))[0]


async def _table_upload(request: Request) -> UploadedTable:
    content, fields = await _form(request, ("column", "sheet"))
    fields += request.query_params.multi_items()
    sheets = {text for name, text in fields if name == "sheet" and text}
    if len(sheets) > 1:
        raise InputError("is given twice", "sheet")
    columns = mapping_of((text for name, text in fields if name == "column" and text), "column")
    return UploadedTable(content, columns, min(sheets, default=None))


Upload = Annotated[bytes, Depends(_upload)]
TableUpload = Annotated[UploadedTable, Depends(_table_upload)]
# What `TableUpload` reads from the query, for a route to declare. Either may be in the form instead.
ColumnQuery = Annotated[
    list[str], Field(description="YOURS=OURS reads a heading of your own as one of ours. Repeat it")
]
SheetQuery = Annotated[str | None, Field(description="The workbook's sheet, if several could be the table")]
_BINARY = {"type": "string", "format": "binary"}
UPLOAD_BODY = {
    "requestBody": {
        "required": True,
        "content": {
            "multipart/form-data": {
                "schema": {"type": "object", "properties": {"file": _BINARY}, "required": ["file"]}
            },
            "application/octet-stream": {"schema": _BINARY},
        },
    }
}


def json_response(data: Any, status: int = 200, location: str | None = None) -> Response:
    """Our own data as JSON, without the cost of checking it against the route's response model."""
    return Response(to_json(data), status, {"Location": location} if location else None, "application/json")
