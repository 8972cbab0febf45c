"""The series, withdrawals, reviewers' notes and the details of a document."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def _chained(name: str, *parts: sa.schema.SchemaItem, index: str = "") -> None:
    op.create_table(
        name,
        sa.Column("id", sa.Integer, autoincrement=False, nullable=False),
        *parts,
        sa.PrimaryKeyConstraint("id", name=f"pk_{name}"),
        sa.ForeignKeyConstraint(["id"], ["events.id"], name=f"fk_{name}_id"),
    )
    if index:
        op.create_index(f"ix_{name}_{index}", name, [index])


def _of_a_recommendation(name: str, *texts: str) -> None:
    _chained(
        name,
        sa.Column("recommendation_id", sa.Integer, nullable=False),
        *(sa.Column(text, sa.Text, nullable=False) for text in texts),
        sa.ForeignKeyConstraint(["recommendation_id"], ["recommendations.id"], name=f"fk_{name}_recommendation_id"),
        index="recommendation_id",
    )


def upgrade() -> None:
    _chained(
        "series_entries",
        sa.Column("year", sa.Integer, nullable=False),
        sa.Column("cells", sa.Text, nullable=False),
        sa.Column("overruled", sa.Text, nullable=False),
        sa.Column("reason", sa.Text),
        index="year",
    )
    _chained(
        "withdrawals",
        sa.Column("withdrawn_id", sa.Integer, nullable=False),
        sa.Column("reason", sa.Text, nullable=False),
        sa.ForeignKeyConstraint(["withdrawn_id"], ["events.id"], name="fk_withdrawals_withdrawn_id"),
        sa.UniqueConstraint("withdrawn_id", name="uq_withdrawals_withdrawn_id"),
    )
    _of_a_recommendation("review_notes", "kind", "text")
    _of_a_recommendation("document_details", "details")
