from fastapi import APIRouter

from service.http.dependencies import Db, SeasonYear
from service.http.paging import Page, Paged
from service.overview import ranges
from service.overview.schemas import Season
from service.seasons.in_force import season_years
from service.tokens.access import Reader

router = APIRouter(prefix="/v1", tags=["Seasons"])


@router.get("/seasons")
def list_seasons(database: Db, _: Reader, window: Paged) -> Page[Season]:
    """The stored seasons, newest first."""
    with database.read() as connection:
        years = window.cut(season_years(connection))
        return window.page([ranges.get_season(connection, year) for year in years.items], years.total)


@router.get("/seasons/{year}")
def get_season(year: SeasonYear, database: Db, _: Reader) -> Season:
    """A season's current recommendations, revisions and announcements."""
    with database.read() as connection:
        return ranges.get_season(connection, year)
