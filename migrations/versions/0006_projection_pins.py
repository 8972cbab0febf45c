"""The projection that an admin pins."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "projection_pins",
        sa.Column("id", sa.Integer, autoincrement=False, nullable=False),
        sa.Column("projection", sa.Text),
        sa.Column("reason", sa.Text),
        sa.PrimaryKeyConstraint("id", name="pk_projection_pins"),
        sa.ForeignKeyConstraint(["id"], ["events.id"], name="fk_projection_pins_id"),
    )
