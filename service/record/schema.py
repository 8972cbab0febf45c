"""Every table, for the code that treats them all alike. A feature with tables of its own is added here."""

from sqlalchemy import MetaData

import service.alerts.tables
import service.jobs.tables
import service.models.tables
import service.nightly.tables
import service.procedures.tables
import service.seasons.tables
import service.tokens.tables  # noqa: F401
from service.storage.columns import metadata


def full_metadata() -> MetaData:
    return metadata
