from datetime import UTC, datetime, timedelta

import pytest

from service.jobs.leases import claim
from service.nightly.schedule import start_if_due
from tests.omp_sim.fitting.support import SERIES
from tests.service.fits.support import QUICK, fitted, needs_the_extra, upload, work
from tests.service.nightly.nights import configure
from tests.service.support import PREVIOUS, answered

pytestmark = needs_the_extra
TINY = {"replicates": 20, "years": 2}
LAST_SURVEY = {name: SERIES[2015][name] for name in ("sardine_biomass_t", "anchovy_biomass_t")}


def refitting(api, **own):
    configure(api, **TINY, refit=True, refit_settings=QUICK | own)


def queued(api):
    return answered(api.admin.post("/v1/nightly/runs"), 202)


def night(api, **stub):
    """The run's result, and whether it refitted."""
    job = queued(api)
    if job["waits_for"]:
        work(api, **stub)
    api.work()
    done = api.job(job)
    assert done["status"] == "succeeded", done["error"]
    return done["result"], bool(job["waits_for"])


def state(api):
    """As the API has it, which the metrics must agree with."""
    refit, metrics = api.get("/v1/nightly")["refit"], api.anyone.get("/metrics").text
    assert f'omp_nightly_refit{{state="{refit["state"]}"}} 1.0' in metrics
    assert f"omp_nightly_refit_has_model {float(bool(refit['model']))}" in metrics
    return refit["state"], refit["model"]


def first_model(result):
    return result["models"][0]["name"]


def crash():
    raise RuntimeError("no memory")


def test_by_default_nothing_is_refitted(sqlite_api):
    upload(sqlite_api)
    assert queued(sqlite_api)["waits_for"] is None
    assert (sqlite_api.get("/v1/nightly")["refit"], sqlite_api.get("/v1/fits")["total"]) == (None, 0)
    assert "omp_nightly_refit" not in sqlite_api.anyone.get("/metrics").text


def test_a_night_has_one_refit_and_one_run_which_waits_for_it(api):
    upload(api)
    refitting(api)
    now = datetime.now(UTC)
    started = [start_if_due(api.database, "0 2 * * *", now + timedelta(days)) for days in (-1, 0, 0)]
    assert started == [None, 2, None]
    assert queued(api)["waits_for"] == 1
    assert state(api) == ("running", None)
    taken = []
    work(api, meanwhile=lambda: taken.append(claim(api.database, 60)))
    assert taken == [None]
    api.work()
    result = api.get("/v1/nightly")["latest"]["result"]
    assert (first_model(result), state(api)) == ("nightly-fit-1", ("current", "nightly-fit-1"))
    assert "No season is stored, so the stocks start as they were fitted" in result["summary"]
    assert api.get("/v1/fits")["total"] == 1


def test_only_what_the_fit_reads_makes_a_refit_due(sqlite_api):
    api = sqlite_api
    upload(api)
    refitting(api)
    queued(api)
    work(api)
    for unread in (
        {2010: {"survey_ratio": 0.03}},
        {2016: {"anchovy_recruits_billions": 300, "survey_start_months": 0.6}},
        {2016: {"anchovy_biomass_t": 2e6, "sardine_biomass_t": 5e5}},
        {2016: {"sardine_catch_t": 50_000}},
    ):
        upload(api, unread)
        assert state(api) == ("current", "nightly-fit-1")
    assert "does not yet have the landings of 2016" in api.get("/v1/nightly")["refit"]["summary"]
    assert queued(api)["waits_for"] is None
    for year, name, value in (
        (2016, "anchovy_catch_t", 200_000),
        (2010, "anchovy_biomass_cv", 0.9),
        (2015, "announced_initial_sardine_tac_t", 91_000),
    ):
        upload(api, {year: {name: value}}, reason="New")
        assert state(api) == ("due", "nightly-fit-1")
        upload(api, {year: {name: SERIES.get(year, {}).get(name, "delete")}}, reason="Taken back")
        assert state(api) == ("current", "nightly-fit-1")
    refitting(api, anchovy={"m_adult": 0.9})
    assert state(api) == ("due", "nightly-fit-1")


