"""The series: uploads, and their being one truth with the posted surveys."""

import csv
import io
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from service.cli.main import app
from tests.conftest import SHARED_DATA
from tests.omp_rules.own_files import TWO_SURVEYS
from tests.service.seasons.test_own_rules import Rule
from tests.service.support import PREVIOUS, answered, may, november

HEADER = "year,sardine_biomass_t,anchovy_biomass_t,anchovy_recruits_billions,survey_start_months,sardine_catch_t"
# Made up, with a gap in a column and a year missing.
TABLE = f"""{HEADER}
2020,400000,2000000,150.5,0.5,60000
2021,800000,,210,,70000
2023,1600000,3000000,90,1.25,
2024,4000000,2500000,,,80000
2025,1000000,1500000,300,0,90000
"""


def upload(api, table, status=201, **query):
    return answered(api.scientist.post("/v1/series", content=table, params=query), status)


def years(api):
    return {each.pop("year"): each for each in api.get("/v1/series")["years"]}


def cells(changes):
    return [(each["year"], each["column"], each["before"], each["after"]) for each in changes]


def test_an_upload_is_previewed_stored_once_and_makes_no_advice(api):
    before = api.events()
    preview = upload(api, TABLE, 200, dry_run=True)
    assert (len(preview["added"]), preview["stored"], preview["table"]["rows"], api.events()) == (20, False, 5, before)
    assert upload(api, TABLE)["added"] == preview["added"]
    assert list(years(api)) == [2020, 2021, 2023, 2024, 2025]
    assert years(api)[2021] == {
        "sardine_biomass_t": 800_000,
        "anchovy_recruits_billions": 210,
        "sardine_catch_t": 70_000,
    }
    assert years(api)[2025]["survey_start_months"] == 0
    assert upload(api, TABLE, 200)["unchanged"] == 20
    assert upload(api, api.reviewer.get("/v1/series.csv").content, 200)["unchanged"] == 20
    assert (api.events(), api.get("/v1/recommendations")["total"], api.get("/v1/seasons")["total"]) == (
        before + 5,
        0,
        0,
    )
    assert [client.post("/v1/series", content=TABLE).status_code for client in (api.anyone, api.reviewer)] == [401, 403]


def test_a_change_needs_a_reason_and_every_value_keeps_its_source(api):
    upload(api, TABLE)
    table = "year,sardine_biomass_t,anchovy_biomass_t,sardine_catch_t\n2020,400001,,delete\n2021,,1800000,"
    changes = [(2020, "sardine_biomass_t", 400_000, 400_001), (2020, "sardine_catch_t", 60_000, None)]
    assert cells(upload(api, table, 200, dry_run=True)["changed"]) == changes
    assert "from 400 000 t to 400 001 t" in upload(api, table, 409)["detail"]
    assert "anchovy_biomass_t" not in years(api)[2021]
    assert cells(upload(api, table, reason="Recalibrated")["added"]) == [(2021, "anchovy_biomass_t", None, 1_800_000)]
    assert (years(api)[2020]["anchovy_biomass_t"], "sardine_catch_t" in years(api)[2020]) == (2_000_000, False)
    entries = [each for each in api.get("/v1/series/2020")["entries"] if each["column"] == "sardine_biomass_t"]
    assert [(each["value"], each["by"], each["reason"], each["stands"]) for each in entries] == [
        (400_000, "the scientist", None, False),
        (400_001, "the scientist", "Recalibrated", True),
    ]


