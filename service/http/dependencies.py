"""What routes are handed: the database, the settings, and checked path parameters."""

from typing import Annotated

from fastapi import Depends, Path, Request

from omp_rules.fields import FIRST_YEAR, LAST_YEAR
from service.settings import Settings
from service.storage.columns import LARGEST_ID
from service.storage.database import Database


async def _database(request: Request) -> Database:
    database: Database = request.app.state.database
    return database


async def _settings(request: Request) -> Settings:
    settings: Settings = request.app.state.settings
    return settings


Db = Annotated[Database, Depends(_database)]
Configured = Annotated[Settings, Depends(_settings)]
Id = Annotated[int, Path(ge=0, le=LARGEST_ID)]
SeasonYear = Annotated[
    int, Path(ge=FIRST_YEAR, le=LAST_YEAR, description="The fishing season: the year after the November survey")
]
