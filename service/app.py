"""The HTTP application: every feature's routes, and what surrounds them."""

from functools import partial
from importlib.metadata import version
from typing import Any

from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline

from service.alerts.gauges import alert_gauges
from service.announcements.routes import router as announcements
from service.calculations.routes import router as calculations
from service.gate.admission import Gate, describe_tokens
from service.gate.credentials import name_in_log
from service.http.bodies import limit_query
from service.http.draining import Drain, Drained
from service.http.middleware import Observed
from service.http.problems import Problem, answer_with_problems, documented_problems
from service.http.sub_path import UnderSubPath, check_root
from service.jobs.gauges import job_gauges
from service.jobs.routes import router as jobs
from service.models.routes import router as models
from service.monitoring.metrics import Metrics
from service.nightly.gauges import nightly_gauges
from service.nightly.routes import router as nightly
from service.operations.routes import router as operations
from service.overview.routes import router as overview
from service.pages.site import ROUTERS, add_pages
from service.procedures.routes import router as procedures
from service.record.routes import router as record
from service.registration.routes import router as registration
from service.reports.routes import router as reports
from service.seasons.routes import router as seasons
from service.series.routes import router as series
from service.settings import Settings
from service.storage.database import Database
from service.tokens.provider_settings import provider_of
from service.tokens.routes import router as tokens

_API = (
    calculations,
    series,
    announcements,
    seasons,
    overview,
    reports,
    procedures,
    registration,
    jobs,
    models,
    nightly,
    tokens,
    record,
    operations,
)


def create_app(database: Database, settings: Settings) -> FastAPI:
    """The application, on a database that is already migrated."""
    app = FastAPIOffline(
        title="omp",
        version=version("omp"),
        summary="Catch limits for South African sardine and anchovy, with an audit of every equation.",
        dependencies=[Depends(limit_query)],
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.database = database
    app.state.provider = provider_of(settings)
    app.state.settings = settings
    app.state.metrics = Metrics(database, gauges=(job_gauges, nightly_gauges, alert_gauges))
    app.state.drain = Drain()
    app.add_middleware(Gate, database=database, settings=settings)
    app.add_middleware(Drained, drain=app.state.drain)
    app.add_middleware(Observed, metrics=app.state.metrics, identify=partial(name_in_log, database))
    app.add_middleware(UnderSubPath, root=settings.root_path)
    answer_with_problems(app)
    for router in _API:
        app.include_router(router, responses=documented_problems())
    add_pages(app)
    routes = [route for router in (app.router, *_API, *ROUTERS) for route in router.routes]
    check_root(settings.root_path, filter(None, (getattr(route, "path", "") for route in routes)))
    _describe_problems(app)
    return app


def _describe_problems(app: FastAPI) -> None:
    """Add the problem document's schema. FastAPI would add it only under the wrong media type."""
    describe = app.openapi

    def with_problems() -> dict[str, Any]:
        description = describe()
        schema = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
        description["components"]["schemas"] |= {**schema.pop("$defs"), "Problem": schema}
        describe_tokens(description, app.state.settings)
        return description

    app.openapi = with_problems  # type: ignore[method-assign]
