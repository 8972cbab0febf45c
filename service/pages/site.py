"""Adds the pages to the application."""

from http import HTTPStatus

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from service.http.problems import problem
from service.pages import home, seasons, series, sign_in
from service.pages.advice import announcements, document_details, recommendations, surveys
from service.pages.rendering import error_page, wants_page
from service.pages.rules import procedure_checks, procedures, replays, what_if
from service.pages.runs import fits, jobs, models, nightly, nightly_settings, pinned

_FEATURES = (
    home,
    sign_in,
    seasons,
    series,
    surveys,
    announcements,
    recommendations,
    document_details,
    procedures,
    procedure_checks,
    what_if,
    replays,
    models,
    fits,  # Before the jobs, whose addresses would match its own.
    jobs,
    nightly,
    nightly_settings,
    pinned,
)
ROUTERS: list[APIRouter] = [feature.router for feature in _FEATURES]


def add_pages(app: FastAPI) -> None:
    for router in ROUTERS:
        app.include_router(router)
    app.mount("/static", StaticFiles(packages=[("service.pages", "static"), ("service.reports", "static")]))
    for status in (HTTPStatus.NOT_FOUND, HTTPStatus.METHOD_NOT_ALLOWED):
        app.add_exception_handler(status, _no_such_address)


async def _no_such_address(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    if wants_page(request):
        response = error_page(request, error.status_code, "There is no page at this address.")
        response.headers.update(error.headers or {})
        return response
    return problem(error.status_code, error.detail, headers=error.headers)
