"""What must hold for any survey, and the corners in which the papers' own rules do not."""

import copy
import json
import math
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from omp_rules import calculate, get_procedure
from omp_rules.arrays import ArraySeason
from omp_rules.inputs import Calculation
from omp_rules.quantities import READINGS
from tests.omp_rules.rule_cases import OMP_04, OMP_08, PROCEDURES, load, on_paper, request, result, unrounded

CHECKER = Path(__file__).parents[2] / "examples" / "check_audit.py"
checker = runpy.run_path(str(CHECKER))
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=120, suppress_health_check=HealthCheck)


def tonnes(*highs, edges=()):
    """Whole tonnes up to each of several sizes, so that small stocks are common, and the rules' own edges."""
    return st.one_of(*(st.integers(0, high) for high in highs), st.sampled_from((0, *edges)))


def amount(*highs):
    return st.one_of(*(st.integers(0, round(1000 * high)) for high in highs)).map(
        lambda thousandths: thousandths / 1000
    )


SURVEYS = {
    "sardine_t": tonnes(900_000, 20_000_000, edges=(75_000, 250_000, 300_000, 600_000, 800_000)),
    "anchovy_t": tonnes(600_000, 2_000_000, 20_000_000, edges=(100_000, 400_000, 500_000)),
    "previous_sardine_t": tonnes(600_000, edges=(240_000, 255_000)),
    "previous_anchovy_t": tonnes(700_000, edges=(330_000,)),
    "sardine_recruits": amount(30, 5000),
    "anchovy_recruits": amount(150, 600, 5000),
    "months": amount(5.999),
    "recruit_catch": amount(35),
    "adult_catch": amount(5, 100),
    "survey_ratio": amount(1),
    "commercial_ratio": amount(1),
}
# An announcement may be over any maximum.
ANNOUNCED = dict.fromkeys(["announced_sardine_t", "announced_anchovy_t"], tonnes(600_000, edges=(650_000, 900_000)))


@st.composite
def requests(draw):
    procedure = draw(st.sampled_from(PROCEDURES))
    names = get_procedure(procedure).readings
    readings = {name: draw(st.sampled_from(list(READINGS[name].options))) for name in names}
    return request(procedure, readings=readings, **draw(st.fixed_dictionaries(SURVEYS, optional=ANNOUNCED)))


def tacs_in_force(calculation, outcome, name):
    """A TAC at each stage, with an announced one in place of the initial one."""
    tacs = [limits[name] for limits in outcome.limits.values()]
    return [calculation.get("announced", {}).get(name, tacs[0]), *tacs[1:]]


@settings(seeded, max_examples=300)
@given(requests())
def test_every_limit_agrees_with_the_papers(calculation):
    outcome, expected = calculate(**calculation), on_paper(calculation)
    assert outcome.exceptional_circumstances == expected.exceptional
    assert {
        stage: {name: unrounded(outcome, stage, name) for name in each} for stage, each in outcome.limits.items()
    } == {stage: pytest.approx(limits, abs=1e-9) for stage, limits in expected.exact.items()}


@seeded
@given(requests())
def test_no_limit_is_negative_or_not_finite(calculation):
    outcome = calculate(**calculation)
    for stage, limits in outcome.limits.items():
        for name, limit in limits.items():
            assert type(limit) is int
            assert 0 <= unrounded(outcome, stage, name) < math.inf


@seeded
@given(requests())
def test_a_later_tac_is_never_below_the_one_in_force(calculation):
    outcome = calculate(**calculation)
    for name in ("sardine_tac_t", "anchovy_tac_t"):
        tacs = tacs_in_force(calculation, outcome, name)
        assert tacs == sorted(tacs)


def arrays(calculation, **instead):
    procedure = get_procedure(calculation["procedure"]).with_changes(None, calculation.get("readings"))
    return ArraySeason(procedure, **Calculation.parse(calculation).input_values() | instead)


@seeded
@given(requests(), st.lists(st.fixed_dictionaries(SURVEYS), min_size=3, max_size=3))
def test_arrays_and_floats_agree(first, others):
    # Replicates of one array take different branches, so each is set beside others.
    surveys = [request(**each) for each in others]
    batch = [first, *(first | {part: each[part] for part in ("november", "previous", "may")} for each in surveys)]
    inputs = [Calculation.parse(each).input_values() for each in batch]
    together = arrays(first, **{name: [each[name] for each in inputs] for name in inputs[0]})
    for position, calculation in enumerate(batch):
        outcome = calculate(**calculation)
        for stage, declared in outcome.exceptional_circumstances.items():
            assert {species: together.declared(stage, species)[position] for species in declared} == declared
            assert {f"{name}_t": limit[position] for name, limit in together.limits(stage).items()} == pytest.approx(
                {name: unrounded(outcome, stage, name) for name in outcome.limits[stage]}, abs=1e-9
            )


RECRUITS = np.concatenate([np.linspace(0, 400, 4001), np.linspace(401, 5000, 200)])


