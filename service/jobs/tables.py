from sqlalchemy import Column, Double, Index, Integer, Table, Text

from service.storage.columns import metadata

# A job's row changes as it runs, so jobs are exported with the record but are not part of its chain.
jobs = Table(
    "jobs",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("kind", Text, nullable=False),
    Column("status", Text, nullable=False, index=True),
    Column("progress", Double, nullable=False),
    Column("attempts", Integer, nullable=False),
    # Made anew at each claim. Only its holder can write to the job, so a worker that lost it cannot finish the job.
    Column("lease", Text),
    Column("lease_ends_at", Text),
    Column("submitted_by", Text, nullable=False),
    Column("submitted_at", Text, nullable=False),
    Column("started_at", Text),
    Column("finished_at", Text),
    # For a nightly run, the scheduled time that it stands for.
    Column("night", Text, unique=True),
    # A job that must end, in whatever way, before this one is claimed.
    Column("waits_for", Integer),
    Column("error", Text),
    # JSON: what was asked; the same with every name resolved, which is all that a worker needs; and the result.
    Column("request", Text, nullable=False),
    Column("work", Text, nullable=False),
    Column("result", Text),
    Index(None, "kind", "id"),
)
