import asyncio
from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel

from service.http.dependencies import Db
from service.storage.readiness import check_ready

router = APIRouter(tags=["Operations"])


class Health(BaseModel):
    status: Literal["ok"]


@router.get("/healthz")
async def get_health() -> Health:
    """Answers while the process runs."""
    return Health(status="ok")


@router.get("/readyz")
async def get_readiness(database: Db) -> Health:
    """Answers 200 while the database is reachable, has this program's schema and can store, and 503 otherwise."""
    # On asyncio's own threads, since the routes' may all be waiting to write.
    await asyncio.to_thread(check_ready, database)
    return Health(status="ok")


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(request: Request) -> Response:
    """Prometheus metrics. Open to all, unless `OMP_METRICS_TOKEN` or `OMP_REQUIRE_TOKEN` is set."""
    content = await asyncio.to_thread(generate_latest, request.app.state.metrics.registry)
    return Response(content, media_type=CONTENT_TYPE_LATEST)
