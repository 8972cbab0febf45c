"""Alerts that wait to be sent, and whether any are wanted."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "alerts",
        sa.Column("id", sa.Integer, autoincrement=False, nullable=False),
        sa.Column("destination", sa.Integer, nullable=False),
        sa.Column("content", sa.Text, nullable=False),
        sa.Column("queued_at", sa.Text, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("due_at", sa.Text),
        sa.Column("lease", sa.Text),
        sa.PrimaryKeyConstraint("id", name="pk_alerts"),
    )
    op.create_table(
        "alert_state",
        sa.Column("id", sa.Integer, autoincrement=False, nullable=False),
        sa.Column("destinations", sa.Integer, nullable=False),
        sa.Column("overdue_said_at", sa.Text),
        sa.PrimaryKeyConstraint("id", name="pk_alert_state"),
    )
