"""A recommendation may be marked stale more than once, since a mark can be lifted."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    with op.batch_alter_table("stale_marks") as table:
        table.drop_constraint("uq_stale_marks_recommendation_id", type_="unique")
        table.add_column(sa.Column("grounds", sa.Text))
    op.create_index("ix_stale_marks_recommendation_id", "stale_marks", ["recommendation_id"])
