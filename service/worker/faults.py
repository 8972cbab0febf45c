"""Keeps a worker's loops going through faults."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from sqlalchemy import Connection

from service.errors import DatabaseUnavailable
from service.storage.database import Database

_log = logging.getLogger(__name__)
_T = TypeVar("_T")


class Step:
    """A step of a loop. It is tried twice a second, so a fault that lasts is logged only once."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._fault: str | None = None
        self.met_outage = False

    @contextmanager
    def survived(self) -> Iterator[None]:
        self.met_outage = False
        try:
            yield
            self._fault = None
        except DatabaseUnavailable:
            self.met_outage = True  # The database has logged it.
        except Exception as error:
            if repr(error) != self._fault:
                _log.exception(f"{self._name} failed")
            self._fault = repr(error)


def write_through_outage(database: Database, change: Callable[[Connection], _T], stopping: threading.Event) -> _T:
    """Wait out a database outage, so that finished work is not lost or done again."""
    while True:
        try:
            with database.write() as connection:
                return change(connection)
        except DatabaseUnavailable:
            if stopping.wait(1):
                raise
