"""A stored result outlives the code that wrote it, and may be in a shape that this code cannot use."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from service.errors import Conflict, Refusal

_log = logging.getLogger(__name__)


class Unreadable(Conflict):
    pass


@contextmanager
def reading(job_id: int, part: str = "result") -> Iterator[None]:
    """Around code that uses what a job stored. Keep queries outside, since any fault is put down to the shape."""
    try:
        yield
    except Refusal:
        raise
    except Exception as error:
        _log.warning(f"stored {part} cannot be read", extra={"job": job_id}, exc_info=True)
        raise Unreadable(
            f"The stored {part} of job {job_id} cannot be read: it is damaged, or in another version's shape."
        ) from error
