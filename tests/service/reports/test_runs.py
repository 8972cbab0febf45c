import csv
import io
import json

import pytest

from service.jobs.schemas import ROUTES
from service.reports.runs.cells import difference, shown
from service.reports.runs.tables import risks_table
from tests.service.pages.visitors import Visitor
from tests.service.reports.cases import AWKWARD, Parsed
from tests.service.support import ROOT


def finished(api, route, **fields):
    job = api.submit(route, replicates=50, years=3, **fields)
    api.work()
    html, table = (api.reviewer.get(f"/v1/{route}/{job['id']}/report.{form}") for form in ("html", "csv"))
    assert (html.status_code, table.status_code) == (200, 200)
    page, rows = Parsed(html.text), list(csv.DictReader(io.StringIO(table.text)))
    assert "no basis for advice" in page.text
    assert {row["stand_in"] for row in rows} == {"True"}
    assert all(image["src"].startswith("data:image/svg+xml") for image in page.all("img"))
    return api.job(job)["result"], page, rows


def test_a_simulation_reports_the_statistics_that_it_stored(sqlite_api):
    result, page, rows = finished(sqlite_api, "simulations", model="two-component", parameters={"beta": 0.05})
    assert "parameters.beta = 0.05" in page.text
    assert "West sardine statistics" in page.text
    catch = result["statistics"]["anchovy"]["mean_catch_t"]
    assert f"Mean directed catch {catch:,.0f} t".replace(",", " ") in page.text
    values = {(row["replicates"], row["stock"], row["statistic"]): row["value"] for row in rows}
    assert float(values["all", "anchovy", "mean_catch_t"]) == catch


def test_a_candidate_s_name_stays_text(sqlite_api):
    fields = {"models": ["reference-2007", "two-component"], "scenarios": ["base", "coastal-selectivity"]}
    _, page, rows = finished(sqlite_api, "robustness-runs", candidates=[{"name": AWKWARD}], **fields)
    assert f"Sardine under {AWKWARD}" in page.text
    assert page.all("script") == []
    assert {row["candidate"] for row in rows} == {f"'{AWKWARD}", "no catch"}
    assert "base Weighted mean" in page.text
    assert "coastal-selectivity was not run on two-component" in page.text


@pytest.mark.parametrize(("limit", "said"), [(1.0, "The corner point is beta"), (0.001, "No candidate")])
def test_a_tuning_is_reported_with_or_without_a_corner(sqlite_api, limit, said):
    job = sqlite_api.submit("tunings", replicates=50, points=2, risk_limits={"sardine": limit, "anchovy": limit})
    sqlite_api.work()
    text = Parsed(sqlite_api.reviewer.get(f"/v1/tunings/{job['id']}/report.html").text).text
    assert said in text
    assert ("Leftward shift, at the corner" in text) == (limit == 1)
    assert "Untuned" in text
    assert ("The corner point Sardine Meets" in text) == ("Intervals of the controls" in text) == (limit == 1)


OWN_RULE = {
    "procedure": None,
    "procedure_file": (ROOT / "examples" / "anchovy-two-surveys.toml").read_text(),
    "other_inputs": {"condition": 1},
    "fixed_tac_t": {"sardine": 0},
}


def test_a_rule_with_no_threshold_or_tab_is_reported_without_them(sqlite_api):
    _, page, rows = finished(sqlite_api, "simulations", **OWN_RULE)
    assert "fixed_tac_t.sardine = 0" in page.text and "Mean TAC" in page.text
    assert {row["statistic"] for row in rows}.isdisjoint({"ec_declared_below", "mean_tab_t"})


@pytest.mark.parametrize(("limit", "said"), [(1.0, "Leftward shift, at the best point"), (0.001, "No candidate")])
def test_a_tuning_is_reported_by_its_controls(sqlite_api, limit, said):
    fields = {"controls": {"critical_biomass": [100, 900]}, "points": 3, "risk_limits": {"sardine": limit}}
    _, page, rows = finished(sqlite_api, "tunings", **OWN_RULE | fields | {"fixed_tac_t": {"sardine": 400_000}})
    assert said in page.text and "beta" not in page.text
    assert "critical_biomass, the critical anchovy biomass, was searched from 100 to 900 thousand t." in page.text
    assert {row["critical_biomass"] for row in rows} >= {"100.0", "500.0", "900.0"}


def test_a_report_needs_a_token_the_right_kind_of_job_and_a_result(sqlite_api):
    job = sqlite_api.submit()
    assert sqlite_api.anyone.get(f"/v1/simulations/{job['id']}/report.csv").status_code == 401
    assert sqlite_api.get(f"/v1/tunings/{job['id']}/report.csv", 404)["detail"] == "There is no tuning job 1."
    assert "its status is queued" in sqlite_api.get(f"/v1/simulations/{job['id']}/report.html", 409)["detail"]


def test_an_undefined_statistic_is_not_shown_as_zero():
    assert (shown("aav", None), shown("aav", 0), shown("mean_catch_t", 188_000.4)) == ("–", "0.000", "188 000 t")


