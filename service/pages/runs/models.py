"""The operating models, and the upload of another, which is stored only as it was previewed."""

from typing import Annotated

from fastapi import Depends, Request, Response

from omp_rules import InputError
from omp_rules.files.documents import LARGEST_FILE
from omp_rules.files.tables import sentences
from omp_sim.models.columns import UNITS
from service.http.dependencies import Db
from service.models.downloads import draws_file
from service.models.store import check_model_name, is_stored, listed_models, read_upload, store_model
from service.models.unconverged import marked
from service.pages.forms import Field
from service.pages.posts import FormWithFile, form_with_file
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import Anyone, User
from service.pages.uploads import TableForm, largest_body

router = page_router()
_NAME = Field("name", "Name", "word", hint="A name always means the same draws. Left blank, it is made from them.")


async def _posted(request: Request, user: User, visit: Anyone) -> FormWithFile:
    user.require("scientist")
    return await form_with_file(request, visit, largest_body(LARGEST_FILE))


@router.get("/operating-models")
def models_page(request: Request, _: User, database: Db) -> Response:
    with database.read() as connection:
        models = listed_models(connection).values()
    return page(request, "models.html", models=[(each, sentences(each.table) if each.table else []) for each in models])


@router.get("/operating-models/{name}/draws.csv")
def download_draws(_: User, name: str, database: Db) -> Response:
    with database.read() as connection:
        return draws_file(connection, name)


@router.get("/operating-models/new")
def upload_page(request: Request, user: User) -> Response:
    user.require("scientist")
    return page(request, "new-model.html", form=TableForm([_NAME], FormWithFile({}), LARGEST_FILE), model=None)


@router.post("/operating-models/new")
def send_upload(
    request: Request, user: User, posted: Annotated[FormWithFile, Depends(_posted)], database: Db
) -> Response:
    form, previewed, stored = TableForm([_NAME], posted, LARGEST_FILE), None, False
    with form.checked():
        content, name = form.look(UNITS), form.typed["name"].strip()
        try:
            check_model_name(name or "unnamed")
        except InputError as error:
            raise InputError(str(error), "name") from None
        model = read_upload(content, name or None, columns=form.columns, sheet=form.sheet)
        form.report = model.table
        with database.read() as connection:
            model = marked(connection, model)
            stored = is_stored(connection, model)
        previewed = model
        if form.asks_to("save"):
            with database.write() as connection:
                store_model(connection, user.name, model)
            return go_to(f"/operating-models#{model.name}")
    return page(request, "new-model.html", form.status, form=form, model=previewed, stored=stored)
