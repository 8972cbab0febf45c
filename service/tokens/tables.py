from sqlalchemy import Column, ForeignKey, Integer, Table, Text

from service.storage.chain import chained_table
from service.storage.columns import metadata

tokens = chained_table(
    "tokens",
    Column("name", Text, nullable=False),
    Column("roles", Text, nullable=False),
    Column("secret_hash", Text, nullable=False, unique=True),
    Column("expires_at", Text),
)
revocations = chained_table(
    "revocations", Column("token_id", Integer, ForeignKey("tokens.id"), nullable=False, unique=True)
)
sign_ins = Table(
    "sign_ins",
    metadata,
    Column("cookie_hash", Text, primary_key=True),
    Column("token_id", Integer, ForeignKey("tokens.id"), nullable=False),
    Column("ends_at", Text, nullable=False),
    info={"passing": True},
)