@pytest.mark.parametrize(
    ("table", "field", "words"),
    [
        ("year,sardine_catch_t\n2030,-99", "row 2, column sardine_catch_t", "leave it empty"),
        ("year,sardine_catch_t\n2030,29.5", "row 2, column sardine_catch_t", "thousands of tonnes"),
        ("year,sardine_biomass_t\n2030,713", "row 2, column sardine_biomass_t", "confirm_unusual"),
        ("year,sardine_catch_t\n2030,5000\n2030,5000", "row 3, column year", "twice"),
        ("year,survey_start\n2030,2031-05-18", "row 2, column survey_start", "outside the season"),
        ("year,november_end\n2030,2032-01-05", "row 2, column november_end", "no date for the November 2030"),
        ("year,announced_revised_anchovy_tac_t\n2030,5000.5", "row 2, column announced_revised_anchovy_tac_t", "whole"),
        ("year,sardine_bycatch_t\n2020,60001", "2020, sardine_bycatch_t", "more than sardine_catch_t"),
        ("year,sardine_west_biomass_t\n2020,500000", "2020, sardine_biomass_t", "add up to 500 000 t"),
        ("year,no_may_survey\n2020,TRUE", "2020, no_may_survey", "has anchovy_recruits_billions"),
        ("year,sardine_biomas_t\n2030,713000", "", "sardine_biomas_t=sardine_biomass_t"),
    ],
)
def test_a_bad_table_is_refused_whole(sqlite_api, table, field, words):
    upload(sqlite_api, TABLE)
    before = sqlite_api.events()
    (fault,) = upload(sqlite_api, table, 422, reason="Because")["errors"]
    assert (fault["field"], words in fault["message"], sqlite_api.events()) == (field, True, before)


def test_posted_surveys_and_announcements_are_in_the_series(api):
    more = {"sardine_biomass_cv": 0.3, "survey_start": "2030-11-20", "survey_end": "2031-01-12"}
    api.november(2031, previous=PREVIOUS, sardine_west_biomass_t=500_000, sardine_south_biomass_t=1_000_000, **more)
    api.may(2031)
    api.announce(2031, "revised", anchovy_tac_t=300_000)
    found = years(api)
    assert found[2030] == {
        "sardine_biomass_t": 1_500_000,
        "anchovy_biomass_t": 2_760_560,
        "sardine_west_biomass_t": 500_000,
        "sardine_south_biomass_t": 1_000_000,
        "sardine_biomass_cv": 0.3,
        "november_start": "2030-11-20",
        "november_end": "2031-01-12",
    }
    assert found[2031] == may(2031) | {"announced_revised_anchovy_tac_t": 300_000}
    assert upload(api, api.reviewer.get("/v1/series.csv").content, 200)["added"] == []
    # 18 May is 17/31 of a month after 1 May.
    assert upload(api, "year,survey_start_months\n2031,0.5484", 200)["unchanged"] == 1
    assert "was posted" in upload(api, "year,survey_ratio\n2031,delete", 422)["errors"][0]["message"]
    late = api.november(2033, 422, previous=PREVIOUS, survey_start="2032-11-20", survey_end="2032-11-19")
    assert late["errors"][0]["field"] == "survey_end"


def test_a_november_before_the_first_calendar_year_is_no_part_of_the_series(sqlite_api):
    """No table may hold 1899, so with it the series could be neither fitted nor sent back."""
    upload(sqlite_api, TABLE)
    sqlite_api.november(1900, previous=PREVIOUS)
    sqlite_api.november(1901, previous=PREVIOUS)
    assert list(years(sqlite_api)) == [1900, 2020, 2021, 2023, 2024, 2025]
    assert upload(sqlite_api, sqlite_api.reviewer.get("/v1/series.csv").content, 200)["added"] == []


