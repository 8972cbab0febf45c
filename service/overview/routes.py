from fastapi import APIRouter

from service.http.bodies import JsonRoute
from service.http.dependencies import Db, SeasonYear
from service.http.paging import Page, Paged
from service.nightly import pins
from service.nightly.pinnable import PinRequest
from service.overview import ranges
from service.overview.alerting import alerting_of_flags
from service.overview.pinned import pinned_projection
from service.overview.schemas import PinnedProjection, Season
from service.seasons.in_force import season_years
from service.tokens.access import Admin, Reader

router = APIRouter(prefix="/v1", tags=["Seasons"], route_class=JsonRoute)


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


@router.get("/pinned-projection")
def get_pinned_projection(database: Db, _: Reader) -> PinnedProjection:
    """The surveys against the projection made when the procedure was adopted, and who pinned what."""
    with database.read() as connection:
        return pinned_projection(connection)


@router.put("/pinned-projection")
def pin_projection(request: PinRequest, database: Db, admin: Admin) -> PinnedProjection:
    """Pin a finished job's projection, in place of any other. Admins only."""
    with database.write() as connection, alerting_of_flags(connection):
        pins.pin(connection, admin.name, request)
        return pinned_projection(connection)


@router.delete("/pinned-projection")
def unpin_projection(database: Db, admin: Admin) -> PinnedProjection:
    """Remove the pin. Its history stays in the record. Admins only."""
    with database.write() as connection:
        pins.unpin(connection, admin.name)
        return pinned_projection(connection)
