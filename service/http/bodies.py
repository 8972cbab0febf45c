"""Request bodies within fixed limits, and JSON replies."""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from fastapi.routing import APIRoute
from pydantic_core import to_json
from starlette.datastructures import UploadFile
from starlette.types import Message

from omp_rules import InputError
from omp_rules.files.documents import LARGEST_FILE, MIB, parse_json
from service.errors import TooLarge

LARGEST_BODY = MIB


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
    """The request again, for a parser to read the body that `read_body` took from it."""

    async def receive() -> Message:
        return {"type": "http.request", "body": body, "more_body": False}

    return Request(request.scope, receive)


class _JsonRequest(Request):
    """A request whose body was read as JSON, whatever type and encoding it was sent with."""

    def __init__(self, request: Request, body: bytes) -> None:
        kept = [header for header in request.scope["headers"] if header[0] != b"content-type"]
        request.scope["headers"] = [*kept, (b"content-type", b"application/json")]
        super().__init__(request.scope)
        self._content = body
        self._data = parse_json(body) if body else None

    async def body(self) -> bytes:
        return self._content

    async def json(self) -> Any:
        return self._data


class JsonRoute(APIRoute):
    """A route whose JSON body is read by the project's own reader, within its limits."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_json(request: Request) -> Response:
            return await handle(_JsonRequest(request, await read_body(request)))

        return handle_json if self.body_field else handle


async def _upload(request: Request) -> bytes:
    body = await read_body(request, LARGEST_FILE)
    if not request.headers.get("content-type", "").startswith("multipart/form-data"):
        return body
    async with with_body(request, body).form(max_files=1, max_fields=20) as form:
        file = form.get("file")
        if not isinstance(file, UploadFile):
            raise InputError("is missing: send the file under this name, or as the whole body", "file")
        if others := form.keys() - {"file"}:
            raise InputError("belongs in the query, not in the form", min(others))
        return await file.read()


Upload = Annotated[bytes, Depends(_upload)]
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
