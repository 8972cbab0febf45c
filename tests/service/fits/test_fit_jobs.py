import io
import signal
from unittest.mock import Mock, patch

import httpx
import psutil
import pytest

from omp_sim import OperatingModel
from service.models.store import find_model, listed_models
from service.record.transfer import export_record, import_record
from service.record.verification import verify_record
from service.storage.migrate import opened
from tests.omp_sim.fitting.support import SERIES
from tests.service.fits.support import YEARS, fitted, models, needs_the_extra, submit, upload, work
from tests.service.nightly.nights import configure
from tests.service.support import PREVIOUS, answered, bearer, wait_for

pytestmark = needs_the_extra
WITHOUT_THE_EXTRA = patch("omp_sim.fitting.plan.EXTRA", ("no_such_library",))


@pytest.fixture
def stored(sqlite_api):
    upload(sqlite_api)
    return sqlite_api


def test_a_fit_takes_the_series_as_submitted_and_its_model_keeps_its_origin(api, new_database_url):
    upload(api)
    job = submit(api, name="ours")
    upload(api, {2010: {"sardine_catch_t": 123_456}}, reason="Corrected")
    assert api.reviewer.get("/v1/fits/1/draws.csv").status_code == 409
    work(api)
    result = api.job(job)["result"]
    assert (result["converged"], result["model"]["name"], api.job(job)["error"]) == (True, "ours", None)
    assert result["catches"]["sardine"]["2010"]["landings_t"] == pytest.approx(SERIES[2010]["sardine_catch_t"])
    origin = {
        "job": job["id"],
        "series_version": job["request"]["about"]["series_version"],
        "years": {"sardine": [2004, 2015], "anchovy": [2004, 2015]},
        "series_changed": True,
        "changed_years": [2010],
    }
    assert models(api)["ours"]["origin"] == origin
    draws = api.reviewer.get("/v1/fits/1/draws.csv").content
    assert draws == api.reviewer.get("/v1/operating-models/ours/draws.csv").content
    assert OperatingModel.read(draws, "back").version == result["model"]["version"]

    upload(api, {2010: {"sardine_catch_t": SERIES[2010]["sardine_catch_t"]}}, reason="It was right")
    export = io.BytesIO()
    with api.database.read() as connection:
        export_record(connection, export, verify_record(connection).head)
    with opened(new_database_url("sqlite")) as database:
        assert import_record(database, io.BytesIO(export.getvalue())).mismatches == []
        with database.read() as connection:
            imported = listed_models(connection)["ours"].origin.model_dump(mode="json")
        assert imported == origin | {"series_changed": False, "changed_years": []}
    api.sql("UPDATE operating_models SET origin = replace(origin, '2004', '2003')")
    with api.database.read() as connection:
        assert "operating_models, was altered" in verify_record(connection).breaks[0]


def test_what_cannot_run_is_refused_when_posted(sqlite_api):
    api = sqlite_api
    assert "has no November survey" in submit(api, 422)["detail"]
    upload(api)
    assert "too short" in submit(api, 422, first_year=2010)["detail"]
    assert "name one to keep the sardine draws" in submit(api, 422, species="anchovy")["detail"]
    assert "name: must be up to 64" in submit(api, 422, name='a"b')["detail"]
    assert "already named" in submit(api, 409, name="reference-2007")["detail"]
    with WITHOUT_THE_EXTRA:
        assert "pip install" in submit(api, 422)["detail"]
    submit(api, name="ours")
    assert "Fit 1 is queued, and will take the name" in submit(api, 409, name="ours")["detail"]
    upload(api, {2016: {"anchovy_biomass_t": 2e6}})
    assert "a missing catch is not zero" in submit(api, 422)["detail"]
    assert api.get("/v1/fits")["total"] == 1


def test_a_worker_without_the_extra_fails_the_job(stored):
    job = submit(stored)
    with WITHOUT_THE_EXTRA:
        stored.work()
    assert stored.job(job)["status"] == "failed"
    assert "The worker that took this job cannot fit: fitting needs the extra `fit`" in stored.job(job)["error"]


def test_a_sampling_process_without_the_extra_fails_the_job(stored):
    job = submit(stored)
    work(stored, meanwhile=Mock(side_effect=ModuleNotFoundError(name="jax")))
    assert "Install the extra `fit` on every Dask worker" in stored.job(job)["error"]


def test_a_name_that_is_taken_meanwhile_loses_nothing(stored):
    job = submit(stored, name="ours")
    theirs = stored.reviewer.get("/v1/operating-models/two-component/draws.csv").content
    version = answered(stored.scientist.post("/v1/operating-models?name=ours", content=theirs), 201)["version"]
    work(stored)
    done, known = stored.job(job), models(stored)
    assert (done["status"], done["result"]["model"]["name"]) == ("succeeded", "ours-2")
    assert "stored as ours-2" in done["error"]
    assert (known["ours"]["version"], known["ours-2"]["origin"]["job"]) == (version, job["id"])


