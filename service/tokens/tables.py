from sqlalchemy import Column, ForeignKey, Integer, Text

from service.record.chain import chained_table

tokens = chained_table(
    "tokens",
    Column("name", Text, nullable=False),
    Column("roles", Text, nullable=False),
    Column("secret_hash", Text, nullable=False, unique=True),
)
revocations = chained_table(
    "revocations", Column("token_id", Integer, ForeignKey("tokens.id"), nullable=False, unique=True)
)