def test_a_disagreement_is_shown_from_either_side_until_it_is_settled(api):
    def state():
        found = api.get("/v1/series")["disagreements"]
        return years(api)[2025]["sardine_biomass_t"], [
            (each["uploaded"]["value"], each["posted"]["value"]) for each in found
        ]

    upload(api, TABLE)
    survey = {"previous": PREVIOUS, "anchovy_biomass_t": 1_500_000}
    posted = api.november(2026, sardine_biomass_t=1_100_000, **survey)
    (warning,) = posted["warnings"]
    assert ("1 100 000 t here, but 1 000 000 t was uploaded" in warning, warning in posted["comments"]) == (True, True)
    assert state() == (1_100_000, [(1_000_000, 1_100_000)])

    upload(api, TABLE, 409)
    assert upload(api, TABLE, reason="The report's figure")["changed"][0]["posted"]
    assert state() == (1_000_000, [(1_000_000, 1_100_000)])
    assert api.reread(posted)["limits"] == posted["limits"]
    api.november(2026, sardine_biomass_t=1_100_000, sardine_biomass_cv=0.2, reason="With its CV", **survey)
    assert state() == (1_000_000, [(1_000_000, 1_100_000)])

    api.november(2026, sardine_biomass_t=1_200_000, reason="Recalibrated", **survey)
    assert state() == (1_200_000, [(1_000_000, 1_200_000)])
    upload(api, "year,sardine_biomass_t\n2025,1200000", 200)
    upload(api, "year,sardine_biomass_t\n2025,1200000", reason="Agreed")
    assert state() == (1_200_000, [])


@pytest.mark.parametrize(("tonnes", "said"), [(6_000_000, "1.5 times the highest"), (100_000, "0.25 times the lowest")])
def test_a_survey_far_outside_the_series_draws_a_warning(sqlite_api, tonnes, said):
    upload(sqlite_api, TABLE)
    assert sqlite_api.november(2027, previous=PREVIOUS, sardine_biomass_t=3_900_000)["warnings"] == []
    (warning,) = sqlite_api.november(2027, previous=PREVIOUS, sardine_biomass_t=tonnes, reason="Typed")["warnings"]
    assert said in warning


def test_a_total_that_the_uploaded_coasts_do_not_make_draws_a_warning(sqlite_api):
    coasts = "year,sardine_west_biomass_t,sardine_south_biomass_t\n2030,5000,1000000"
    upload(sqlite_api, coasts, 422)
    upload(sqlite_api, coasts, confirm_unusual=True)
    assert upload(sqlite_api, coasts, 200)["unchanged"] == 2
    assert "add up to 1 005 000 t" in sqlite_api.november(2031, previous=PREVIOUS)["warnings"][0]


def test_an_incomplete_may_survey_is_kept_and_says_what_it_lacks(api):
    api.november(2031, previous=PREVIOUS)
    reply = api.may(2031, 202, commercial_ratio=None, sardine_recruits_billions=None)
    assert reply["missing"] == ["sardine_recruits_billions", "commercial_ratio"]
    # Only the bycatch uses the ratio, and with sardine above its threshold nothing uses its recruits.
    assert [tuple(each.values()) for each in reply["not_computed"]] == [
        ("revised", "sardine_tab_t", ["commercial_ratio"]),
        ("final", "sardine_tab_t", ["commercial_ratio"]),
    ]
    assert (years(api)[2031]["survey_ratio"], "commercial_ratio" in years(api)[2031]) == (0.031, False)
    assert api.get("/v1/seasons/2031")["mid_year"] is None
    assert not api.may(2031, 202, commercial_ratio=None, sardine_recruits_billions=None)["stored"]
    api.may(2031, 409, commercial_ratio=None, survey_ratio=0.05)
    lacking = api.may(2031, 202, anchovy_recruits_billions=None)["not_computed"]
    assert {"stage": "revised", "limit": "anchovy_tac_t", "wants": ["anchovy_recruits_billions"]} in lacking
    assert api.may(2031)["warnings"] == []
    assert "gives the whole survey again" in api.may(2031, 422, survey_ratio=None, reason="x")["errors"][0]["message"]


def test_a_year_can_be_marked_as_having_no_may_survey(api):
    def mark(status, **more):
        return answered(
            api.scientist.post("/v1/seasons/2031/no-may-survey", json={"reason": "No ship", **more}), status
        )

    api.november(2031, previous=PREVIOUS)
    mark(201), mark(200)
    assert years(api)[2031] == {"no_may_survey": True}
    assert upload(api, api.reviewer.get("/v1/series.csv").content, 200)["changed"] == []
    mark(201, no_may_survey=False)
    assert 2031 not in years(api)
    mark(201)
    assert "marked 2031 as having no May survey" in api.may(2031)["warnings"][0]
    assert (years(api)[2031]["no_may_survey"], api.get("/v1/series")["disagreements"]) == (False, [])
    mark(409)


