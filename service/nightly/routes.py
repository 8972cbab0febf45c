from fastapi import APIRouter, Response

from service.http.bodies import JsonRoute
from service.http.dependencies import Configured, Db
from service.jobs.queue import get_job
from service.jobs.schemas import Job
from service.nightly import plan
from service.nightly.schedule import start_now
from service.nightly.settings import NightlySettings, get_settings
from service.nightly.status import Nightly, nightly_status
from service.tokens.access import Admin, Reader

router = APIRouter(prefix="/v1/nightly", tags=["Nightly run"], route_class=JsonRoute)


@router.get("")
def get_nightly(database: Db, settings: Configured, _: Reader) -> Nightly:
    """The schedule, and the latest result."""
    with database.read() as connection:
        return nightly_status(connection, settings.nightly)


@router.get("/settings")
def get_nightly_settings(database: Db, _: Reader) -> NightlySettings:
    """The models, weights, risk limits and fixed values of the nightly run, and whether it refits."""
    with database.read() as connection:
        return get_settings(connection)


@router.put("/settings")
def set_nightly_settings(settings: NightlySettings, database: Db, admin: Admin) -> NightlySettings:
    """Replace the settings; one that is left out returns to its default. Admins only."""
    with database.write() as connection:
        plan.set_settings(connection, admin.name, settings)
    return settings


@router.post("/runs", status_code=202)
def start_nightly_run(database: Db, admin: Admin, response: Response) -> Job:
    """Run it now, besides its schedule. Admins only."""
    with database.write() as connection:
        job = get_job(connection, start_now(connection, admin.name))
    response.headers["Location"] = f"/v1/robustness-runs/{job.id}"
    return job
