"""The first page: where the season stands, what waits for whom, and what last night's run found."""

from datetime import datetime

from fastapi import Request, Response

from service.http.dependencies import Configured, Db
from service.overview.calendar import SURVEY_MONTHS, season_at
from service.overview.last_night import last_night
from service.overview.pinned import pinned_projection
from service.overview.progress import seasons_of_the_day
from service.overview.waiting import waiting
from service.pages.rendering import page, page_router
from service.pages.sessions import Anyone
from service.pages.sign_in import sign_in_page
from service.reports.wording import day
from service.seasons.in_force import season_years
from service.settings import TIME_ZONE

router = page_router()


def _now() -> datetime:
    return datetime.now(TIME_ZONE)


@router.get("/")
def home_page(request: Request, visit: Anyone, database: Db, settings: Configured) -> Response:
    if visit.user is None:
        return sign_in_page(request, visit)
    now = _now()
    with database.read() as connection:
        years = season_years(connection)
        shown = seasons_of_the_day(connection, now.date())
        tasks = waiting(connection, visit.user, shown, now.date())
        night = last_night(connection, settings.nightly, now)
        pinned = pinned_projection(connection)
    return page(
        request,
        "home.html",
        today=now.date(),
        is_new=not years,
        ahead=sorted(year for year in years if year > season_at(now.date())),
        shown=shown,
        tasks=tasks,
        night=night,
        pinned=pinned,
        months=SURVEY_MONTHS,
        day=day,
    )