def test_a_formula_takes_earlier_values_from_the_series_and_goes_stale_with_them(api):
    rule = Rule(api, TWO_SURVEYS.read_bytes())
    upload(api, TABLE)
    survey = {"anchovy_biomass_t": 2_500_000, "other_inputs": {"condition": 1}}
    advice = api.approve(rule.november(2027, **survey))
    assert advice["limits"]["initial"]["anchovy_tac_t"] == 0.12 * (2_500_000 + 1_500_000) / 2
    upload(api, "year,anchovy_biomass_t,sardine_biomass_t\n2024,2600000,\n2025,,1100000", reason="Not what it used")
    assert not api.reread(advice)["stale"]
    upload(api, "year,anchovy_biomass_t\n2025,1700000", reason="Recalibrated")
    assert "The series was changed for 2025" in api.reread(advice)["stale_cause"]
    assert rule.november(2027, **survey)["limits"]["initial"]["anchovy_tac_t"] == 0.12 * (2_500_000 + 1_700_000) / 2
    assert "lacks" in rule.november(2023, 422, **survey)["errors"][0]["message"]


def test_a_previous_tac_that_the_rules_gave_is_not_called_unusual(sqlite_api):
    api = sqlite_api
    # Just above the biomass at which the taper ends, the sardine TAC is a few hundred tonnes.
    first = api.approve(api.november(2031, previous=PREVIOUS, sardine_biomass_t=80_000))
    tonnes = first["limits"]["initial"]["sardine_tac_t"]
    assert 0 < tonnes < 1000
    for more in ({}, {"previous": {"sardine_tac_t": tonnes}, "reason": "Typed"}):
        assert "unusual" not in " ".join(api.november(2032, **more)["comments"])
    other = {"previous": {"sardine_tac_t": tonnes + 1}, "reason": "Typed"}
    assert api.november(2032, 422, **other)["errors"][0]["field"] == "previous.sardine_tac_t"
    assert "unusual" in " ".join(api.november(2032, confirm_unusual=True, **other)["comments"])


def test_the_commands_load_and_save_it_and_a_backup_carries_it(tmp_path, monkeypatch):
    def omp(*words):
        done = CliRunner().invoke(app, words, catch_exceptions=False)
        assert done.exit_code == 0
        return done.stdout

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OMP_DATABASE_URL", "sqlite:///one.sqlite3")
    Path("in.csv").write_text(TABLE.replace("sardine_catch_t", "landed"))
    mapped = ["series", "import", "in.csv", "--column", "landed=sardine_catch_t"]
    assert "nothing was stored: 20 values added" in omp(*mapped, "--dry-run")
    assert json.loads(omp(*mapped, "--json"))["stored"]
    omp("export", "backup.jsonl")
    monkeypatch.setenv("OMP_DATABASE_URL", "sqlite:///two.sqlite3")
    omp("import", "backup.jsonl")
    omp("series", "export", "out.csv")
    saved = [
        {name: row[name] for name in HEADER.split(",")}
        for row in csv.DictReader(io.StringIO(Path("out.csv").read_text()))
    ]
    assert saved == list(csv.DictReader(io.StringIO(TABLE)))


def test_the_real_series_goes_in_and_comes_out_the_same(sqlite_api):
    if not (path := SHARED_DATA / "series_1984_2015.csv").exists():
        pytest.skip("the series is not beside this checkout")
    upload(sqlite_api, path.read_bytes())
    rows = csv.DictReader(io.StringIO(path.read_text()))
    assert years(sqlite_api) == {int(row.pop("year")): {k: float(v) for k, v in row.items() if v} for row in rows}
    body = november(previous=PREVIOUS, sardine_biomass_t=6_000_000)
    assert (
        "far outside"
        in answered(sqlite_api.scientist.post("/v1/seasons/2017/november-survey", json=body), 201)["warnings"][0]
    )
