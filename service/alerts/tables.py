from sqlalchemy import Column, Integer, Table, Text

from service.storage.columns import metadata

# A row for each alert and destination, until it is sent. Neither table is exported, so a restore repeats no alert.
alerts = Table(
    "alerts",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    # A position in OMP_NOTIFY, from 1. Not even a digest of the URL is stored, since a password could be tried on it.
    Column("destination", Integer, nullable=False),
    # JSON: an `Alert`.
    Column("content", Text, nullable=False),
    Column("queued_at", Text, nullable=False),
    Column("attempts", Integer, nullable=False),
    # When it may next be claimed, which under a lease is when that ends. Null once it is given up.
    Column("due_at", Text),
    Column("lease", Text),
    info={"passing": True},
)
# One row, once alerts have been turned on: how many URLs OMP_NOTIFY has, and when "overdue" was last said.
alert_state = Table(
    "alert_state",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("destinations", Integer, nullable=False),
    Column("overdue_said_at", Text),
    info={"passing": True},
)
