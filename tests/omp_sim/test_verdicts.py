"""The verdict, the risk with no catch, sensitivities and the comparison, against arithmetic on whole trajectories."""

import numpy as np
import pytest

from omp_rules import get_procedure, load_procedure
from omp_sim import simulation
from tests.omp_sim.support import OMP_08, model, paths, run
from tests.omp_sim.test_robustness import DOOMED, SAFE, suite

RISKY = model("risky", sardine_risk_threshold=1200, anchovy_risk_threshold=1)


def fell(on=RISKY, **settings):
    return 1.0 * (paths(on, **settings)["sardine"]["biomass_t"].min(axis=0) < 1_200_000)


def with_error(each):
    return pytest.approx((each.mean(), each.std(ddof=1) / len(each) ** 0.5))


@pytest.mark.parametrize(
    ("limit", "verdict", "cause"),
    [
        (lambda risk, unfished: risk + 0.2, "meets", {}),
        (lambda risk, unfished: risk + 0.01, "too close to call", {"sardine": "rule"}),
        (lambda risk, unfished: risk - 0.01, "too close to call", {"sardine": "rule"}),
        (lambda risk, unfished: unfished + 0.001, "breaches", {"sardine": "rule"}),
        (lambda risk, unfished: unfished, "breaches", {"sardine": "stock"}),
    ],
)
def test_a_verdict_has_three_states_and_a_cause(limit, verdict, cause):
    risk = fell().mean()
    level = limit(risk, fell(no_catch=True).mean())
    result = suite([RISKY], risk_limits={"sardine": float(level)})
    (own,) = result["verdicts"]
    assert (result["verdict"], own["verdict"], own["cause"], own["met"]) == (verdict, verdict, cause, risk < level)
    assert [check["verdict"] for check in own["base_checks"]] == [verdict, "meets"]
    assert verdict in own["summary"].partition(".")[0]


def test_what_fishing_adds_has_a_paired_error():
    for check in (suite([RISKY])["checks"][0], run(RISKY)["risks"]["sardine"]):
        assert check["no_catch_risk"] == pytest.approx(fell(no_catch=True).mean())
        assert (check["added_risk"], check["added_risk_standard_error"]) == with_error(fell() - fell(no_catch=True))


def test_a_baseline_of_fewer_replicates_is_paired_only_with_those(monkeypatch):
    monkeypatch.setattr(simulation, "_NO_CATCH_REPLICATES", 250)
    result = run(RISKY, replicates=1000)
    fished, unfished, check = fell(replicates=1000), fell(replicates=250, no_catch=True), result["risks"]["sardine"]
    assert check["added_risk"] == pytest.approx(fished.mean() - unfished.mean())
    variance = fished.var() / 1000 + unfished.var() / 250 - 2 * np.cov(fished[:250], unfished, ddof=0)[0, 1] / 1000
    assert check["added_risk_standard_error"] == pytest.approx(variance**0.5, rel=0.002)
    assert result["no_catch_replicates"] == 250 and "first 250 replicates" in result["summary"]


def test_with_no_catch_the_rule_is_never_blamed():
    result = run(DOOMED, no_catch=True)
    assert (result["verdict"], result["cause"]) == ("breaches", {"sardine": "stock"})
    assert result["risks"]["sardine"]["added_risk"] == 0


def test_scenarios_are_ranked_and_decide_nothing_whether_or_not_base_is_listed():
    scenarios, limits = ["round-herring-doubles", "poor-recruitment"], {"sardine": float(fell().mean()) + 0.1}
    without, listed = (
        suite([RISKY], scenarios=[*scenarios, *base], risk_limits=limits, two_component=True) for base in ([], ["base"])
    )
    assert (without["verdict"], without["met"]) == ("meets", False)
    assert (without["verdicts"], without["comparison"]) == (listed["verdicts"], listed["comparison"])
    for part, what in (("runs", "statistics"), ("checks", "risk")):
        asked = [each for each in listed[part] if (each["model"], each["scenario"]) != ("risky", "base")]
        assert [each[what] for each in without[part]] == [each[what] for each in asked]
    ranked = without["verdicts"][0]["sensitivities"]
    added = [each["risk_over_base"] for each in ranked]
    assert len(added) == 6 and added == sorted(added, reverse=True)
    (poor,) = (each for each in ranked if (each["scenario"], each["stock"]) == ("poor-recruitment", "sardine"))
    more = fell(scenario="poor-recruitment") - fell()
    assert (poor["risk_over_base"], poor["risk_over_base_standard_error"]) == with_error(more)


@pytest.mark.parametrize(("combine", "verdict"), [("each", "breaches"), ("weighted", "meets")])
def test_the_verdict_combines_models_as_asked(combine, verdict):
    assert suite([SAFE, DOOMED], weights=[19, 1], combine=combine)["verdict"] == verdict


def test_candidates_differ_by_paired_amounts_in_each_model_and_their_weighted_mean():
    other, cut = model("other", sardine_a=60), {"parameters": {"beta": 0.05}}
    result = suite(
        [RISKY, other], weights=[3, 1], candidates=[{"name": "now"}, {"name": "cut", **cut}, {"name": "same"}]
    )
    rows = {(r["candidate"], r["model"], r["statistic"]): r for r in result["comparison"] if r["stock"] == "sardine"}

    def difference(*key):
        return rows[key]["difference"], rows[key]["difference_standard_error"]

    less = [
        (paths(on, **cut)["sardine"]["catch_t"] - paths(on)["sardine"]["catch_t"]).mean(axis=0) for on in (RISKY, other)
    ]
    assert difference("cut", "other", "mean_catch_t") == with_error(less[1])
    assert difference("cut", None, "mean_catch_t") == with_error(0.75 * less[0] + 0.25 * less[1])
    assert difference("cut", "risky", "risk") == with_error(fell(**cut) - fell())
    assert rows["cut", "other", "median_catch_t"]["value"] == np.median(paths(other, **cut)["sardine"]["catch_t"])
    assert difference("now", None, "aav") == (None, None)
    assert difference("same", None, "aav") == difference("same", "risky", "median_catch_t") == (0, 0)
    assert [rows[each, None, "mean_catch_t"]["beyond_monte_carlo_error"] for each in ("cut", "same")] == [True, False]


def test_a_candidate_may_name_a_built_in_procedure_that_was_not_passed():
    candidates = [{"name": "new"}, {"name": "old", "procedure": "omp-04"}]
    assert suite([SAFE], candidates=candidates) == suite(
        [SAFE], [OMP_08, get_procedure("omp-04")], candidates=candidates
    )


def test_a_borrowed_anchovy_limit_is_set_beside_the_adopted_one(tmp_path):
    def says(procedure, **settings):
        found = suite([SAFE], [procedure], replicates=1, years=1, **settings)
        return any("adopted OMP-08 had 0.10" in each for each in found["assumptions"])

    def extending(more):
        (tmp_path / "mine.toml").write_text(f'id = "mine"\ntitle = "Mine"\nextends = "omp-13-interim-v3"\n{more}')
        return load_procedure(tmp_path / "mine.toml")

    interim = get_procedure("omp-13-interim-v3")
    assert says(interim) and says(extending(""))
    assert not says(extending('[risk_limits]\nanchovy = { value = 0.1, source = "Ours" }'))
    assert not says(interim, risk_limits={"anchovy": 0.1}) and not says(OMP_08)
