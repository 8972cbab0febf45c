from sqlalchemy import Column, Text

from service.storage.chain import chained_table

# `file` is the TOML as it was sent; `content` is the whole procedure, with what it inherits.
procedures = chained_table(
    "procedures",
    Column("procedure_id", Text, nullable=False, index=True),
    Column("version", Text, nullable=False),
    Column("file", Text, nullable=False),
    Column("content", Text, nullable=False),
)
