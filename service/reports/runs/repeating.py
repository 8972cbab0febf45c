"""A job's work, repeated in a process of its own and relayed as it comes, so that the server only passes bytes on.

The process waits while its reader does, so little is held in memory. It is ended with the reply, however that ends.
"""

import asyncio
import os
import pickle
import sys
import threading
from collections.abc import AsyncIterator, Mapping
from contextlib import suppress

from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from omp_sim.running.code import CODE
from service.errors import Conflict, QueueFull, Unavailable
from service.jobs.work import Work

MOST_AT_ONCE = 2
MOST_SECONDS = 900
_PIECE_BYTES = 1 << 18
_PLACES = threading.BoundedSemaphore(MOST_AT_ONCE)
_OTHER_CODE = 3


def check_room() -> None:
    _take_place()
    _PLACES.release()


def _take_place() -> None:
    if not _PLACES.acquire(blocking=False):
        raise QueueFull(f"{MOST_AT_ONCE} tables of yearly values are being sent already. Try again in a minute.")


class Repeated(StreamingResponse):
    """If the table cannot be finished, the connection is broken off, so that no client takes a part for the whole."""

    def __init__(self, work: Work, headers: Mapping[str, str]) -> None:
        super().__init__((), headers=headers, media_type="text/csv")
        self._work = work

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        _take_place()
        try:
            process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", __name__, CODE),
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                limit=_PIECE_BYTES,
                start_new_session=True,  # Ctrl-C is for the server, which then ends this.
            )
            try:
                async with asyncio.timeout(MOST_SECONDS):
                    self.body_iterator = _pieces(process, await self._first_piece(process))
                    await super().__call__(scope, receive, send)
            finally:
                with suppress(ProcessLookupError):
                    process.kill()
                await process.communicate()
        finally:
            _PLACES.release()

    async def _first_piece(self, process: asyncio.subprocess.Process) -> bytes:
        """Until there is one, the request can still be refused."""
        assert process.stdin and process.stdout
        with suppress(ConnectionError):
            process.stdin.write(await asyncio.to_thread(pickle.dumps, self._work))
            await process.stdin.drain()
        process.stdin.close()
        if piece := await process.stdout.read(_PIECE_BYTES):
            return piece
        if await process.wait() == _OTHER_CODE:
            raise Conflict("The software has been upgraded since this job ran, so the values would not be its own.")
        raise Unavailable("The job could not be repeated. The service's log has more.")


async def _pieces(process: asyncio.subprocess.Process, piece: bytes) -> AsyncIterator[bytes]:
    assert process.stdout
    while piece:
        yield piece
        piece = await process.stdout.read(_PIECE_BYTES)
    if status := await process.wait():
        raise RuntimeError(f"the process that repeats a job ended with status {status}")


def _write_table(code: str) -> None:
    """The process's side. An upgrade may have replaced the files since the server loaded its `code`."""
    if code != CODE:
        sys.exit(_OTHER_CODE)
    if hasattr(os, "nice"):
        os.nice(10)
    work: Work = pickle.load(sys.stdin.buffer)
    with suppress(BrokenPipeError), open(sys.stdout.fileno(), "wb", closefd=False) as table:
        for piece in work.yearly_csv():
            table.write(piece.encode())
            table.flush()


if __name__ == "__main__":
    _write_table(sys.argv[1])
