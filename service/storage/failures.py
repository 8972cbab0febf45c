"""What a failure inside a transaction means: damage, an outage, or a fault of our own."""

import json
import logging
import re
import sqlite3

from sqlalchemy import exc
from sqlalchemy.engine import ExceptionContext

from service.errors import DatabaseDamaged, DatabaseUnavailable, Unavailable

_log = logging.getLogger(__name__)
# Users' input is refused with an InputError, so these can only come from stored text.
_UNREADABLE = (UnicodeDecodeError, json.JSONDecodeError)
# The second is what follows a lost connection whose own error was caught, as around a savepoint.
_AWAY = (exc.TimeoutError, exc.PendingRollbackError)
FAILURES = (exc.DBAPIError, *_AWAY, *_UNREADABLE)
_DAMAGE = (
    *("SQLITE_CORRUPT", "SQLITE_NOTADB"),
    *("42P01", "42703", "42804", "42883"),  # A table or a column is missing, or has another type.
    *("22021", "58P01", "XX001", "XX002"),  # Bad UTF-8, a missing file, a bad page or index.
)
# SQLite has no codes for these.
_SQLITE_DAMAGE = re.compile(
    r"no such (table|column)|table \S+ has no column|Could not decode to UTF-8|unsupported file format"
)
FULL = "The database cannot store anything: its disk is full, or cannot be written to."
READ_ONLY = "The database cannot store anything: it is read-only."
_CANNOT_STORE = {
    FULL: ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE", "53100"),
    READ_ONLY: ("SQLITE_READONLY", "25006"),
    "The database has not given this service's role the permission that it needs.": ("42501",),
}


def code_of(error: BaseException | None) -> str:
    """A driver's name for its error, or PostgreSQL's SQLSTATE."""
    return getattr(error, "sqlite_errorname", None) or getattr(error, "sqlstate", None) or ""


def drop_read_only_connections(context: ExceptionContext) -> None:
    """A connection stays read-only after the database is writable again, or another server has taken over."""
    if code_of(context.original_exception).startswith(_CANNOT_STORE[READ_ONLY]):
        context.is_disconnect = True


def refusal_for(error: Exception) -> Unavailable | None:
    """The refusal for one of `FAILURES`, logged, and with the driver's error as its cause. None for a bug."""
    cause = getattr(error, "orig", error)
    if isinstance(cause, sqlite3.Error):
        # It quotes the row that it cannot decode, which any traceback would then show.
        cause.args = (str(cause).partition(" with text '")[0],)
    code = code_of(cause)
    # PostgreSQL's further lines can quote a row too.
    reason = getattr(getattr(cause, "diag", None), "message_primary", None) or " ".join(str(cause).split())
    refusal: Unavailable
    if isinstance(cause, _UNREADABLE):
        refusal = damaged("a row is not valid " + ("UTF-8" if isinstance(cause, UnicodeError) else "JSON"))
    elif code.startswith(_DAMAGE) or _SQLITE_DAMAGE.match(reason):
        refusal = damaged(reason)
    elif why := next((why for why, codes in _CANNOT_STORE.items() if code.startswith(codes)), None):
        refusal = unwritable(why, reason)
    elif _is_outage(error):
        _log.warning("database unavailable", extra={"cause": reason})
        refusal = DatabaseUnavailable("The database is not available. Try again shortly.")
    else:
        return None
    refusal.__cause__ = cause
    return refusal


def damaged(reason: str) -> DatabaseDamaged:
    """The refusal for damage, logged. `reason` must hold no stored value."""
    _log.error("database damaged: run `omp verify`", extra={"cause": reason})
    return DatabaseDamaged(f"The database is damaged ({reason}). Run `omp verify`, and restore a backup.")


def unwritable(why: str, reason: str) -> DatabaseUnavailable:
    _log.warning("database cannot be written to", extra={"cause": reason})
    return DatabaseUnavailable(why)


def _is_outage(error: Exception) -> bool:
    lost = getattr(error, "connection_invalidated", False)
    return lost or isinstance(error, (exc.OperationalError, exc.InterfaceError, *_AWAY))
