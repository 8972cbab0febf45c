"""What a failure inside a transaction means: damage, an outage, or a fault of our own."""

import json
import logging
import re
import sqlite3

from sqlalchemy import exc

from service.errors import DatabaseDamaged, DatabaseUnavailable, Unavailable

_log = logging.getLogger(__name__)
# Users' input is refused with an InputError, so these can only come from stored text.
_UNREADABLE = (UnicodeDecodeError, json.JSONDecodeError)
FAILURES = (exc.DBAPIError, exc.TimeoutError, *_UNREADABLE)
_DAMAGE = (
    *("SQLITE_CORRUPT", "SQLITE_NOTADB"),
    *("42P01", "42703", "42804", "42883"),  # A table or a column is missing, or has another type.
    *("22021", "58P01", "XX001", "XX002"),  # Bad UTF-8, a missing file, a bad page or index.
)
# SQLite has no codes for these.
_SQLITE_DAMAGE = re.compile(
    r"no such (table|column)|table \S+ has no column|Could not decode to UTF-8|unsupported file format"
)


def refusal_for(error: Exception) -> Unavailable | None:
    """The refusal for one of `FAILURES`, logged, and with the driver's error as its cause. None for a bug."""
    cause = getattr(error, "orig", error)
    if isinstance(cause, sqlite3.Error):
        # It quotes the row that it cannot decode, which any traceback would then show.
        cause.args = (str(cause).partition(" with text '")[0],)
    code = getattr(cause, "sqlite_errorname", None) or getattr(cause, "sqlstate", None) or ""
    # PostgreSQL's further lines can quote a row too.
    reason = getattr(getattr(cause, "diag", None), "message_primary", None) or " ".join(str(cause).split())
    refusal: Unavailable
    if isinstance(cause, _UNREADABLE):
        refusal = damaged("a row is not valid " + ("UTF-8" if isinstance(cause, UnicodeError) else "JSON"))
    elif code.startswith(_DAMAGE) or _SQLITE_DAMAGE.match(reason):
        refusal = damaged(reason)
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


def _is_outage(error: Exception) -> bool:
    lost = getattr(error, "connection_invalidated", False)
    return lost or isinstance(error, exc.OperationalError | exc.InterfaceError | exc.TimeoutError)