def test_there_is_a_model_only_if_there_is_a_result(stored):
    before, cancelled, unstored = models(stored), submit(stored), submit(stored)
    work(stored, meanwhile=lambda: answered(stored.scientist.delete("/v1/fits/1")))
    with patch("service.jobs.leases.Lease.succeed", side_effect=ValueError):
        work(stored)
    assert [stored.job(each)["status"] for each in (cancelled, unstored)] == ["cancelled", "failed"]
    assert models(stored) == before


def test_a_fit_that_has_not_converged_says_so_and_is_never_the_nightly_model(stored):
    api = stored
    assert fitted(api, apart=1)["status"] == "succeeded"
    assert "has not converged" in api.get("/v1/fits")["items"][0]["error"]
    draws = api.reviewer.get("/v1/fits/1/draws.csv")
    assert "fit-1-not-converged.csv" in draws.headers["content-disposition"]
    unmarked = "\n".join(draws.text.replace("_fit_converged", "_note").splitlines()[:6])
    for name, table in {"whole": draws.text, "unmarked": unmarked}.items():
        answered(api.scientist.post(f"/v1/operating-models?name={name}", content=table), 201)
    for name in ("fit-1", "whole", "unmarked"):
        assert models(api)[name]["converged"] is False
        for settings in (
            {"models": ["reference-2007", name]},
            {"refit": True, "refit_settings": {"species": "anchovy", "model": name}},
        ):
            assert f"{name} is from a fit that has not converged" in configure(api, 422, **settings)["detail"]
    job = api.submit(model="fit-1", years=2)
    api.work()
    assert "has not converged" in api.job(job)["result"]["warning"]
    for pinned, why in ((job["id"], "has not converged"), (1, "is a fit")):
        assert why in answered(api.admin.put("/v1/pinned-projection", json={"job": pinned}), 422)["detail"]


def test_a_real_fit_outlasts_sigterm_and_a_short_lease_and_only_the_pool_loads_jax(stored, processes):
    def has_jax(pid):
        return any("jaxlib" in each.path for each in psutil.Process(pid).memory_maps())

    settings = {"database_url": stored.url, "OMP_JOB_PROCESSES": "1", "OMP_JOB_LEASE_SECONDS": "5"}
    job = submit(stored, species="anchovy", model="reference-2007", warmup=20, samples=20)
    worker = processes.start("worker", **settings)
    wait_for(lambda: any(has_jax(each.pid) for each in psutil.Process(worker.pid).children()))
    assert not has_jax(worker.pid)
    worker.send_signal(signal.SIGTERM)
    assert worker.wait(60) == 0
    assert (stored.job(job)["status"], stored.job(job)["attempts"]) == ("queued", 0)

    server = processes.serve(**settings)
    done = wait_for(lambda: (found := stored.job(job))["finished_at"] and found, 600)
    assert (done["status"], done["attempts"], done["result"]["converged"]) == ("succeeded", 1, False)
    assert list(done["result"]["estimates"]["anchovy"]) == list(map(str, YEARS))
    assert models(stored)["fit-1"]["converged"] is False
    with httpx.Client(base_url=server.address, headers=bearer(stored.tokens["scientist"]), timeout=60) as client:
        assert client.post("/v1/fits", json={"name": "fit-1"}).status_code == 409
        assert client.get("/v1/fits/1/draws.csv").is_success
    assert not has_jax(server.pid)


def test_a_fits_previous_tac_is_the_one_that_the_next_season_and_the_nightly_run_take(stored):
    api = stored

    def of_a_fit(**settings):
        result = fitted(api, last_year=2015, **settings)["result"]
        with api.database.read() as connection:
            model = find_model(connection, result["model"]["name"])
        return 1000 * model.columns["sardine_previous_tac"][0], " ".join(result["assumptions"])

    def of_the_night():
        job = answered(api.admin.post("/v1/nightly/runs"), 202)
        answered(api.scientist.delete(f"/v1/robustness-runs/{job['id']}"))
        return job["request"]["start"]["previous"]["sardine_tac_t"]

    api.approve(api.november(2015, previous=PREVIOUS))
    approved = 141_000  # 0.094 x 1 500 000 t
    tac, said = of_a_fit()
    assert tac == pytest.approx(approved)
    assert "The last sardine TAC is set from the stored seasons: it is the approved initial one." in said
    assert api.november(2016)["inputs"]["previous"]["sardine_tac_t"] == of_the_night() == approved

    api.announce(2015, "initial", sardine_tac_t=120_000)
    assert (of_a_fit()[0], of_the_night()) == pytest.approx((120_000, 120_000))
    api.november(2016, previous=PREVIOUS, reason="Typed")
    assert (of_a_fit()[0], of_the_night()) == pytest.approx((100_000, 100_000))
    assert of_a_fit(sardine={"previous_tac_t": 90_000})[0] == pytest.approx(90_000)
