from datetime import datetime

from fastapi import Request, Response

from omp_rules.fields import Strict, Year
from service.errors import NotFound
from service.http.dependencies import Db, SeasonYear
from service.http.paging import Paged
from service.overview.ranges import get_season
from service.pages.fields import SEASON
from service.pages.forms import Form
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import User
from service.reports.document import limits_table
from service.reports.history import history_charts, latest_limits
from service.seasons.in_force import season_years
from service.settings import TIME_ZONE

router = page_router()
_OCTOBER = 10


class _Wanted(Strict):
    year: Year


@router.get("/seasons")
def seasons_page(request: Request, _: User, database: Db, window: Paged, year: str | None = None) -> Response:
    today = datetime.now(TIME_ZONE)
    form = Form([SEASON], {"year": str(today.year + (today.month > _OCTOBER)) if year is None else year})
    if year is not None:
        with form.checked():
            return go_to(f"/seasons/{form.parsed(_Wanted.parse).year}")
    with database.read() as connection:
        years = window.cut(season_years(connection))
        seasons = [get_season(connection, each) for each in years.items]
    return page(
        request,
        "seasons.html",
        form.status,
        form=form,
        listed=years,
        seasons=[(season, latest_limits(season)) for season in seasons],
        charts=history_charts(seasons),
    )


@router.get("/seasons/{year}")
def season_page(request: Request, _: User, year: SeasonYear, database: Db) -> Response:
    try:
        with database.read() as connection:
            season = get_season(connection, year)
    except NotFound:
        return page(request, "empty-season.html", year=year)
    return page(request, "season.html", season=season, year=year, in_force=limits_table(season.limits_in_force))