def test_a_bad_refit_keeps_the_last_good_model_or_else_the_configured_ones(sqlite_api):
    api = sqlite_api
    refitting(api)
    result, refitted = night(api)
    assert (refitted, first_model(result), state(api)) == (False, "reference-2007", ("cannot be fitted", None))
    assert "no good fit yet, so the run falls back to reference-2007" in result["summary"]
    upload(api)
    good = first_model(night(api)[0])
    upload(api, {2010: {"sardine_catch_t": 70_000}}, reason="Corrected")
    for stub, expected, said in (
        ({"meanwhile": crash}, "failed", "no memory"),
        ({"apart": 1}, "not converged", "has not converged"),
    ):
        result, refitted = night(api, **stub)
        assert (refitted, first_model(result), state(api)) == (True, good, (expected, good))
        assert result["nightly"]["refit"]["state"] == expected
        assert said in result["summary"]
        assert f"keeps the last good model, {good}" in result["summary"]
    assert queued(api)["waits_for"] is None
    upload(api, {2009: {"sardine_catch_t": "delete"}}, reason="Doubtful")
    assert state(api) == ("cannot be fitted", good)


def test_a_cancelled_refit_lets_the_run_go_on(sqlite_api):
    upload(sqlite_api)
    refitting(sqlite_api)
    job = queued(sqlite_api)
    answered(sqlite_api.scientist.delete(f"/v1/fits/{job['waits_for']}"))
    sqlite_api.work()
    assert "was cancelled" in sqlite_api.job(job)["result"]["summary"]


def test_a_survey_in_the_fit_is_not_used_again_and_a_newer_one_rescales_it_openly(sqlite_api):
    api = sqlite_api
    upload(api)
    api.november(2016, previous=PREVIOUS, confirm_unusual=True, **LAST_SURVEY)
    api.may(2016)
    refitting(api)
    result, _ = night(api)
    start = result["settings"]["start"]
    assert (start["year"], start["may"]["anchovy_recruits_billions"]) == (2016, 420.87)
    assert start["november"]["anchovy_biomass_t"] == LAST_SURVEY["anchovy_biomass_t"]
    assert "The November 2015 survey is in the fit already" in result["summary"]
    assert any("those draws are not scaled to it again" in each for each in result["assumptions"])

    api.november(2017, previous=PREVIOUS)
    result, refitted = night(api)
    assert (refitted, result["settings"]["start"]["november"]["sardine_biomass_t"]) == (False, 1_500_000)
    assert "rescaled to the November 2016 survey. That model stands in November 2015" in result["summary"]


@pytest.mark.parametrize(
    ("season", "others", "survey", "from_it", "said"),
    [
        (2016, [], LAST_SURVEY, True, "is in the fit already"),
        (2016, ["reference-2007"], LAST_SURVEY, True, "is in the fit already"),
        (2016, [], {}, True, "not marked as fitted to that survey's present values"),
        (2003, [], {}, False, "The latest stored season, 2003, is older"),
    ],
)
def test_the_start_suits_a_fit_that_an_admin_chose(sqlite_api, season, others, survey, from_it, said):
    upload(sqlite_api)
    fitted(sqlite_api)
    sqlite_api.november(season, previous=PREVIOUS, confirm_unusual=True, **survey)
    configure(sqlite_api, models=["fit-1", *others], risk_limits={"sardine_west": 0.2})
    request = queued(sqlite_api)["request"]
    assert bool((request["start"] or {}).get("november")) == from_it
    assert said in request["about"]["fitted_start"]


def test_approving_the_last_seasons_advice_makes_a_refit_due(sqlite_api):
    api = sqlite_api
    upload(api)
    draft = api.november(2015, previous=PREVIOUS)
    api.november(2017, previous=PREVIOUS)  # Its year has no landings yet, so the fit still ends in 2015.
    refitting(api)
    queued(api)
    work(api)
    assert state(api)[0] == "current"
    api.approve(draft)
    assert state(api)[0] == "due"
