"""Starting a fit. The page says what would be fitted, and what is missing, under the settings as they are typed."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from fastapi import Query, Request, Response

from omp_rules import InputError
from omp_sim.fitting.plan import Plan
from omp_sim.fitting.series import version
from omp_sim.fitting.surveys import SURVEYS
from service.http.dependencies import Db, Id
from service.jobs.fits import FitWork, check_extra, check_name, model_name, submit_fit
from service.jobs.queue import get_job
from service.jobs.unreadable import reading
from service.models.downloads import draws_file
from service.models.store import model_summaries
from service.pages.posts import Posted
from service.pages.rendering import go_to, page, page_router
from service.pages.runs.fit_fields import beside_boxes, fit_form, fit_request, typed_fit
from service.pages.sessions import User
from service.reports.wording import capital, counted, listed
from service.storage.columns import LARGEST_ID
from service.storage.database import Database

router = page_router()


@router.get("/jobs/new/fit")
def new_fit_page(
    request: Request, user: User, database: Db, again: Annotated[int | None, Query(ge=1, le=LARGEST_ID)] = None
) -> Response:
    user.require("scientist")
    typed = {}
    if again:
        with database.read() as connection:
            job = get_job(connection, again, "fit")
        with reading(again, "request"):
            typed = typed_fit(job.request)
    return _fit_page(request, database, typed)


@router.post("/jobs/new/fit")
def send_fit(request: Request, user: User, typed: Posted, database: Db) -> Response:
    user.require("scientist")
    return _fit_page(request, database, typed, user.name if typed.get("action") == "start" else None)


@router.get("/jobs/{id}/draws.csv")
def download_fitted_draws(_: User, id: Id, database: Db) -> Response:
    with database.read() as connection:
        return draws_file(connection, model_name(connection, id))


def _fit_page(request: Request, database: Database, typed: Mapping[str, str], starter: str | None = None) -> Response:
    with database.read() as connection:
        form = fit_form(model_summaries(connection), typed)
    shown: dict[str, Any] = {"facts": [], "notes": [], "landed_until": None}
    with form.checked():
        try:
            asked = fit_request(form)
            with database.read() as connection:
                work = FitWork.requested(connection, asked, asked.model)
            shown["landed_until"] = None if asked.last_year or asked.fill_catches else work.landed_until()
            made = work.planned()
            shown |= {"facts": list(_facts(made)), "notes": _notes(made)}
            with database.read() as connection:
                check_name(connection, asked.name)
            if starter:
                return go_to(f"/jobs/{submit_fit(database, starter, asked)}")
        except InputError as error:
            raise beside_boxes(form, error) from None
    if not starter:
        with form.checked():
            check_extra()
    status = form.status if request.method == "POST" else 200
    return page(request, "new-fit.html", status, form=form, retried=bool(starter), **shown)


def _facts(made: Plan) -> Iterator[tuple[str, str]]:
    for species, own in made.evidence.items():
        surveys = (
            counted(int(each.held.sum()), SURVEYS[name]) for name, each in own.surveys.items() if each.held.any()
        )
        yield capital(species), f"{own.years[0]} to {own.years[-1]}, with {listed(surveys)}"
    yield "The draws stand in", f"November {own.years[-1]}"
    yield "Version of the series", version(made.series)


def _notes(made: Plan) -> list[str]:
    each = (note for species, own in made.evidence.items() for note in (*own.notes, *made.standings[species].notes))
    return [*made.doubts, *made.notes, *each]
