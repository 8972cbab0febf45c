"""Keeps a worker's loops going through faults."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from service.errors import DatabaseUnavailable

_log = logging.getLogger(__name__)


class Step:
    """A step of a loop. It is tried twice a second, so a fault that lasts is logged only once."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._fault: str | None = None

    @contextmanager
    def survived(self) -> Iterator[None]:
        try:
            yield
            self._fault = None
        except DatabaseUnavailable:
            pass  # The database has logged it.
        except Exception as error:
            if repr(error) != self._fault:
                _log.exception(f"{self._name} failed")
            self._fault = repr(error)
