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
people = chained_table(
    "people",
    # The id of this person's first row.
    Column("person", Integer, nullable=False),
    Column("issuer", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("roles", Text, nullable=False),
)
ties = chained_table(
    "ties",
    Column("holder", Text, nullable=False),
    # Null if the holder is none of the people who had signed in by then.
    Column("person", Integer, ForeignKey("people.id")),
)
sign_ins = Table(
    "sign_ins",
    metadata,
    Column("cookie_hash", Text, primary_key=True),
    # A session has either a token or a person.
    Column("token_id", Integer, ForeignKey("tokens.id")),
    Column("ends_at", Text, nullable=False),
    Column("person", Integer, ForeignKey("people.id")),
    info={"passing": True},
)
