"""What a nightly result blames for a change: all that did change, and nothing else."""

import json
import re
from copy import deepcopy
from itertools import combinations, count

import pytest

from service.jobs.leases import claim
from service.nightly.changes import changes_since
from tests.omp_sim.rules import earlier, rule_text
from tests.service.fits.support import QUICK, needs_the_extra, upload, work
from tests.service.nightly.nights import configure, run_night
from tests.service.nightly.test_opening import as_an_earlier_release_stored
from tests.service.nightly.test_own_rules import NO_SARDINE, post, register
from tests.service.support import PREVIOUS, answered

TINY = {"replicates": 4, "years": 1}
WORDS = {
    "procedure": "the procedure",
    "model": "the operating models",
    "refit": "the fit to the series",
    "season": "the season that it starts from",
    "survey": "the surveys that it starts from",
    "limit": "the limits that it starts from",
    "settings": "the settings",
    "software": "the software",
}


def blamed(api):
    """In the summary of a run that is made now."""
    return blamed_in(run_night(api))


def blamed_in(result):
    summary = result["nightly"]["since_last_run"]["summary"].lower()
    return {kind for kind, words in WORDS.items() if words in summary}


class Changes:
    """Each method changes one thing, can be called again and again, and gives what should be blamed."""

    def __init__(self, api, **settings):
        self.api, self.year, self.settings, self.steps = api, 2030, TINY | settings, count(1)
        api.approve(api.november(self.year, previous=PREVIOUS))
        configure(api, **self.settings)

    def _set(self, name, one, other):
        self.settings[name] = other if self.settings.get(name) == one else one
        configure(self.api, **self.settings)

    def new_survey(self):
        self.year += 1
        self.api.approve(self.api.november(self.year, previous=PREVIOUS))
        return "season"

    def corrected_survey(self):
        self.api.november(self.year, previous=PREVIOUS, sardine_biomass_t=1e6 + next(self.steps), reason="Corrected")
        return "survey"

    def announced_limit(self):
        self.api.announce(self.year, "initial", anchovy_tac_t=160_000 + next(self.steps))
        return "limit"

    def procedure(self):
        self._set("procedure", "omp-04", "omp-08-proposed")
        return "procedure"

    def model(self):
        self._set("models", ["fitted-2015"], ["reference-2007"])
        return "model"

    def risk_limits(self):
        self._set("risk_limits", {"sardine": 0.5}, {})
        return "settings"

    def seed(self):
        self._set("seed", 2, 3)
        return "settings"

    def version(self):
        last = self.api.get("/v1/nightly")["latest"]
        last["result"]["software"]["code"] = "earlier"
        self.api.sql("UPDATE jobs SET result = :it WHERE id = :id", it=json.dumps(last["result"]), id=last["id"])
        return "software"

    def refit(self):
        upload(self.api, {2010: {"sardine_catch_t": 70_000 + next(self.steps)}}, reason="Corrected")
        return "refit"

    def made(self, names):
        kinds = {getattr(self, name)() for name in names}
        # A new season brings its own surveys and limits.
        return kinds - {"survey", "limit"} if "season" in kinds else kinds


CAUSES = ("new_survey", "corrected_survey", "announced_limit", "procedure", "model", "risk_limits", "seed", "version")


@pytest.mark.parametrize("together", [1, 2])
def test_each_cause_is_named_and_no_other(sqlite_api, together):
    changes = Changes(sqlite_api)
    run_night(sqlite_api)
    for names in combinations(CAUSES, together):
        assert changes.made(names) == blamed(sqlite_api), names


@needs_the_extra
def test_a_refit_is_named_alone_and_beside_each_other_cause(sqlite_api):
    api = sqlite_api

    def after_a_refit():
        job = answered(api.admin.post("/v1/nightly/runs"), 202)
        work(api)
        api.work()
        return blamed_in(api.job(job)["result"])

    upload(api)
    changes = Changes(api, models=["reference-2007", "fitted-2015"], weights=[3, 1])
    run_night(api)
    changes.settings |= {"refit": True, "refit_settings": QUICK | {"last_year": 2015}}
    configure(api, **changes.settings)
    assert after_a_refit() == {"model", "settings"}
    assert not any(
        "weights" in each for each in api.get("/v1/nightly")["latest"]["result"]["nightly"]["since_last_run"]["causes"]
    )
    for other in ([], *([name] for name in CAUSES if name != "model")):
        assert changes.made(["refit", *other]) == after_a_refit(), other


