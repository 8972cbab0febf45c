"""The metadata that all tables share, and how times and JSON are kept in them.

Both are plain text, so that a row has the same bytes, and so the same hash, in SQLite and in PostgreSQL.
"""

import json
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import MetaData

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)
LARGEST_ID = 2**31 - 1


def timestamp(moment: datetime | None = None) -> str:
    """A moment, by default now, as UTC text of fixed width, which sorts in time order."""
    return (moment or datetime.now(UTC)).astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def to_json(data: Any) -> str:
    return json.dumps(data, separators=(",", ":"), allow_nan=False)
