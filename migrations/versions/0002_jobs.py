"""Uploaded operating models, jobs, and the nightly run."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def _table(name: str, required: str, *parts: sa.schema.SchemaItem, id_from: str | None = None) -> None:
    op.create_table(
        name,
        sa.Column("id", sa.Integer, autoincrement=False, nullable=False),
        *(sa.Column(column, sa.Text, nullable=False) for column in required.split()),
        *parts,
        sa.PrimaryKeyConstraint("id", name=f"pk_{name}"),
        *([sa.ForeignKeyConstraint(["id"], [f"{id_from}.id"], name=f"fk_{name}_id")] if id_from else []),
    )


def upgrade() -> None:
    _table(
        "operating_models",
        "name description content",
        sa.UniqueConstraint("name", name="uq_operating_models_name"),
        id_from="events",
    )
    _table("nightly_settings", "content", id_from="events")
    _table(
        "jobs",
        "kind status submitted_by submitted_at request work",
        sa.Column("progress", sa.Double, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        *(
            sa.Column(column, sa.Text)
            for column in ("lease", "lease_ends_at", "started_at", "finished_at", "night", "error", "result")
        ),
        sa.UniqueConstraint("night", name="uq_jobs_night"),
    )
    op.create_index("ix_jobs_status", "jobs", ["status"])
    op.create_index("ix_jobs_kind_id", "jobs", ["kind", "id"])
    _table("nightly_schedule", "last_night")
    _table("nightly_results", "made_at checks surveys", id_from="jobs")
    op.create_index("ix_nightly_results_made_at", "nightly_results", ["made_at"])