@st.composite
def timely_surveys(draw):
    """A survey that starts by 1 July; or by 1 August, if no more adults were caught than the November survey found."""
    survey = draw(st.fixed_dictionaries(SURVEYS | {"months": amount(3), "adult_catch": amount(35)}))
    if survey["months"] > 2:
        adults = survey["anchovy_t"] / 1000 / 9.72 * math.exp(-5 * 0.9 / 12)
        survey["adult_catch"] = min(survey["adult_catch"], adults)
    return survey


@seeded
@given(timely_surveys())
def test_under_omp_08_more_anchovy_recruits_never_lower_the_revised_tac(survey):
    tacs = arrays(request(OMP_08, **survey), anchovy_recruits=RECRUITS).limits("revised")["anchovy_tac"]
    assert np.diff(tacs).min() >= -1e-9


def test_after_a_very_late_survey_more_recruits_can_lower_the_revised_tac():
    # The paper's own rule. A.10 blends from a TAC with no cap on its rise to one with the cap. If the cap binds inside
    # the band, the blend falls. That needs a closed January fishery, and recruits that count for much in A.11.
    fewer, more = (request(OMP_08, anchovy_t=50_000, months=5, anchovy_recruits=each) for each in (114, 118))
    assert [calculate(**each).limits for each in (fewer, more)] == [on_paper(fewer).limits, on_paper(more).limits]
    assert on_paper(more).limits["revised"]["anchovy_tac_t"] < on_paper(fewer).limits["revised"]["anchovy_tac_t"] - 1000


def either_side(survey, name, stage, high):
    """Results a hair under and over the value of `name` at which Exceptional Circumstances end at a stage."""

    def exceptional(value):
        return on_paper(request(**survey | {name: value})).exceptional[stage]["anchovy"]

    low = 0
    assert exceptional(low)
    assert not exceptional(high)
    while high - low > 1e-7:
        middle = (low + high) / 2
        low, high = (middle, high) if exceptional(middle) else (low, middle)
    sides = [result(**survey | {name: value}) for value in (low - 1e-7, high + 1e-7)]
    assert [side.exceptional_circumstances[stage]["anchovy"] for side in sides] == [True, False]
    return sides


def jump(sides, stage):
    under, over = (unrounded(side, stage, "anchovy_tac_t") for side in sides)
    return 1000 * (over - under)


@seeded
@given(st.fixed_dictionaries(SURVEYS))
def test_under_omp_08_anchovy_tacs_are_continuous_where_the_november_biomass_crosses_the_threshold(survey):
    sides = [result(OMP_08, **survey | {"anchovy_t": biomass}) for biomass in (399_999.999, 400_000)]
    assert [side.exceptional_circumstances["initial"]["anchovy"] for side in sides] == [True, False]
    for stage in ("initial", "revised", "final"):
        assert abs(jump(sides, stage)) < 0.1


@pytest.mark.parametrize("stage", ["revised", "final"])
@settings(seeded, max_examples=40)
@given(st.fixed_dictionaries(SURVEYS | {"anchovy_t": tonnes(550_000), "recruit_catch": amount(20)}))
def test_under_omp_08_anchovy_tacs_are_continuous_where_recruits_lift_the_projection_over_the_threshold(stage, survey):
    assert abs(jump(either_side(survey, "anchovy_recruits", stage, 5000), stage)) < 0.1


@pytest.mark.parametrize("stage", ["revised", "final"])
@settings(seeded, max_examples=40)
@given(st.fixed_dictionaries(SURVEYS | {"anchovy_recruits": amount(50), "recruit_catch": amount(20)}))
def test_under_omp_08_anchovy_tacs_are_continuous_where_adults_lift_the_projection_over_the_threshold(stage, survey):
    assert abs(jump(either_side(survey, "anchovy_t", stage, 5_000_000), stage)) < 0.1


def test_after_a_low_announcement_and_no_recruits_the_revised_tac_jumps_at_the_threshold():
    # The paper's own rule. A.21 stops at zero and A.23 does not, so the ratio of A.26 is short of 1 at the threshold.
    # Without an announcement the initial TAC hides this.
    sides = either_side({"anchovy_recruits": 0, "announced_anchovy_t": 50_000}, "anchovy_t", "revised", 5_000_000)
    assert [side.limits["revised"]["anchovy_tac_t"] for side in sides] == [50_000, 120_000]


def test_as_printed_the_mid_year_tac_jumps_at_the_threshold():
    survey = {"anchovy_t": 100_000, "readings": {"anchovy_taper": "as_printed"}}
    sides = either_side(survey, "anchovy_recruits", "revised", 5000)
    assert [side.limits["revised"]["anchovy_tac_t"] for side in sides] == [120_000 * 0.75**2, 120_000]


LOW_SURVEYS = SURVEYS | {"sardine_t": tonnes(249_999), "anchovy_t": tonnes(399_999), "anchovy_recruits": amount(20)}


