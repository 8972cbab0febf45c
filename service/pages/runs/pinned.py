"""The surveys against the projection made when the procedure was adopted, and the form that pins it."""

from fastapi import Request, Response

from service.http.dependencies import Db
from service.nightly.pinnable import PinRequest
from service.nightly.pins import pin, unpin
from service.overview.alerting import alerting_of_flags
from service.overview.pinned import pinned_projection
from service.pages.forms import Field, Form
from service.pages.posts import Posted
from service.pages.rendering import go_to, page, page_router
from service.pages.sessions import User
from service.reports.projection import drift_charts
from service.storage.database import Database

router = page_router()
_HERE = "/pinned-projection"
_FIELDS = (
    Field("job", "Job number", "whole", hint="A finished simulation, robustness run or nightly run."),
    Field("candidate", "Candidate", "word", hint="Only if the run has several."),
    Field("model", "Model", "word", hint="By default the run's first."),
    Field("reason", "Reason", "text", hint="Optional: such as the meeting that adopted the procedure."),
)


def _page(request: Request, database: Database, form: Form) -> Response:
    with database.read() as connection:
        pinned = pinned_projection(connection)
    charts = drift_charts(pinned.pin, pinned.drift) if pinned.pin else []
    return page(request, "pinned-projection.html", form.status, pinned=pinned, charts=charts, form=form)


@router.get(_HERE)
def pinned_page(request: Request, _: User, database: Db) -> Response:
    return _page(request, database, Form(_FIELDS, request.query_params))


@router.post(_HERE)
def send_pin(request: Request, user: User, typed: Posted, database: Db) -> Response:
    user.require("admin")
    form = Form(_FIELDS, typed)
    with form.checked(), database.write() as connection, alerting_of_flags(connection):
        pin(connection, user.name, form.parsed(PinRequest.parse))
        return go_to(_HERE)
    return _page(request, database, form)


@router.post(f"{_HERE}/removal")
def send_removal(user: User, _: Posted, database: Db) -> Response:
    user.require("admin")
    with database.write() as connection:
        unpin(connection, user.name)
    return go_to(_HERE)
