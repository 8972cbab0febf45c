"""`assumptions` and `alternatives`: nobody may mistake our choice for the working group's."""

import pytest

from omp_rules import calculate, get_procedure
from tests.omp_rules.rule_cases import OMP_02, OMP_04, OMP_08, OMP_13, PROCEDURES, load, on_paper, request, result

UPPER_TIER = {"sardine_t": 500_000, "previous_sardine_t": 400_000}
TAPERED_AT_MID_YEAR = {"anchovy_t": 100_000, "anchovy_recruits": 60}
FLOOR_OVER_CAP = {"anchovy_t": 100_000, "previous_anchovy_t": 300_000, "anchovy_recruits": 300}


def bases(outcome):
    return {each["name"]: each["basis"] for each in outcome.assumptions}


def test_an_ordinary_omp_08_season_rests_on_the_paper_alone():
    outcome = result(OMP_08)
    assert (outcome.assumptions, outcome.alternatives) == ([], [])


def test_2014_assumes_only_what_its_paper_does_not_print():
    assert bases(calculate(**load("published")["season_2014"]["request"])) == dict.fromkeys(
        ["anchovy_min_tac", "anchovy_threshold", "anchovy_band", "anchovy_exceptional_test", "anchovy_band_test"],
        "carried_over",
    )


def test_the_buffer_is_an_assumption_only_in_a_year_that_uses_it():
    buffer = dict.fromkeys(["buffer_initial_share", "buffer_exponent", "buffer_initial_tac"], "assumed")
    january = bases(result(OMP_13, sardine_t=450_000, may=False))
    assert buffer.items() <= january.items()
    assert "buffer_top_up" not in january
    assert bases(result(OMP_13, sardine_t=450_000))["buffer_top_up"] == "assumed"
    assert not [name for name in bases(result(OMP_13, sardine_t=600_000)) if "buffer" in name]


def test_interim_omp_13_owns_up_at_mid_year_to_having_no_cap_and_no_additional_season():
    outcome = result(OMP_13)
    assert bases(outcome)["anchovy_uncapped_ceiling"] == "assumed"
    assert any("no additional season" in each["description"] for each in outcome.assumptions)
    assert "note" not in bases(result(OMP_13, may=False))


@pytest.mark.parametrize(("procedure", "recruits"), [(OMP_04, 331.55), (OMP_02, 182.94)])
def test_a_derived_mean_is_listed_with_its_value_once_it_is_used(procedure, recruits):
    january = bases(result(procedure, may=False))
    assert january["mean_anchovy_biomass"] == "derived"
    assert "mean_anchovy_recruits" not in january
    [listed] = (each for each in result(procedure).assumptions if each["name"] == "mean_anchovy_recruits")
    assert (listed["basis"], listed["value"], listed["unit"]) == ("derived", recruits, "billion")


def test_an_overridden_parameter_is_assumed_unless_it_keeps_its_value():
    assert bases(result(OMP_08, parameters={"beta": 0.1})) == {"beta": "assumed"}
    assert bases(result(OMP_08, parameters={"beta": 0.094})) == {}


def test_the_divisor_that_a_26_does_not_print_is_an_assumption():
    assert bases(result(OMP_08, **TAPERED_AT_MID_YEAR))["anchovy_taper_normalised"] == "assumed"


def test_a_reading_of_ours_is_an_assumption_where_it_decides_a_limit():
    assert bases(result(OMP_08, **FLOOR_OVER_CAP)) == {"conflicting_bounds": "assumed"}
    assert bases(result(OMP_08, **UPPER_TIER)) == {}
    other = result(OMP_08, **UPPER_TIER, readings={"sardine_smoothing": "both_tiers"})
    assert bases(other) == {"sardine_smoothing": "assumed"}


def test_how_an_announcement_meets_a_top_up_is_an_assumption():
    outcome = result(OMP_08, sardine_t=187_500, announced_sardine_t=30_000)
    assert bases(outcome) == {"announced_sardine_floor": "assumed"}


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize("survey", [{}, UPPER_TIER, TAPERED_AT_MID_YEAR | {"sardine_t": 100_000}])
def test_assumptions_are_exactly_what_the_audit_used_and_no_paper_gives(procedure, survey):
    outcome = result(procedure, **survey)
    parameters, steps = outcome.audit["procedure"]["parameters"], outcome.audit["steps"]
    used = {step["equation_name"]: step["basis"] for step in steps}
    used |= {name: parameters[name]["basis"] for step in steps for name in step["operands"] if name in parameters}
    listed = [
        (each["name"], each["basis"]) for each in outcome.assumptions if each["kind"] in ("parameter", "equation")
    ]
    assert sorted(listed) == sorted(each for each in used.items() if each[1] != "published")


@pytest.mark.parametrize(
    ("procedure", "survey", "reading", "other"),
    [
        (OMP_08, UPPER_TIER, "sardine_smoothing", "both_tiers"),
        (OMP_13, UPPER_TIER, "sardine_smoothing", "both_tiers"),
        (OMP_04, UPPER_TIER, "sardine_smoothing", "both_tiers"),
        (OMP_08, TAPERED_AT_MID_YEAR, "anchovy_taper", "as_printed"),
        (OMP_13, TAPERED_AT_MID_YEAR, "anchovy_taper", "as_printed"),
        (OMP_04, {"anchovy_t": 300_000, "may": False}, "anchovy_taper", "normalised"),
        (OMP_08, FLOOR_OVER_CAP, "conflicting_bounds", "lower_wins"),
        (OMP_02, FLOOR_OVER_CAP, "conflicting_bounds", "lower_wins"),
    ],
)
def test_a_reading_that_changes_a_limit_is_reported_from_either_side(procedure, survey, reading, other):
    default = get_procedure(procedure).readings[reading].value
    for chosen, alternative in ((default, other), (other, default)):
        [reported] = result(procedure, **survey, readings={reading: chosen}).alternatives
        assert (reported["reading"], reported["value"]) == (reading, alternative)
        assert reported["limits"] == on_paper(request(procedure, **survey, readings={reading: alternative})).limits


def test_two_readings_are_reported_one_at_a_time_with_the_overrides_kept():
    survey = UPPER_TIER | FLOOR_OVER_CAP | {"parameters": {"sardine_min_tac": 100}}
    assert {each["reading"]: each["limits"] for each in result(OMP_08, **survey).alternatives} == {
        reading: on_paper(request(OMP_08, **survey, readings={reading: other})).limits
        for reading, other in (("sardine_smoothing", "both_tiers"), ("conflicting_bounds", "lower_wins"))
    }


@pytest.mark.parametrize(
    ("procedure", "survey"),
    [
        (OMP_08, {"anchovy_t": 250_000, "may": False}),  # A.20 has its divisor under both readings.
        (OMP_02, TAPERED_AT_MID_YEAR),  # With no cut-off the divisor is 1.
        (OMP_02, UPPER_TIER),  # No smoothing in either tier.
    ],
)
def test_a_reading_that_changes_nothing_is_not_reported(procedure, survey):
    assert result(procedure, **survey).alternatives == []
