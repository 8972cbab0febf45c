"""Fits as jobs: where a model's draws came from, the nightly run's refits, and a job that waits for another."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("operating_models", sa.Column("origin", sa.Text))
    op.add_column("jobs", sa.Column("waits_for", sa.Integer))
    op.create_table(
        "nightly_refits",
        sa.Column("id", sa.Integer, autoincrement=False, nullable=False),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("turn", sa.Integer, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_nightly_refits"),
        sa.ForeignKeyConstraint(["id"], ["jobs.id"], name="fk_nightly_refits_id"),
    )
