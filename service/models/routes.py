from typing import Annotated

from fastapi import APIRouter, Query, Response

from service.http.bodies import UPLOAD_BODY, ColumnQuery, SheetQuery, TableUpload
from service.http.dependencies import Db
from service.http.paging import Page, Paged
from service.models import store
from service.models.downloads import AS_CSV, draws_file
from service.models.store import ModelSummary
from service.models.unconverged import marked
from service.tokens.access import Reader, Scientist

router = APIRouter(prefix="/v1/operating-models", tags=["Jobs"])


@router.post(
    "",
    status_code=201,
    openapi_extra=UPLOAD_BODY,
    responses={200: {"model": ModelSummary, "description": "These very draws were uploaded already"}},
)
def upload_model(
    user: Scientist,
    table: TableUpload,
    database: Db,
    response: Response,
    name: Annotated[str | None, Query(pattern=store.NAME, max_length=store.LONGEST_NAME)] = None,
    column: Annotated[ColumnQuery | None, Query()] = None,
    sheet: Annotated[SheetQuery, Query()] = None,
) -> ModelSummary:
    """Upload a table of posterior draws (text or a workbook). `omp model export` writes a template."""
    model = store.read_upload(table.content, name, columns=table.columns, sheet=table.sheet)
    with database.read() as connection:
        model = marked(connection, model)
    with database.write() as connection:
        summary, created = store.store_model(connection, user.name, model)
    response.status_code = 201 if created else 200
    return summary


@router.get("")
def list_operating_models(database: Db, _: Reader, window: Paged) -> Page[ModelSummary]:
    """The built-in models, then those that were uploaded or fitted."""
    with database.read() as connection:
        return window.cut(list(store.listed_models(connection).values()))


@router.get("/{name}/draws.csv", **AS_CSV)
def get_draws(name: str, database: Db, _: Reader) -> Response:
    """The model as a table, with a row for each draw."""
    with database.read() as connection:
        return draws_file(connection, name)
