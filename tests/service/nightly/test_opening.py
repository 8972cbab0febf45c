"""The sentences with which a nightly result opens, and what they say has changed."""

import json
from copy import deepcopy

from service.nightly.changes import changes_since
from tests.service.nightly.nights import configure, run_night
from tests.service.nightly.test_own_rules import post, register
from tests.service.pages.visitors import Visitor
from tests.service.support import PREVIOUS, ROOT

SMALL = {"replicates": 40, "years": 2}


def as_an_earlier_release_stored(result):
    """With no verdict, other code, and fewer scenarios and settings."""
    old = deepcopy(result)
    del (
        old["summary"],
        old["verdict"],
        old["nightly"]["unsurveyed"],
        old["nightly"]["as_stored"],
        old["software"]["code"],
    )
    del old["settings"]["confirm_unusual"], old["settings"]["two_component"], old["settings"]["start"]["other_inputs"]
    old["settings"]["scenarios"].remove("peak-regime")
    old["models"][0]["version"] = "earlier"
    old["verdicts"] = [{name: old["verdicts"][0][name] for name in ("candidate", "met", "breaches")}]
    old["verdicts"][0]["summary"] = "It breaches a risk limit in 16 of 18 checks."
    for check in old["checks"]:
        del check["verdict"]
    return old


def test_it_opens_with_the_verdict_its_cause_and_what_changed(sqlite_api):
    api = sqlite_api
    configure(api, **SMALL, risk_limits={"sardine": 0.5, "anchovy": 1})
    api.november(2030, previous=PREVIOUS)
    first = run_night(api)
    assert first["summary"].startswith("omp-08-proposed meets its risk limits on the base case.")
    assert first["summary"].endswith("This is the first nightly result.")
    api.november(2030, previous=PREVIOUS, sardine_biomass_t=20_000, reason="Far below the risk threshold")
    result, status = run_night(api), api.get("/v1/nightly")
    assert next(iter(result)) == next(iter(status)) == "summary"
    assert (status["summary"], status["verdict"]) == (result["summary"], "breaches")
    assert "so the stock is the cause" in result["summary"]
    assert "Since the run before: The verdict changed from “meets” to “breaches”. On the base" in result["summary"]
    assert result["summary"].endswith(" The surveys that it starts from changed.")
    reviewer = Visitor(api.app, api.tokens["reviewer"])
    assert result["summary"] in reviewer.open("/").text

    text = reviewer.open("/nightly").text
    order = (result["summary"], "The base case", "Each risk that crossed its limit", "Sensitivities")
    assert sorted(order, key=text.index) == list(order)

    by_the_rule = deepcopy(result)
    by_the_rule["verdicts"][0]["cause"]["sardine"] = "rule"
    assert changes_since(by_the_rule, result)["summary"] == "For sardine, the cause is now the stock, and not the rule."


def test_an_earlier_releases_result_is_given_no_verdict_and_its_differences_are_the_softwares(sqlite_api):
    api = sqlite_api
    configure(api, **SMALL)
    api.november(2030, previous=PREVIOUS)
    old = as_an_earlier_release_stored(run_night(api))
    api.sql("UPDATE jobs SET result = :result", result=json.dumps(old))
    api.sql("UPDATE nightly_results SET checks = :checks", checks=json.dumps(old["checks"]))
    status, metrics = api.get("/v1/nightly"), api.anyone.get("/metrics").text
    assert (status["verdict"], status["warnings"]) == (None, [])
    assert "gave no verdict on the base case. It breaches a risk limit in 16 of 18" in status["summary"]
    assert status["summary"] in Visitor(api.app, api.tokens["reviewer"]).open("/").text
    assert ("omp_nightly_verdict" in metrics, "omp_nightly_result_readable 1.0" in metrics) == (False, True)

    result = run_night(api)
    since = result["nightly"]["since_last_run"]
    assert (since["software_changed"], since["verdict_before"]) == (True, None)
    assert since["summary"].startswith("The last run was by an earlier release, which gave no verdict.")
    assert since["summary"].endswith("has moved. The software changed, which can move figures by itself.")
    assert since["causes"][1:] == [
        "The new software adds the scenario peak-regime.",
        "The new software has another version of the model reference-2007.",
    ]
    # A setting that the earlier release lacked is somebody's change once it is set.
    result["settings"]["confirm_unusual"] = result["nightly"]["as_stored"]["settings"]["confirm_unusual"] = True
    assert "The settings changed. The software changed too" in changes_since(old, result)["summary"]


def test_a_species_that_the_survey_lacks_does_not_decide_the_verdict_in_silence(sqlite_api):
    api = sqlite_api
    register(api, (ROOT / "examples" / "anchovy-two-surveys.toml").read_text())
    other_inputs = {"condition": 0.5, "anchovy_biomass_before_t": 2e6}
    post(api, 2030, "november", procedure="anchovy-two-surveys", anchovy_biomass_t=3e6, other_inputs=other_inputs)
    configure(api, replicates=40, fixed_tac_t={"sardine": 2_000_000}, risk_limits={"sardine": 0.001, "anchovy": 1})
    result = run_night(api)
    assert (result["verdict"], result["nightly"]["unsurveyed"]) == ("breaches", ["sardine"])
    assert "The stored survey has no biomass of sardine" in result["summary"]
    assert "It alone decides the verdict, which for anchovy is “meets”." in result["summary"]
    assert 'omp_nightly_verdict{stand_in="true",surveyed="false"} 2.0' in api.anyone.get("/metrics").text
    assert "breached, for a species that the survey lacks" in Visitor(api.app, api.tokens["reviewer"]).open("/").text
    for path in ("/jobs/1", "/jobs/1/report.html", "/nightly"):
        assert Visitor(api.app, api.tokens["reviewer"]).open(path).text.count("It alone decides the verdict") == 1


def test_it_says_how_risk_moved_when_the_verdict_rests_on_other_checks(sqlite_api):
    models = {"models": ["reference-2007", "two-component"], "weights": [1, 99], "replicates": 200, "years": 10}
    sqlite_api.november(2030, previous=PREVIOUS, sardine_biomass_t=500_000)
    configure(sqlite_api, **models)
    each = run_night(sqlite_api)["verdicts"][0]["base_checks"]
    configure(sqlite_api, **models, combine="weighted")
    result = run_night(sqlite_api)
    worst, mean = (
        max(check["risk"] for check in checks if check["stock"] == "sardine")
        for checks in (each, result["verdicts"][0]["base_checks"])
    )
    assert f"sardine risk went from {worst:.3f} to {mean:.3f}" in result["summary"]
    assert result["summary"].endswith("The settings changed.")
