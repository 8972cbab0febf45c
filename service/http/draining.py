"""Open requests when the server stops: each gets its real answer, or a 503 with nothing stored."""

import asyncio

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.http.problems import problem
from service.storage.permits import Permit, current_permit


class Drain:
    def __init__(self) -> None:
        self.begun = False
        self.gave_up = False
        self.unanswered: dict[Permit, asyncio.Timeout] = {}

    def give_up(self) -> None:
        """End every request that has neither committed nor begun its reply, whatever it is waiting for."""
        for permit, deadline in self.unanswered.items():
            if permit.withdraw():
                self.gave_up = True
                deadline.reschedule(0)


class Drained:
    def __init__(self, app: ASGIApp, drain: Drain) -> None:
        self._app = app
        self._drain = drain

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        drain, permit, deadline = self._drain, Permit(), asyncio.timeout(None)

        async def send_reply(message: Message) -> None:
            if drain.unanswered.pop(permit, None):
                if not deadline.expired():
                    deadline.reschedule(None)  # It may have been given up in this very turn of the loop.
                if drain.begun:
                    MutableHeaders(scope=message)["Connection"] = "close"
            await send(message)

        outer = current_permit.set(permit)
        try:
            async with deadline:
                drain.unanswered[permit] = deadline
                await self._app(scope, receive, send_reply)
        except TimeoutError:
            if not deadline.expired():
                raise
            detail = "The service is stopping, and nothing was stored. Send the request again."
            await problem(503, detail)(scope, receive, send_reply)
        finally:
            drain.unanswered.pop(permit, None)
            current_permit.reset(outer)
