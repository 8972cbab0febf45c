"""Small nightly runs."""

from tests.service.support import answered

SMALL = {"replicates": 200, "years": 4}


def configure(api, status=200, **settings):
    return answered(api.admin.put("/v1/nightly/settings", json=SMALL | settings), status)


def run_night(api):
    job = answered(api.admin.post("/v1/nightly/runs"), 202)
    api.work()
    assert api.job(job)["status"] == "succeeded", api.job(job)["error"]
    return api.get("/v1/nightly")["latest"]["result"]
