"""A table of surveys, replayed. It stores nothing, and needs no token."""

from typing import Annotated

from fastapi import Depends, Request, Response

from omp_rules import InputError, Previous, get_procedure, replay
from omp_rules.errors import Fault
from omp_rules.files.documents import MIB
from omp_rules.files.writing import csv_text
from omp_rules.quantities import INPUTS
from omp_rules.survey_table import Seasons, known_columns
from service.calculations.replays import replay_rows, replay_texts
from service.http.dependencies import Db
from service.pages.fields import CONFIRM_UNUSUAL, chosen_procedure, input_fields, procedure_field, report_missing
from service.pages.forms import CONFIRM
from service.pages.posts import FormWithFile, form_with_file
from service.pages.rendering import page, page_router
from service.pages.sessions import Anyone
from service.pages.uploads import TableForm, largest_body
from service.reports.downloads import download
from service.reports.wording import Table, stopped
from service.storage.database import Database

router = page_router()
# Far more than any table of surveys, and little for a stranger to make the server send back.
_MOST_KEPT = 2 * MIB
_PREVIOUS = [INPUTS["previous_sardine_tac"], INPUTS["previous_anchovy_tac"]]


async def _posted(request: Request, visit: Anyone) -> FormWithFile:
    return await form_with_file(request, visit, largest_body(_MOST_KEPT))


def _form(database: Database, posted: FormWithFile) -> TableForm:
    previous = [field for each in _PREVIOUS for field in input_fields(each, "previous")]
    with database.read() as connection:
        return TableForm([procedure_field(connection), *previous, CONFIRM_UNUSUAL], posted, _MOST_KEPT)


def _replayed(database: Database, form: TableForm) -> Seasons:
    with database.read() as connection:
        procedure = chosen_procedure(connection, form.typed["procedure"])
    if procedure is None:
        form.refuse(Fault("procedure", "choose one of the list"))
    else:
        report_missing(form, [each for each in _PREVIOUS if each.symbol in procedure.used_inputs])
    values = form.values()
    # Until one is chosen, any procedure will do to find the sheets and headings.
    content = form.look(*known_columns(procedure or get_procedure("omp-08-proposed")))
    if procedure is None:
        form.report = None
    try:
        previous = Previous.parse(values.get("previous", {}))
    except InputError as error:
        raise InputError.of(Fault(f"previous.{field}", message) for field, message in error.faults) from None
    if form.errors or procedure is None:
        raise InputError.of(Fault(*each) for each in form.errors.items())
    confirmed = form.is_given(CONFIRM)
    return replay(
        content, procedure, previous=previous, confirm_unusual=confirmed, columns=form.columns, sheet=form.sheet
    )


@router.get("/replay")
def replay_page(request: Request, _: Anyone, database: Db) -> Response:
    return page(request, "replay.html", form=_form(database, FormWithFile({})), seasons=None)


@router.post("/replay")
def send_replay(request: Request, posted: Annotated[FormWithFile, Depends(_posted)], database: Db) -> Response:
    form, seasons, limits = _form(database, posted), None, None
    with form.checked():
        seasons = _replayed(database, form)
        form.report = seasons.table
        header, rows = replay_texts(seasons)
        limits = Table(header, rows, tuple(range(3, len(header))))
        if form.asks_to("csv"):
            return download(csv_text(*replay_rows(seasons)).encode(), "replay", "csv")
    assumed = {stopped(each["description"]): each["source"] for season in seasons or () for each in season.assumptions}
    return page(request, "replay.html", form.status, form=form, seasons=seasons, limits=limits, assumed=assumed)
