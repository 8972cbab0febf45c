"""The official record: the chain of events, and the tables whose rows it covers."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(name: str, kind: type[sa.Integer | sa.Text] = sa.Text) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _refers(table: str, column: str, target: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{target}.id"], name=f"fk_{table}_{column}")


def _unique(table: str, *columns: str) -> sa.UniqueConstraint:
    return sa.UniqueConstraint(*columns, name=f"uq_{table}_{'_'.join(columns)}")


def _table(name: str, *parts: sa.schema.SchemaItem, index: tuple[str, ...] = ()) -> None:
    op.create_table(
        name,
        sa.Column("id", sa.Integer, autoincrement=False, nullable=False),
        *parts,
        sa.PrimaryKeyConstraint("id", name=f"pk_{name}"),
        *([] if name == "events" else [_refers(name, "id", "events")]),
    )
    if index:
        op.create_index(f"ix_{name}_{'_'.join(index)}", name, list(index))


def upgrade() -> None:
    _table(
        "events",
        *map(_required, ("kind", "at", "actor", "previous_hash", "hash")),
        _unique("events", "previous_hash"),
    )
    _table("tokens", *map(_required, ("name", "roles", "secret_hash")), _unique("tokens", "secret_hash"))
    _table(
        "revocations",
        _required("token_id", sa.Integer),
        _refers("revocations", "token_id", "tokens"),
        _unique("revocations", "token_id"),
    )
    _table("procedures", *map(_required, ("procedure_id", "version", "file", "content")), index=("procedure_id",))
    _table(
        "recommendations",
        _required("year", sa.Integer),
        _required("stage"),
        _required("revision", sa.Integer),
        _required("procedure_id"),
        sa.Column("rests_on", sa.Integer),
        sa.Column("reason", sa.Text),
        *map(_required, ("submitted", "previous_from", "inputs", "limits", "findings", "audit")),
        _refers("recommendations", "rests_on", "recommendations"),
        _unique("recommendations", "year", "stage", "revision"),
        index=("procedure_id",),
    )
    op.create_index("ix_recommendations_revision", "recommendations", ["revision"])
    _table(
        "approvals",
        _required("recommendation_id", sa.Integer),
        _required("year", sa.Integer),
        _required("stage"),
        _required("accepted_assumptions"),
        _refers("approvals", "recommendation_id", "recommendations"),
        _unique("approvals", "recommendation_id"),
        index=("year", "stage", "id"),
    )
    _table(
        "announcements",
        _required("year", sa.Integer),
        *map(_required, ("stage", "limits", "reason")),
        index=("year",),
    )
    _table(
        "stale_marks",
        _required("recommendation_id", sa.Integer),
        _required("cause"),
        _refers("stale_marks", "recommendation_id", "recommendations"),
        _unique("stale_marks", "recommendation_id"),
    )