def test_a_difference_has_its_sign_and_error():
    assert difference("mean_catch_t", -51_945.2, 1588) == "\N{MINUS SIGN}51 945 ± 1 588 t"
    assert [difference("risk", each, None) for each in (0.0214, -0.0001, None)] == ["+0.021", "0.000", "–"]


def test_candidates_are_compared_after_the_verdict_and_before_the_sensitivities(sqlite_api):
    candidates = [{"name": "now"}, {"name": "=none", "parameters": {"beta": 0, "sardine_min_tac": 0}}]
    scenarios = ["base", "round-herring-doubles", "lasting-low-recruitment", "low-anchovy-productivity"]
    fields = {"scenario_settings": {"round-herring-doubles": {"rise_years": 2}}, "low_catch_t": {"sardine": 90_000}}
    limits = {"risk_limits": {"sardine": 0.99, "anchovy": 0.99}, "two_component": False}
    result, page, _ = finished(
        sqlite_api, "robustness-runs", candidates=candidates, scenarios=scenarios, **fields | limits
    )
    order = ["Within the risk limits on the base case: 2 of 2", "The base case", "Candidates compared", "Sensitivities"]
    places = [page.text.index(each) for each in [*order, "Risk by year", "Means and medians", "What was run"]]
    assert places == sorted(places)
    check = result["verdicts"][0]["base_checks"][0]
    low, high = check["interval_95"]
    assert (
        f"now Sardine Meets {check['risk']:.3f} {low:.3f} to {high:.3f} 0.990 {check['no_catch_risk']:.3f}" in page.text
    )
    assert "=none omp-08-proposed beta = 0; sardine_min_tac = 0" in page.text
    assert "A low catch is one below 90 000 t of sardine." in page.text
    assert "lasting-low-recruitment size assumed" in page.text
    assert "low-anchovy-productivity size assumed" not in page.text
    assert "rise_years 2 Assumed" in page.text and "extra_bycatch_t 3 500 Cunningham" in page.text

    first, second = (run["statistics"]["sardine"]["mean_catch_t"] for run in result["runs"][:2])
    assert f"{second:,.0f} t \N{MINUS SIGN}{first - second:,.0f} ±".replace(",", " ") in page.text
    rows = csv.DictReader(io.StringIO(sqlite_api.reviewer.get("/v1/robustness-runs/1/comparison.csv").text))
    catches = {row["candidate"]: row for row in rows if (row["stock"], row["statistic"]) == ("sardine", "mean_catch_t")}
    assert catches["now"]["difference"] == ""
    assert float(catches["'=none"]["difference"]) == pytest.approx(second - first)


EARLIER = json.loads((ROOT / "tests/released/format-1/job-results.json").read_text())


@pytest.mark.parametrize("name", EARLIER)
def test_a_result_of_an_earlier_release_is_shown_whole(sqlite_api, name):
    result = EARLIER[name]
    route = ROUTES[result["kind"]]
    sqlite_api.submit(route)
    sqlite_api.sql(
        "UPDATE jobs SET status = 'succeeded', finished_at = submitted_at, result = :r", r=json.dumps(result)
    )
    text = Visitor(sqlite_api.app, sqlite_api.tokens["reviewer"]).open("/jobs/1").text
    assert "from an earlier release" in text
    said = [each["summary"] for each in result.get("verdicts", [result]) if "summary" in each] + result["assumptions"]
    said += (
        f"{run['statistics']['anchovy']['mean_catch_t']:,.0f} t".replace(",", " ")
        for run in result.get("runs", [result])
        if run.get("candidate") != "no catch"
    )
    assert [each for each in said if each not in text] == []
    assert sqlite_api.reviewer.get(f"/v1/{route}/1/report.csv").status_code == 200
    if result["kind"] == "robustness":
        assert "earlier release" in sqlite_api.get(f"/v1/{route}/1/comparison.csv", 409)["detail"]
        assert "has changed since" in sqlite_api.get(f"/v1/{route}/1/yearly.csv", 409)["detail"]


def test_the_smallest_run_without_its_base_scenario_is_reported(sqlite_api):
    fields = {"scenarios": ["missed-surveys"], "two_component": False, "candidates": [{}, {"procedure": "omp-02"}]}
    sqlite_api.submit("robustness-runs", replicates=1, years=1, **fields)
    sqlite_api.work()
    text = Visitor(sqlite_api.app, sqlite_api.tokens["reviewer"]).open("/jobs/1").text
    assert "Too close to call on the base case: 2 of 2 candidates." in text
    assert "Risk by year, on reference-2007 in missed-surveys" in text


@pytest.mark.parametrize(("limit", "said"), [(0.18, "0.180"), (0.8825, "0.8825"), (0.0004, "0.0004")])
def test_a_risk_limit_keeps_its_digits(limit, said):
    check = {"verdict": "meets", "risk": 0, "interval_95": [0, 0.0001], "limit": limit}
    assert risks_table(["Stock"], [(["Sardine"], check)]).rows[0][-1] == said
