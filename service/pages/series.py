"""The series: its table and charts, each year's sources, an upload, and the mark of a year with no May survey."""

from typing import Annotated

from fastapi import Depends, Request, Response

from omp_rules import InputError
from omp_rules.files.documents import MIB
from omp_rules.series_table import series_column, series_units
from service.http.dependencies import Db, SeasonYear
from service.pages.fields import CONFIRM_UNUSUAL
from service.pages.forms import CONFIRM, Field, Form
from service.pages.posts import FormWithFile, Posted, form_with_file
from service.pages.previews import check_previewed, fingerprint
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import Anyone, User
from service.pages.uploads import TableForm, largest_body
from service.reports.downloads import download
from service.reports.history import series_charts
from service.reports.wording import Table, capital, moment
from service.seasons.series import has_no_may_survey, series_values, value_words
from service.series import uploads
from service.series.may_gaps import mark_no_may_survey
from service.series.reading import columns_of, get_series, get_year, series_csv
from service.series.requests import NoMaySurvey, Reason
from service.series.schemas import CellChange, Series

router = page_router()
_MOST_KEPT = 2 * MIB
_REASON = Field("reason", "Reason", "text", hint="Needed if a stored value changes. It goes on record.")
_WHY = Field("reason", "Reason", "text", hint="It goes on record.")


def _tables(series: Series) -> dict[str, Table]:
    """A table for each group of columns, of the years from its last value back to its first. A gap is a dash."""
    groups: dict[str, list[str]] = {}
    for name in columns_of(series.years):
        groups.setdefault(series_column(name).group, []).append(name)
    by_year, tables = {int(values["year"]): values for values in series.years}, {}
    for group, names in groups.items():
        years = [year for year, values in by_year.items() if not values.keys().isdisjoint(names)]
        rows = [
            [str(year), *(value_words(name, by_year.get(year, {}).get(name), "–") for name in names)]
            for year in range(max(years), min(years) - 1, -1)
        ]
        header = ["Year", *(capital(series_column(name).label) for name in names)]
        tables[group] = Table(header, rows, tuple(range(1, len(header))))
    return tables


def _changes_table(changes: list[CellChange]) -> Table:
    rows = [
        [
            str(each.year),
            capital(series_column(each.column).label),
            *(value_words(each.column, v) for v in (each.before, each.after)),
        ]
        for each in changes
    ]
    return Table(["Year", "What", "Before", "After"], rows, (2, 3))


@router.get("/series")
def series_page(request: Request, _: User, database: Db, saved: bool = False) -> Response:
    with database.read() as connection:
        series, values = get_series(connection), series_values(connection)
    return page(
        request, "series.html", series=series, tables=_tables(series), charts=series_charts(values), saved=saved
    )


@router.get("/series.csv")
def series_download(_: User, database: Db) -> Response:
    with database.read() as connection:
        return download(series_csv(get_series(connection)).encode(), "series", "csv")


async def _posted(request: Request, user: User, visit: Anyone) -> FormWithFile:
    user.require("scientist")
    return await form_with_file(request, visit, largest_body(_MOST_KEPT))


@router.get("/series/upload")
def upload_page(request: Request, user: User) -> Response:
    user.require("scientist")
    form = TableForm([CONFIRM_UNUSUAL, _REASON], FormWithFile({}), _MOST_KEPT)
    return page(request, "series-upload.html", form=form, preview=None)


@router.post("/series/upload")
def send_series(
    request: Request, user: User, posted: Annotated[FormWithFile, Depends(_posted)], database: Db
) -> Response:
    form, preview, shown = TableForm([CONFIRM_UNUSUAL, _REASON], posted, _MOST_KEPT), None, ""
    saving = posted.typed.get("action") == "save"
    with form.checked():
        with database.read() as connection:
            limits = uploads.own_limits(connection)
        content, confirmed = form.look(series_units(limits)), form.is_given(CONFIRM)
        table = uploads.read_upload(database, content, form.columns, form.sheet, confirm_unusual=confirmed)
        form.report = table.report
        with database.write() if saving else database.read() as connection:
            preview = uploads.preview(connection, table.years)
            shown = fingerprint(preview)
            if saving:
                check_previewed(posted.typed, shown, "The file or the series")
                if preview.changed and not form.is_given("reason"):
                    raise InputError("is missing, and stored values would change", "reason")
                reason = Reason.parse({"reason": form.values().get("reason")}).reason
                uploads.store(connection, user.name, table.years, reason)
                return go_to("/series?saved=true")
    return page(
        request, "series-upload.html", form.status, form=form, preview=preview, shown=shown, changes=_changes_table
    )


@router.get("/series/{year}")
def year_page(request: Request, _: User, year: SeasonYear, database: Db) -> Response:
    with database.read() as connection:
        entries = get_year(connection, year).entries
    rows = [
        [
            capital(series_column(each.column).label),
            value_words(each.column, each.value, "deleted"),
            "Stands" if each.stands else "Not used",
            "Posted" if each.posted else "Uploaded",
            each.by,
            moment(each.at),
            each.reason or "–",
        ]
        for each in entries
    ]
    header = ["What", "Value", "In the series", "How", "Who", "When", "Why"]
    return page(request, "series-year.html", year=year, entries=Table(header, rows, (1,)))


@router.get("/seasons/{year}/no-may-survey")
def no_may_page(request: Request, user: User, year: SeasonYear, database: Db) -> Response:
    user.require("scientist")
    with database.read() as connection:
        marked = has_no_may_survey(connection, year)
    return page(request, "no-may-survey.html", year=year, marked=marked, form=Form([_WHY], {}))


@router.post("/seasons/{year}/no-may-survey")
def send_no_may(request: Request, typed: Posted, user: User, year: SeasonYear, database: Db) -> Response:
    user.require("scientist")
    form, marking = Form([_WHY], typed), typed.get("action") != "unmark"
    with form.checked(), database.write() as connection:
        mark_no_may_survey(connection, user.name, year, form.parsed(NoMaySurvey.parse).reason, marked=marking)
        return go_to(f"/seasons/{year}")
    return page(request, "no-may-survey.html", form.status, year=year, marked=not marking, form=form)
