"""The figures that the papers print, and the means that we derived from the public series."""

import csv
from statistics import mean

import pytest

from omp_rules import calculate, get_procedure
from tests.omp_rules import by_the_papers
from tests.omp_rules.rule_cases import OMP_02, OMP_04, OMP_08, load, request

PUBLISHED = load("published")
# The second implementation is the reference of other tests, so it has to meet the papers too.
BOTH = pytest.mark.parametrize(
    "work_out", [lambda given: calculate(**given), by_the_papers.season], ids=["omp_rules", "by_the_papers"]
)


@BOTH
def test_the_seven_limits_of_2014(work_out):
    case = PUBLISHED["season_2014"]
    limits = work_out(case["request"]).limits
    assert list(limits) == ["initial"]
    assert limits["initial"] == pytest.approx(case["limits"], abs=case["tolerance_t"])


def test_the_2014_sardine_tac_was_raised_to_the_minimum_and_the_anchovy_tac_was_not_constrained():
    case = PUBLISHED["season_2014"]
    outcome = calculate(**case["request"])
    assert round(1000 * outcome.step("sardine_tac_unconstrained")["value"]) == case["sardine_tac_before_constraints_t"]
    assert outcome.step("sardine_tac_initial")["bound_by"] == "sardine_min_tac"
    assert outcome.step("anchovy_tac_initial")["bound"] is None
    assert outcome.exceptional_circumstances == {"initial": {"sardine": False, "anchovy": False}}


@BOTH
@pytest.mark.parametrize(("biomass", "initial", "greatest"), PUBLISHED["table_6"]["rows"])
def test_table_6_to_the_digits_printed(work_out, biomass, initial, greatest):
    previous = PUBLISHED["table_6"]["previous_sardine_tac_t"]
    for recruits, final in ((0, initial), (17.38, greatest), (60, greatest)):
        given = request(OMP_08, sardine_t=biomass, previous_sardine_t=previous, sardine_recruits=recruits)
        limits = work_out(given).limits
        for stage, printed in (("initial", initial), ("final", final)):
            decimals = len(printed.partition(".")[2])
            assert f"{limits[stage]['sardine_tac_t'] / 1000:.{decimals}f}" == printed


def season_2007(previous_anchovy_tac):
    previous = {"sardine_tac_t": 200_000, "anchovy_tac_t": previous_anchovy_tac}
    return PUBLISHED["season_2007"]["request"] | {"previous": previous}


@BOTH
@pytest.mark.parametrize("previous", PUBLISHED["season_2007"]["previous_anchovy_tacs_t"])
def test_the_mid_year_limits_of_2007(work_out, previous):
    case = PUBLISHED["season_2007"]
    limits = work_out(season_2007(previous)).limits
    for stage, printed in case["limits"].items():
        assert {name: limits[stage][name] for name in printed} == pytest.approx(printed, abs=case["tolerance_t"])


def test_the_initial_bycatch_rule_on_the_tac_announced_in_2007():
    case = PUBLISHED["season_2007"]
    tab = calculate(**season_2007(210_000)).step("sardine_tab_announced")
    assert 1000 * tab["value"] == pytest.approx(case["initial_sardine_tab_t"], abs=case["tolerance_t"])


def test_the_derived_biomass_mean_of_omp_04_comes_within_three_in_a_thousand_of_the_2007_initial_tac():
    given = season_2007(210_000)
    computed = calculate(**given).limits["initial"]["anchovy_tac_t"]
    assert computed == pytest.approx(given["announced"]["anchovy_tac_t"], rel=0.003)


@pytest.mark.parametrize(("procedure", "last_year"), [(OMP_02, 1999), (OMP_04, 2003)])
def test_the_derived_means_are_those_of_the_public_series(survey_history, procedure, last_year):
    series = survey_history.with_name("anchovy_assessment_inputs_1984_2011.csv").read_text().splitlines()
    rows = [row for row in csv.DictReader(series) if int(row["year"]) <= last_year]
    recruits = []
    for row in rows[1:]:
        start, catch = row["survey_start_months_after_1may"], row["recruit_catch_before_survey_bn"]
        may = by_the_papers.May(0, float(row["recruits_bn"]), float(start), float(catch), 0)
        recruits.append(by_the_papers.back_calculated(by_the_papers.OMP_04, may, may.recruits))
    values = get_procedure(procedure).values
    assert values["mean_anchovy_biomass"] == round(mean(float(row["nov_biomass_kt"]) for row in rows), 2)
    assert values["mean_anchovy_recruits"] == round(mean(recruits), 2)
