"""Running the jobs that the service accepted from Schemathesis."""

import json
from itertools import chain, islice, zip_longest

from sqlalchemy import select

from service.jobs.schemas import ROUTES
from service.jobs.tables import jobs
from tests.service.fits.support import work

# A job is small if none of these is larger.
_MOST = {"replicates": 200, "confirmation_replicates": 200, "points": 5, "chains": 4, "samples": 1500, "draws": 1000}


def run_small_jobs(api, most, random):
    """Each kind takes its turn. A fit has all but its sampler. Gives the jobs as they ended."""
    with api.database.read() as connection:
        rows = connection.execute(select(jobs).where(jobs.c.status == "cancelled").order_by(jobs.c.id)).all()
    small = [row for row in rows if _is_small(json.loads(row.work)["settings"])]
    random.shuffle(small)
    groups = {}
    for row in small:
        groups.setdefault((row.kind, row.night is None), []).append(row)
    api.sql("UPDATE jobs SET status = 'cancelled' WHERE status = 'queued'")
    return [_run(api, row) for row in islice(filter(None, chain(*zip_longest(*groups.values()))), most)]


def _is_small(settings):
    return all((settings.get(name) or 0) <= most for name, most in _MOST.items())


def _run(api, row):
    api.sql("UPDATE jobs SET status = 'queued', finished_at = NULL, waits_for = NULL WHERE id = :id", id=row.id)
    work(api)
    job = api.job(row._mapping)
    if job["status"] == "succeeded":
        for file in ("report.html", "report.csv"):
            reply = api.reviewer.get(f"/v1/{ROUTES[row.kind]}/{row.id}/{file}")
            assert reply.status_code == 200, (job["request"], reply.text)
    return job
