from collections.abc import Mapping
from datetime import datetime

from fastapi import Request, Response
from sqlalchemy import Connection

from omp_rules.engine.graph import Stage
from omp_rules.fields import Strict, Year
from omp_rules.quantities import LIMITS, limit_label
from omp_rules.series_table import OF_A_MAY_SURVEY
from omp_rules.units import format_tonnes
from service.errors import NotFound
from service.http.dependencies import Db, SeasonYear
from service.http.paging import Paged
from service.nightly.pins import current_pin
from service.overview.pinned import drift_of
from service.overview.ranges import get_season
from service.pages.advice.limit_tables import explained
from service.pages.fields import SEASON
from service.pages.forms import Form
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import User
from service.reports.document import limits_table
from service.reports.downloads import download
from service.reports.history import history_charts, latest_limits
from service.reports.projection import drift_charts
from service.reports.working import used_symbols, worked_stages
from service.seasons.in_force import derived_audit, season_years, stored_season
from service.seasons.revisions import procedure_of
from service.seasons.season_schemas import StoredSeason
from service.seasons.series import has_no_may_survey, series_values
from service.settings import TIME_ZONE
from service.storage.columns import to_json

router = page_router()
_OCTOBER = 10


class _Wanted(Strict):
    year: Year


def _takes_may(connection: Connection, season: StoredSeason) -> bool:
    return season.initial is not None and "revised" in procedure_of(connection, season.initial).stages


def _headline(limits: Mapping[str, int]) -> list[tuple[str, str]]:
    """The TACs or, if there are none, all the limits."""
    names = [name for name in limits if name.endswith("_tac_t")] or limits
    return [(limit_label(name), format_tonnes(limits[name])) for name in names]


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
        rows = [(season, latest_limits(season), _takes_may(connection, season)) for season in seasons]
    return page(
        request,
        "seasons.html",
        form.status,
        form=form,
        listed=years,
        seasons=rows,
        own_limits={name for _, limits, _ in rows for name in limits if name not in LIMITS},
        charts=history_charts(seasons),
    )


@router.get("/seasons/{year}")
def season_page(request: Request, _: User, year: SeasonYear, database: Db) -> Response:
    try:
        with database.read() as connection:
            season = get_season(connection, year)
            takes_may = _takes_may(connection, season)
            in_series = series_values(connection, year).get(year, {})
            derived = explained(connection, year) if season.derived else []
            pin = current_pin(connection) if season.pinned_ranges else None
            drift = drift_of(pin, series_values(connection), year) if pin else []
    except NotFound:
        with database.read() as connection:
            no_may_survey = has_no_may_survey(connection, year)
        return page(request, "empty-season.html", year=year, no_may_survey=no_may_survey)
    return page(
        request,
        "season.html",
        season=season,
        year=year,
        takes_may=takes_may,
        may_in_series=not in_series.keys().isdisjoint(OF_A_MAY_SURVEY),
        derived=derived,
        drift=drift_charts(pin, [each for each in drift if each.placements]) if pin else [],
        headline=_headline,
    )


@router.get("/seasons/{year}/derived/{stage}")
def derived_page(request: Request, _: User, year: SeasonYear, stage: Stage, database: Db) -> Response:
    with database.read() as connection:
        audit, season = derived_audit(connection, year, stage), stored_season(connection, year)
    return page(
        request,
        "derived.html",
        year=year,
        stage=stage,
        procedure=audit["procedure"]["title"],
        derived=season.derived.get(stage),
        limits=limits_table(audit["limits"]),
        stages=worked_stages(audit),
        symbols=used_symbols(audit),
    )


@router.get("/seasons/{year}/derived/{stage}/audit.json")
def download_derived_audit(_: User, year: SeasonYear, stage: Stage, database: Db) -> Response:
    with database.read() as connection:
        return download(to_json(derived_audit(connection, year, stage)).encode(), f"derived-{year}-{stage}", "json")
