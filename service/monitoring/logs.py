"""Logs as one JSON object a line, on standard error."""

import json
import logging
import re
from contextvars import ContextVar
from datetime import UTC, datetime

from service.settings import TOKEN_PREFIX
from service.storage.columns import timestamp

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
# Filled in place, since whoever learns the name runs in a thread that has only a copy of the context.
requester: ContextVar[dict[str, str | int] | None] = ContextVar("requester", default=None)
_STANDARD = {*vars(logging.makeLogRecord({})), "message", "color_message"}
# No code logs a token, but a user can paste one into an address.
_TOKEN = re.compile(rf"{TOKEN_PREFIX}[\w-]{{20,}}")


def note_requester(name: str, **ids: int | str) -> None:
    """Name who is making this request, in every line that it logs from now on."""
    if (known := requester.get()) is not None:
        known.clear()
        known.update(user=name, **ids)


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": timestamp(datetime.fromtimestamp(record.created, UTC)),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
            "request_id": request_id.get(),
            **(requester.get() or {}),
            **{key: value for key, value in vars(record).items() if key not in _STANDARD},
            "exception": self.formatException(record.exc_info) if record.exc_info else None,
        }
        line = json.dumps({key: value for key, value in entry.items() if value is not None}, default=str)
        return _TOKEN.sub("[token]", line)


def log_as_json(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("service").setLevel(level)
    logging.captureWarnings(True)