@seeded
@given(
    st.sampled_from(PROCEDURES),
    st.fixed_dictionaries(
        LOW_SURVEYS | {"recruit_catch": amount(10)}, optional={"announced_anchovy_t": tonnes(10_000, 300_000)}
    ),
)
def test_under_exceptional_circumstances_the_only_floor_is_the_earlier_tac(procedure, survey):
    outcome = result(procedure, **survey)
    assert all(all(declared.values()) for declared in outcome.exceptional_circumstances.values())
    values = {step["symbol"]: step["value"] for step in outcome.audit["steps"]}
    earlier = 0
    for stage in outcome.limits:
        before = values.get(f"anchovy_tac_{stage}_before_taper") or values[f"anchovy_tac_{stage}_constrained"]
        tac = unrounded(outcome, stage, "anchovy_tac_t")
        assert tac == pytest.approx(max(earlier, before * values[f"anchovy_taper_{stage}"]), abs=1e-9)
        earlier = survey.get("announced_anchovy_t", 1000 * tac) / 1000 if stage == "initial" else tac
    # The minimum and last year's TAC reach the sardine TAC only through the taper, whose square bounds it.
    rules = get_procedure(procedure).values
    most = max(survey["previous_sardine_t"] / 1000, rules["sardine_min_tac"])
    share = survey["sardine_t"] / 1000 / rules["sardine_threshold"]
    assert unrounded(outcome, "initial", "sardine_tac_t") <= most * share**2 + 1e-9


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_with_no_fish_no_floor_keeps_a_fishery_open(procedure):
    nothing = {"sardine_t": 0, "anchovy_t": 0, "anchovy_recruits": 0}
    outcome = result(procedure, previous_sardine_t=500_000, previous_anchovy_t=600_000, **nothing)
    assert {limits[name] for limits in outcome.limits.values() for name in ("sardine_tac_t", "anchovy_tac_t")} == {0}


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_every_parameter_changes_some_limit(procedure):
    cases = [case for name in ("sardine", "anchovy_initial", "anchovy_mid_year") for case in load(name)["case"]]
    # Only the cases' surveys are used: each parameter has to matter among the procedure's own other values.
    surveys = [{name: v for name, v in case.get("given", {}).items() if "announced" not in name} for case in cases]
    inputs = [Calculation.parse(request(procedure, **survey)).input_values() for survey in surveys]
    columns = {name: [each[name] for each in inputs] for name in inputs[0]}

    def limits(rules):
        season = ArraySeason(rules, **columns)
        return np.array([limit for stage in rules.stages for limit in season.limits(stage).values()])

    known = get_procedure(procedure)
    usual = limits(known)
    idle = [
        name
        for name, value in known.values.items()
        if np.abs(limits(known.with_changes({name: 0.9 * value or 0.1})) - usual).max() < 0.001
    ]
    assert idle == []


@seeded
@given(requests())
def test_every_audit_step_evaluates_to_its_value_without_our_code(calculation):
    audit = json.loads(json.dumps(calculate(**calculation).audit, allow_nan=False))
    assert list(checker["mismatches"](audit)) == []


def test_the_checker_finds_any_changed_value_operand_or_limit():
    audit = result(OMP_04).audit
    for position, step in enumerate(audit["steps"]):
        operand = next(iter(step["operands"]))
        for change in ({"value": step["value"] + 1}, {"operands": step["operands"] | {operand: 12.345}}):
            steps = [*audit["steps"][:position], step | change, *audit["steps"][position + 1 :]]
            assert step["symbol"] in checker["mismatches"](audit | {"steps": steps})
    changed = copy.deepcopy(audit)
    changed["limits"]["final"]["anchovy_tac_t"] += 1
    assert list(checker["mismatches"](changed)) == ["final anchovy_tac_t"]


@pytest.mark.parametrize(
    "expression", ["x.real", "'a' * 2", "[x][0]", "(lambda: 1)()", "(y := 1)", "max(*x)", "1 << 2"]
)
def test_the_checker_refuses_anything_but_arithmetic(expression):
    with pytest.raises(ValueError, match="not arithmetic"):
        checker["evaluate"](expression, {"x": 1})


def test_the_checker_has_no_builtins():
    with pytest.raises(NameError):
        checker["evaluate"]("abs(x)", {"x": 1})


@pytest.mark.parametrize(("error_t", "status"), [(0, 0), (1, 1)])
def test_the_checker_runs_on_a_file_with_nothing_installed(tmp_path, error_t, status):
    audit = copy.deepcopy(result(OMP_08).audit)
    audit["limits"]["initial"]["sardine_tac_t"] += error_t
    (tmp_path / "audit.json").write_text(json.dumps(audit))
    command = [sys.executable, "-I", "-S", CHECKER, tmp_path / "audit.json"]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == status
    assert ("initial sardine_tac_t" in run.stderr) if error_t else ("checks" in run.stdout)
