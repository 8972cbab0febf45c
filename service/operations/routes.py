from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel

from service.http.dependencies import Db
from service.storage.migrate import check_schema

router = APIRouter(tags=["Operations"])


class Health(BaseModel):
    status: Literal["ok"]


@router.get("/healthz")
async def get_health() -> Health:
    """Answers while the process runs."""
    return Health(status="ok")


@router.get("/readyz")
def get_readiness(database: Db) -> Health:
    """Answers 200 while the database is reachable and has this program's schema, and 503 otherwise."""
    with database.read() as connection:
        check_schema(connection)
    return Health(status="ok")


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(request: Request) -> Response:
    """Prometheus metrics."""
    return Response(generate_latest(request.app.state.metrics.registry), media_type=CONTENT_TYPE_LATEST)
