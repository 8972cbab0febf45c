"""Reads all that can be read of a table, and notes the damage that it meets."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from sqlalchemy import Connection, Table, inspect, select

from service.errors import DatabaseDamaged
from service.storage.failures import FAILURES, refusal_for

_UNDECODED = re.compile("[\udc80-\udcff]")


def rows_of(connection: Connection, table: Table, damage: list[str]) -> Iterator[dict[str, Any]]:
    """A table's rows in order, a few in memory at a time. A sentence for each damage is added to `damage`."""
    try:
        # After an error, PostgreSQL lets a transaction go on only from a savepoint.
        with _keeping_bad_bytes(connection), connection.begin_nested():
            if not inspect(connection).has_table(table.name):
                damage.append(f"The table {table.name} is missing.")
                return
            present = {column["name"] for column in inspect(connection).get_columns(table.name)}
            if missing := [column.name for column in table.columns if column.name not in present]:
                damage.append(f"The table {table.name} has lost its column {', '.join(missing)}.")
            query = select(*(column for column in table.columns if column.name in present))
            for found in connection.execute(query.order_by(*table.primary_key).execution_options(yield_per=50)):
                row = {str(name): value for name, value in found._mapping.items()}
                if bad := [name for name, value in row.items() if _is_not_text(value)]:
                    damage.append(f"Row {row.get('id')} of {table.name} is damaged: its {bad[0]} is not UTF-8 text.")
                yield dict.fromkeys(missing) | row
    except FAILURES as error:
        if not isinstance(refusal_for(error), DatabaseDamaged):
            raise
        damage.append(f"The table {table.name} is damaged, and cannot be read to its end.")


def _is_not_text(value: object) -> bool:
    if isinstance(value, str):
        return not value.isascii() and bool(_UNDECODED.search(value))
    return isinstance(value, bytes)


@contextmanager
def _keeping_bad_bytes(connection: Connection) -> Iterator[None]:
    """SQLite stores any bytes as text, and its driver would stop at the first that is not UTF-8."""
    driver = connection.connection.driver_connection
    if not isinstance(driver, sqlite3.Connection):
        yield
        return
    driver.text_factory = partial(str, encoding="utf-8", errors="surrogateescape")
    try:
        yield
    finally:
        driver.text_factory = str
