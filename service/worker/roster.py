"""Which workers a Dask cluster has, and which of them seem hung."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from service.worker.patience import LOOK_SECONDS, Patience

_log = logging.getLogger(__name__)


class Roster:
    def __init__(self, client: Any, most_silent_seconds: float) -> None:
        self._client = client
        self._most_silent = most_silent_seconds
        self._workers: dict[str, Any] = {}
        self._chunks: dict[str, Any] = {}
        self._heard: dict[str, tuple[float, Patience]] = {}
        self._stuck: set[str] = set()

    @contextmanager
    def following(self) -> Iterator[None]:
        """Asks in a thread, since a scheduler that hangs never answers. All its workers then fall silent."""
        asked, over = threading.Event(), threading.Event()

        def follow() -> None:
            while not over.is_set():
                with suppress(Exception):  # A lost scheduler is reported by the chunk that is awaited.
                    self._workers = self._client.scheduler_info(n_workers=-1)["workers"]
                    self._chunks = self._client.processing()
                asked.set()
                over.wait(2 * LOOK_SECONDS)

        threading.Thread(target=follow, daemon=True).start()
        asked.wait(4 * LOOK_SECONDS)  # So that the first chunks go to all the workers.
        try:
            yield
        finally:
            over.set()

    @property
    def threads(self) -> int:
        return sum(worker["nthreads"] for worker in self._workers.values())

    def sound_workers(self) -> set[str] | None:
        """Those that do not seem hung, or None if none does."""
        workers = self._workers
        hung = {name for name, worker in workers.items() if name in self._stuck or self._is_silent(name, worker)}
        return workers.keys() - hung if hung else None

    def blame(self, key: str) -> bool:
        """Take the worker that has this chunk to be hung, if one has."""
        holders = {name for name, keys in self._chunks.items() if key in keys}
        for name in holders:
            _log.warning("Dask worker is stuck, and needs restarting", extra={"worker": name})
        self._stuck |= holders
        return bool(holders)

    def _is_silent(self, name: str, worker: dict[str, Any]) -> bool:
        if name not in self._heard or self._heard[name][0] != worker["last_seen"]:
            self._heard[name] = worker["last_seen"], Patience(self._most_silent)
        return self._heard[name][1].run_out()
