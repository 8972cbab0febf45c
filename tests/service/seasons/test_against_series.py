"""Where uploads meet withdrawals, the limits in force and previous TACs."""

from tests.service.pages.visitors import Visitor
from tests.service.seasons.reviewing import withdraw
from tests.service.support import PREVIOUS, answered
from tests.service.test_series import upload, years


def test_saying_that_a_year_had_its_may_survey_adds_nothing(sqlite_api):
    upload(sqlite_api, "year,sardine_catch_t\n2020,60000")
    assert upload(sqlite_api, "year,no_may_survey\n2020,FALSE\n2021,FALSE", 200)["unchanged"] == 2


def test_what_is_withdrawn_leaves_a_series_that_was_downloaded_and_sent_back(sqlite_api):
    api = sqlite_api
    draft = api.november(2032, previous=PREVIOUS)
    slip = api.announce(2032, "initial", anchovy_tac_t=3_200_000)
    table = api.reviewer.get("/v1/series.csv").text
    upload(api, table + "2020,400000" + "," * (table.splitlines()[0].count(",") - 1), reason="One more year")
    withdraw(api.scientist, draft)
    answered(api.scientist.post(f"/v1/announcements/{slip['id']}/withdrawal", json={"reason": "A slip"}))
    assert years(api) == {2020: {"sardine_biomass_t": 400_000}}


def test_a_table_says_which_disagreement_it_would_settle(sqlite_api):
    upload(sqlite_api, "year,sardine_biomass_t\n2030,1400000")
    sqlite_api.november(2031, previous=PREVIOUS)
    table = "year,sardine_biomass_t,sardine_catch_t\n2030,1500000,60000"
    (said,) = upload(sqlite_api, table, 200, dry_run=True)["warnings"]
    assert "replaces the 1 400 000 t uploaded before" in said
    upload(sqlite_api, table)
    assert len(sqlite_api.get("/v1/series")["disagreements"]) == 1


def test_an_uploaded_limit_that_is_not_in_force_is_shown_until_it_is_announced(sqlite_api):
    api = sqlite_api
    api.approve(api.november(2031, previous=PREVIOUS))
    upload(api, "year,announced_initial_sardine_tac_t,announced_revised_sardine_tac_t\n2031,141000,0")
    # 0.094 x 1 500 000 t was advised.
    (said,) = api.get("/v1/seasons/2031")["series_disagreements"]
    assert "was uploaded as 0 t, but 141 000 t is in force" in said
    assert api.november(2032)["warnings"] == [f"The previous sardine TAC here is 141 000 t. {said}"]
    api.announce(2031, "revised", sardine_tac_t=0)
    assert (api.get("/v1/seasons/2031")["series_disagreements"], api.november(2032)["warnings"]) == ([], [])


def test_a_typed_previous_tac_is_set_against_the_series(sqlite_api):
    upload(sqlite_api, "year,announced_revised_sardine_tac_t,announced_revised_anchovy_tac_t\n2030,100000,320000")
    assert sqlite_api.november(2031, previous=PREVIOUS)["warnings"] == [
        "The previous anchovy TAC here is 200 000 t. The series has 320 000 t as announced for 2030."
    ]


def test_the_page_of_a_season_knows_of_its_incomplete_may_survey(sqlite_api):
    sqlite_api.november(2031, previous=PREVIOUS)
    sqlite_api.may(2031, 202, commercial_ratio=None)
    text = Visitor(sqlite_api.app, sqlite_api.tokens["scientist"]).open("/seasons/2031").text
    assert "has values from the survey of May 2031" in text
    assert "there was no May survey" not in text


def test_a_start_can_be_given_in_one_form_and_deleted_in_the_other(sqlite_api):
    header = "year,survey_start,survey_start_months\n"
    upload(sqlite_api, header + "2030,,0.3\n2031,2031-05-20,")
    done = upload(sqlite_api, header + "2030,2030-05-20,delete\n2031,delete,0.3", reason="From the cruise reports")
    assert len(done["changed"]) == 2
    assert years(sqlite_api) == {2030: {"survey_start": "2030-05-20"}, 2031: {"survey_start_months": 0.3}}
