"""A request's leave to commit. Its thread cannot be stopped, but it can be kept from storing anything."""

import threading
from contextvars import ContextVar

from service.errors import Unavailable


class Permit:
    """Is either used or withdrawn, whichever is asked first."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._used = self._withdrawn = False

    def use(self) -> None:
        with self._lock:
            if self._withdrawn:
                raise Unavailable("The request was given up, so nothing was stored.")
            self._used = True

    def withdraw(self) -> bool:
        """Whether nothing was committed, and now never will be."""
        with self._lock:
            self._withdrawn = not self._used
            return self._withdrawn


current_permit: ContextVar[Permit | None] = ContextVar("permit", default=None)
