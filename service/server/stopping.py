"""How the server stops. Uvicorn alone answers what is left with 500, while its threads go on and may still commit."""

import asyncio
import logging
import os
import socket
import threading
import time
from types import FrameType

import uvicorn
from fastapi import FastAPI

from service.http.draining import Drain

_log = logging.getLogger(__name__)
# Both from the signal.
_FINISH_SECONDS = 5
_EXIT_SECONDS = 15


class StoppingServer(uvicorn.Server):
    def __init__(self, app: FastAPI) -> None:
        proxies = app.state.settings.forwarded_allow_ips
        super().__init__(
            uvicorn.Config(app, log_config=None, access_log=False, server_header=False, forwarded_allow_ips=proxies)
        )
        self.stopping = threading.Event()
        self._drain: Drain = app.state.drain
        self._give_up_at = 0.0

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        if not self.should_exit:
            self.should_exit = self._drain.begun = True
            self._give_up_at = time.monotonic() + _FINISH_SECONDS
            threading.Thread(target=self._keep_deadline, daemon=True).start()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # A connection whose request is not yet read looks idle, and would be closed without an answer.
        await _let_requests_in()
        for server in self.servers:
            server.close()
        await _let_requests_in()
        asyncio.get_running_loop().call_later(self._give_up_at - time.monotonic(), self._drain.give_up)
        await super().shutdown(sockets)

    def leave_abandoned_work(self) -> None:
        """Python would wait for the threads of requests that were given up. The database undoes what they began."""
        if self._drain.gave_up:
            os._exit(0)

    def _keep_deadline(self) -> None:
        self.stopping.set()
        time.sleep(_EXIT_SECONDS)
        _log.warning("stopped without waiting longer", extra={"connections": len(self.server_state.connections)})
        os._exit(0)


async def _let_requests_in() -> None:
    """From being accepted to being read takes a connection several turns of the loop, however long those are."""
    for _ in range(5):
        await asyncio.sleep(0.01)
