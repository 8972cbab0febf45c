import pytest

from omp_rules import get_procedure
from omp_sim import RobustnessSettings, robustness
from omp_sim.cases.scenarios import SCENARIOS
from tests.omp_sim.support import NOVEMBER, OMP_08, model, paths, run, two_components

SAFE = model("safe", sardine_risk_threshold=1, anchovy_risk_threshold=1)
DOOMED = model("doomed", sardine_risk_threshold=40_000, anchovy_risk_threshold=1)


def suite(models, procedures=(OMP_08,), **settings):
    usual = {"replicates": 200, "years": 6, "scenarios": ["base"], "two_component": False}
    return robustness(procedures, models, RobustnessSettings.parse(usual | settings)).to_dict()


def test_the_default_suite_has_every_scenario_two_components_and_no_catch():
    result = robustness([OMP_08], [model()], RobustnessSettings(replicates=200, years=6, start=NOVEMBER)).to_dict()
    cells = [("small", scenario) for scenario in SCENARIOS] + [("two-component", "base")]
    assert [(each["model"], each["scenario"], each["candidate"]) for each in result["runs"]] == [
        (*cell, candidate) for cell in cells for candidate in ("omp-08-proposed", "no catch")
    ]
    for each in result["runs"][:-2]:
        alone = run(scenario=each["scenario"], no_catch=each["candidate"] == "no catch", start=NOVEMBER)
        assert each["statistics"] == alone["statistics"]
    assert result["surveys"] == run(start=NOVEMBER)["surveys"]
    assert result["warning"].startswith("two-component is a stand-in")


@pytest.mark.parametrize("stand_in", [0, 1])
def test_the_added_stand_in_decides_no_verdict_on_an_assessments_draws(stand_in):
    safe = model("safe", sardine_risk_threshold=1, anchovy_risk_threshold=1, stand_in=stand_in)
    result = suite([safe], two_component=True, years=20)
    assert not all(check["met"] for check in result["checks"] if check["model"] == "two-component")
    assert result["met"] != stand_in
    assert ("no basis for advice" in result["verdicts"][0]["summary"]) == stand_in


def test_a_breach_is_placed_and_weighed():
    result = suite([SAFE, DOOMED])
    (verdict,) = result["verdicts"]
    (breach,) = verdict["breaches"]
    assert not result["met"]
    assert (breach["model"], breach["stock"], breach["risk"], breach["beyond_monte_carlo_error"]) == (
        "doomed",
        "sardine",
        1,
        True,
    )
    assert (result["verdict"], verdict["cause"]) == ("breaches", {"sardine": "stock"})
    assert verdict["summary"].startswith(
        "omp-08-proposed breaches a risk limit on the base case. Sardine risk is 1.000 on doomed, above its limit of "
        "0.18. Even with no catch it is 1.000, so the stock is the cause, not the rule. Anchovy risk is 0.000"
    )


@pytest.mark.parametrize(("weights", "risk", "met"), [([9, 1], 0.1, True), ([3, 1], 0.25, False)])
def test_limits_may_be_met_in_the_weighted_mean(weights, risk, met):
    result = suite([SAFE, DOOMED], weights=weights, combine="weighted")
    (check,) = (each for each in result["checks"] if each["decisive"] and each["stock"] == "sardine")
    assert (check["model"], check["risk"], result["met"]) == (None, pytest.approx(risk), met)


def test_a_narrow_breach_is_within_monte_carlo_error():
    on = model(sardine_risk_threshold=1200)
    risk = run(on)["statistics"]["sardine"]["risk"]
    check = suite([on], risk_limits={"sardine": risk - 0.01})["checks"][0]
    assert (check["met"], check["beyond_monte_carlo_error"]) == (False, False)


def test_candidates_share_the_first_ones_lowest_tenth():
    candidates = [{"name": "hard", "parameters": {"alpha_ns": 3}}, {"procedure": "omp-04"}]
    result = suite([model()], [OMP_08, get_procedure("omp-04")], candidates=candidates)
    worst = paths(parameters={"alpha_ns": 3})["anchovy"]["biomass_t"].min(axis=0).argsort()[:20]
    catch = paths(procedure=get_procedure("omp-04"))["anchovy"]["catch_t"]
    assert result["runs"][1]["lowest_10_percent"]["statistics"]["anchovy"]["mean_catch_t"] == pytest.approx(
        catch[:, worst].mean()
    )


def test_a_component_is_judged_only_with_a_limit_and_a_scenario_that_cannot_run_is_named():
    result = suite([two_components()], scenarios=["base", "coastal-selectivity"], risk_limits={"sardine_west": 0.3})
    assert [check["stock"] for check in result["checks"]] == ["sardine", "anchovy", "sardine_west"]
    assert [(each["model"], each["scenario"]) for each in result["skipped"]] == [("two", "coastal-selectivity")]
