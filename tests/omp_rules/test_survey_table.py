from pathlib import Path

import pytest

from omp_rules import InputError, list_procedures, replay

TABLE = (Path(__file__).parents[2] / "examples" / "surveys.csv").read_text()
PREVIOUS = {"sardine_tac_t": 200_000, "anchovy_tac_t": 210_000}


def seasons(text, **options):
    return replay(text.encode(), "omp-08-proposed", previous=PREVIOUS, **options)


def test_a_season_has_last_years_november_and_its_own_may():
    found = seasons(TABLE)
    assert [(each.year, len(each.limits)) for each in found] == [(2031, 3), (2032, 3), (2033, 3), (2034, 1)]
    request = found[1].audit["request"]
    assert (request["november"]["sardine_biomass_t"], request["may"]["anchovy_recruits_billions"]) == (713_500, 95.3)


def test_a_season_starts_from_the_revised_tacs_of_the_one_before():
    *_, exceptional, last = seasons(TABLE)
    # A.18 at 260 000 t, then A.19 at 16.8 billion recruits.
    topped_up = 0.5 * 90_000 * ((260 / 300 - 0.25) / 0.75) ** 2 * (1 + 1.2 * 16.8 / 17.38)
    assert last.audit["request"]["previous"] == {
        "sardine_tac_t": round(topped_up),
        "anchovy_tac_t": exceptional.limits["revised"]["anchovy_tac_t"],
    }
    first, second = seasons(TABLE)[:2]
    assert first.limits["final"]["anchovy_tac_t"] > second.audit["request"]["previous"]["anchovy_tac_t"]


def test_rows_may_come_in_any_order():
    header, *rows = TABLE.splitlines()
    assert seasons("\n".join([header, *reversed(rows)])) == seasons(TABLE)


def test_a_year_without_a_may_survey_keeps_its_initial_tacs_and_says_so():
    first, second, *_ = seasons(TABLE.replace("12.5,210.75,2031-05-18,6.159,1.765,0.041,0.055", ",,,,,,"))
    assert list(first.limits) == ["initial"]
    assert second.audit["request"]["previous"]["sardine_tac_t"] == 0.8 * 200_000
    assert "no May survey for 2031" in second.comments[-1]


def test_a_last_row_may_still_lack_its_november():
    assert seasons(TABLE.replace("480000,920000", ","))[-1].year == 2033


def test_a_tiny_computed_tac_is_not_taken_for_a_slip():
    table = "year,sardine_biomass_t,anchovy_biomass_t\n2030,80000,900000\n2031,90000,900000"
    assert seasons(table)[1].audit["request"]["previous"]["sardine_tac_t"] == 22  # 45 000 t x (5/225)^2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\n2032,", "\n2031,", "row 4, column year: 2031 is given twice: here and in row 3"),
        ("\n2030,", "\n2029,", "row 3, column year: 2030 is missing"),
        ("\n2032,", "\n,", "row 4, column year: is empty"),
        ("\n2032,", "\n32,", "row 4, column year: 32 is not a year"),
        ("713500,1250000", ",", "row 3, column sardine_biomass_t: is empty, and season 2032 needs"),
        ("713500", "", "row 3, column sardine_biomass_t: is missing"),
        ("6.159", "", "row 3, column anchovy_recruit_catch_billions: is missing"),
        ("survey_ratio", "remark", "survey_ratio: is missing.*no such column.*initial limits alone"),
        ("6.159", "-6.159", "row 3, column anchovy_recruit_catch_billions: must be greater than or equal to 0"),
        ("713500", "713.5", "row 3, column sardine_biomass_t: 713.5 t looks like thousands of tonnes"),
        ("2031-05-18", "2030-05-18", "row 3, column survey_start: 2030-05-18 is outside the season"),
        ("anchovy_biomass_t", "anchovy", "column anchovy_biomass_t: is missing from the header"),
    ],
)
def test_a_faulty_table_names_the_row_the_column_and_the_cause(old, new, message):
    with pytest.raises(InputError, match=message):
        seasons(TABLE.replace(old, new))


def test_may_columns_under_other_names_are_not_taken_for_no_survey():
    with pytest.raises(InputError, match=r"column Recruits \(bn\): is not known"):
        seasons("year,sardine_biomass_t,anchovy_biomass_t,Recruits (bn)\n2030,900000,900000,5")


def test_an_unusual_value_can_be_confirmed():
    assert seasons(TABLE.replace("713500", "713.5"), confirm_unusual=True)[1].limits["initial"]["sardine_tac_t"] == 0


@pytest.mark.parametrize("procedure", list_procedures(), ids=lambda procedure: procedure.id)
def test_the_survey_history_runs_through_every_procedure(survey_history, procedure):
    found = replay(survey_history, procedure, previous=PREVIOUS)
    assert [season.year for season in found] == list(range(1987, 2009))
    # November 1996 is the only anchovy survey under 400 000 t.
    assert [season.year for season in found if season.exceptional_circumstances["initial"]["anchovy"]] == [1997]
