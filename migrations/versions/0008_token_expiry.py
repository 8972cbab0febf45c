"""When a token expires. It is null for one that never does, so the hashes of older tokens stand."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("tokens", sa.Column("expires_at", sa.Text))
