"""People who sign in through a provider, their sessions, and the tokens that are tied to them."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "people",
        sa.Column("id", sa.Integer, autoincrement=False, nullable=False),
        sa.Column("person", sa.Integer, nullable=False),
        sa.Column("issuer", sa.Text, nullable=False),
        sa.Column("subject", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("roles", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_people"),
        sa.ForeignKeyConstraint(["id"], ["events.id"], name="fk_people_id"),
    )
    op.create_table(
        "ties",
        sa.Column("id", sa.Integer, autoincrement=False, nullable=False),
        sa.Column("holder", sa.Text, nullable=False),
        sa.Column("person", sa.Integer),
        sa.PrimaryKeyConstraint("id", name="pk_ties"),
        sa.ForeignKeyConstraint(["id"], ["events.id"], name="fk_ties_id"),
        sa.ForeignKeyConstraint(["person"], ["people.id"], name="fk_ties_person"),
    )
    with op.batch_alter_table("sign_ins") as sign_ins:
        sign_ins.alter_column("token_id", existing_type=sa.Integer, nullable=True)
        sign_ins.add_column(sa.Column("person", sa.Integer))
        sign_ins.create_foreign_key("fk_sign_ins_person", "people", ["person"], ["id"])
