"""Survey tables replayed under procedures with their own formulae."""

import pytest

from omp_rules import InputError, load_procedure, replay
from omp_rules.authoring.reading import parse_procedure
from tests.omp_rules.own_files import COASTS, MID_YEAR, TWO_SURVEYS, own

TABLE = "year,anchovy_biomass_t,condition\n2010,2000000,\n2011,1000000,1\n2012,3000000,0.5\n"


def limits(table, procedure, stage="initial", **options):
    seasons = replay(table.encode(), procedure, **options)
    return {each.year: list(each.limits.get(stage, {}).values()) for each in seasons}


def test_earlier_values_come_from_the_table_and_its_first_row_only_gives_one():
    procedure = load_procedure(TWO_SURVEYS)
    assert limits(TABLE, procedure) == {2012: [0.12 * 1_500_000], 2013: [0.12 * 2_000_000 * 0.5]}
    assert "starts in 2012, not 2011" in replay(TABLE.encode(), procedure)[0].comments[-1]


def test_a_column_may_give_an_earlier_value_from_before_the_table():
    table = "year,anchovy_biomass_t,condition,anchovy_biomass_before_t\n2010,2000000,1,1000000\n2011,1000000,1,\n"
    assert limits(table, load_procedure(TWO_SURVEYS)) == {2011: [180_000], 2012: [180_000]}
    with pytest.raises(InputError, match=r"row 3, column anchovy_biomass_before_t: .* the table itself gives"):
        limits(table.replace("1,\n", "1,900000\n"), load_procedure(TWO_SURVEYS))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.replace("1000000,1", "1000000,"), "row 3, column condition: is missing"),
        (TABLE.replace("2000000", "2000"), "row 2, column anchovy_biomass_t: .*looks like thousands"),
        (TABLE.replace("2000000", "NA"), "row 2, column anchovy_biomass_t: is empty, and season 2012 needs it"),
        (TABLE.replace("condition", "fatness"), "column condition: is missing from the header"),
        (TABLE.replace("0.5", "-1"), "season 2013: anchovy_tac_t would be negative"),
        (TABLE[: TABLE.index("2011")].replace(",\n", ",1\n"), "too short"),
    ],
)
def test_a_gap_is_never_filled(table, message):
    with pytest.raises(InputError, match=message):
        limits(table, load_procedure(TWO_SURVEYS))


def test_later_stages_take_their_inputs_from_the_seasons_own_row():
    table = "year,anchovy_biomass_t,anchovy_recruits_billions,extra_kt\n2010,1000000,,\n2011,2000000,30,9\n2012,,10,\n"
    assert limits(table, parse_procedure(MID_YEAR), "revised") == {2011: [160_000, 5000], 2012: [220_000, 5000]}
    assert limits(table, parse_procedure(MID_YEAR), "final") == {2011: [169_000, 5000, 5000], 2012: []}


def test_a_misnamed_may_column_is_not_passed_over():
    with pytest.raises(InputError, match="column anchovy_recruits: is not known"):
        limits("year,anchovy_biomass_t,anchovy_recruits\n2010,1000000,\n2011,2000000,30\n", parse_procedure(MID_YEAR))


def test_a_previous_tac_that_the_rule_does_not_set_is_not_carried_on():
    with pytest.raises(InputError, match="season 2012: mine uses the previous sardine_tac_t, but sets none"):
        limits(TABLE, own({"tac": "previous_sardine_tac + anchovy_biomass"}), previous={"sardine_tac_t": 0})


def test_an_earlier_may_survey_is_that_of_the_season_before():
    procedure = own({"tac": "2 * last"}, inputs={"last": {"earlier": "anchovy_recruits", "years": 1}})
    assert limits("year,anchovy_recruits_billions\n2010,30\n2011,40\n", procedure) == {2011: [60_000], 2012: [80_000]}


def test_the_two_coasts_together_are_next_seasons_previous_tac():
    table = "year,sardine_west_biomass_t,sardine_south_biomass_t\n2010,900000,500000\n2011,300000,200000\n"
    found = limits(table, parse_procedure(COASTS), previous={"sardine_tac_t": 0})
    assert found == {2011: [90_000, 100_000], 2012: [30_000, 160_000]}