def test_what_only_one_procedure_takes_from_the_season_is_put_down_to_the_procedure(sqlite_api):
    api = sqlite_api
    inputs = {"before": earlier("anchovy_biomass", 1), "condition": {"unit": "ratio", "label": "condition"}}
    register(api, rule_text({"anchovy_tac": "0.1 * before * condition"}, inputs=inputs))
    api.approved_season(2029, previous=PREVIOUS)
    survey = {"procedure": "mine", "sardine_biomass_t": 1e6, "anchovy_biomass_t": 2e6}
    api.approve(post(api, 2030, "november", **survey, other_inputs={"condition": 0.5}))
    configure(api, **TINY, **NO_SARDINE)
    run_night(api)
    for procedure in ("omp-08-proposed", "mine"):
        configure(api, **TINY, **NO_SARDINE, procedure=procedure)
        assert blamed(api) == {"procedure"}
    post(api, 2030, "november", **survey, other_inputs={"condition": 0.6}, reason="Corrected")
    assert blamed(api) == {"survey"}


def test_a_fitted_model_that_sets_the_season_aside_is_the_only_cause(sqlite_api):
    api = sqlite_api
    api.november(2010, previous=PREVIOUS)
    configure(api, **TINY)
    run_night(api)
    configure(api, **TINY, models=["fitted-2015"])
    assert blamed(api) == {"model"}
    api.november(2011, previous=PREVIOUS)
    assert blamed(api) == set()
    configure(api, **TINY, models=["fitted-2015"], season=2011)
    assert blamed(api) == {"settings"}


def test_a_run_that_ends_after_a_later_one_is_compared_with_the_one_before_it(api, monkeypatch):
    alerts = []
    monkeypatch.setattr("service.nightly.results.nightly_alert", lambda _, title, text, *more: alerts.append(text))
    configure(api, **TINY | {"replicates": 40}, risk_limits={"sardine": 0.5, "anchovy": 1})
    api.november(2030, previous=PREVIOUS)
    run_night(api)
    slow, held = answered(api.admin.post("/v1/nightly/runs"), 202), claim(api.database, 60)
    api.november(2030, previous=PREVIOUS, sardine_biomass_t=20_000, reason="Far below the risk threshold")
    assert run_night(api)["verdict"] == "breaches"
    with api.database.write() as connection:
        held.hand_back(connection)
    api.work()
    since = api.job(slow)["result"]["nightly"]["since_last_run"]
    assert (since["job"], since["summary"]) == (1, "Nothing has changed.")
    assert api.get("/v1/nightly")["verdict"] == "breaches"
    assert [re.findall('"(.*?)"', each) for each in alerts] == [["breaches", "meets"]]


def test_after_an_upgrade_a_change_of_procedure_is_not_put_down_to_the_start_or_the_settings(sqlite_api):
    changes = Changes(sqlite_api, season=2030)
    old = as_an_earlier_release_stored(run_night(sqlite_api))
    sqlite_api.sql("UPDATE jobs SET result = :result", result=json.dumps(old))
    changes.procedure()
    assert blamed(sqlite_api) == {"procedure", "software"}


def test_a_risk_that_moves_with_no_recorded_cause_is_not_left_unexplained(sqlite_api):
    configure(sqlite_api, **TINY)
    now = run_night(sqlite_api)
    before = deepcopy(now)
    before["checks"][0]["risk"] += 0.25
    assert changes_since(before, now)["summary"].endswith("another kind of processor may have run it.")


def test_a_verdict_on_the_built_in_fit_says_that_it_is_no_basis_for_advice(sqlite_api, monkeypatch):
    alerts = []
    monkeypatch.setattr("service.nightly.results.nightly_alert", lambda _, title, text, *more: alerts.append(text))
    for limit in (1, 0.001):
        configure(
            sqlite_api, replicates=40, years=1, models=["fitted-2015"], risk_limits={"sardine": limit, "anchovy": 1}
        )
        summary = run_night(sqlite_api)["summary"]
        assert "fitted-2015 is fitted only to 2015, and is no basis for advice on today's stocks." in summary
    assert ["no basis for advice" in each for each in alerts] == [True]
