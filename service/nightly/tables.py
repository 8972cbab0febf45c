from sqlalchemy import Column, ForeignKey, Integer, Table, Text

from service.storage.chain import chained_table
from service.storage.columns import metadata

nightly_settings = chained_table("nightly_settings", Column("content", Text, nullable=False))
# `projection` is JSON, or null where the pin was removed.
projection_pins = chained_table("projection_pins", Column("projection", Text), Column("reason", Text))
# One row: the latest scheduled time that a worker has dealt with.
nightly_schedule = Table(
    "nightly_schedule",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("last_night", Text, nullable=False),
    info={"passing": True},
)
# The two small parts of a nightly job's result that metrics and seasons read often, as JSON. The checks on
# which the verdict rests are marked `base`.
nightly_results = Table(
    "nightly_results",
    metadata,
    Column("id", Integer, ForeignKey("jobs.id"), primary_key=True, autoincrement=False),
    Column("made_at", Text, nullable=False, index=True),
    Column("checks", Text, nullable=False),
    Column("surveys", Text, nullable=False),
)
# The fits that nightly runs asked for. `digest` is of all that one reads. The last to be wanted has the highest `turn`,
# which is not the newest if the series has gone back to what it was.
nightly_refits = Table(
    "nightly_refits",
    metadata,
    Column("id", Integer, ForeignKey("jobs.id"), primary_key=True, autoincrement=False),
    Column("digest", Text, nullable=False),
    Column("turn", Integer, nullable=False),
)
