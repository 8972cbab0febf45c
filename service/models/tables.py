from sqlalchemy import Column, Text

from service.storage.chain import chained_table

# JSON: `description` is what a list shows, and `content` holds the draws. Only a fit's have an `origin`.
operating_models = chained_table(
    "operating_models",
    Column("name", Text, nullable=False, unique=True),
    Column("description", Text, nullable=False),
    Column("content", Text, nullable=False),
    Column("origin", Text),
)
