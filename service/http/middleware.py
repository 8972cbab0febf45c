"""What happens around every request: its id, its log line, its metrics, and the headers of its reply."""

import logging
import re
import time
import uuid
from collections.abc import Awaitable, Callable

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.http.problems import problem
from service.monitoring.logs import request_id, requester
from service.monitoring.metrics import Metrics

_log = logging.getLogger("service.requests")
_USABLE_ID = re.compile(r"[A-Za-z0-9-]{1,64}")
_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "DELETE"})


class Observed:
    def __init__(self, app: ASGIApp, metrics: Metrics, identify: Callable[[Request], Awaitable[None]]) -> None:
        """`identify` names in the log whoever made a request, if nothing has done so by its end."""
        self._app = app
        self._metrics = metrics
        self._identify = identify

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        given = Headers(scope=scope).get("x-request-id", "")
        this_id = given if _USABLE_ID.fullmatch(given) else uuid.uuid4().hex
        outer, outer_requester = request_id.set(this_id), requester.set({})
        started, answered, status = time.perf_counter(), 0.0, 0

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = MutableHeaders(scope=message)
                headers["X-Request-ID"] = this_id
                headers["X-Content-Type-Options"] = "nosniff"
                if "etag" not in headers:  # Only static files have one. The rest may be market-sensitive.
                    headers.setdefault("Cache-Control", "no-store")
            await send(message)

        try:
            await self._app(scope, receive, send_marked)
            answered = time.perf_counter()
            if status != 401 and status < 500 and not requester.get():
                await self._identify(Request(scope))
        except Exception:
            _log.exception("request failed")
            if not status:
                await problem(500, f"The service failed. Its log has request {this_id}.")(scope, receive, send_marked)
        finally:
            seconds = (answered or time.perf_counter()) - started
            method = scope["method"] if scope["method"] in _METHODS else "other"
            self._metrics.record_request(method, getattr(scope.get("route"), "path", "other"), status, seconds)
            # The query is left out: it may hold survey results.
            fields = {"method": method, "path": scope["path"], "status": status, "ms": round(1000 * seconds, 1)}
            _log.info("request", extra=fields)
            request_id.reset(outer)
            requester.reset(outer_requester)
