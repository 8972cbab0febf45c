"""The series' pages, and the survey forms that draw on it."""

from tests.service.pages.visitors import MAY, NOVEMBER
from tests.service.test_series import TABLE, upload, years


def file(text):
    return {"upload": ("series.csv", text)}


def test_an_upload_is_stored_only_as_previewed_and_a_change_asks_for_a_reason(sqlite_api, scientist, reviewer):
    scientist.open("/series/upload").send(files=file(TABLE))
    assert ("Values added: 20" in scientist.text, years(sqlite_api)) == (True, {})
    scientist.send(action="save")
    assert (scientist.path, "4 000 000 t" in scientist.text) == ("/series", True)

    scientist.open("/series/upload").send(files=file("year,sardine_catch_t\n2020,61000"))
    assert "reason" in scientist.send(action="save", status=422).errors
    upload(sqlite_api, "year,sardine_catch_t\n2020,62000", reason="Meanwhile")
    assert "the series has changed" in scientist.send(action="save", reason="<b>Late</b> returns", status=409).text
    scientist.send(action="save")
    assert years(sqlite_api)[2020]["sardine_catch_t"] == 61_000
    assert "<b>Late</b> returns" in reviewer.open("/series/2020").text
    assert reviewer.open("/series.csv").response.text.startswith("year,sardine_biomass_t,")
    reviewer.open("/series/upload", 403)


def test_a_form_is_filled_from_the_series_and_a_departure_is_shown(sqlite_api, scientist):
    upload(sqlite_api, TABLE)
    header = "year,november_end,announced_revised_sardine_tac_t,announced_revised_anchovy_tac_t"
    upload(sqlite_api, f"{header}\n2025,2026-01-09,90000,300000")
    boxes = scientist.open("/seasons/2026/november-survey").boxes
    filled = [boxes[name] for name in ("sardine_biomass_t", "survey_end", "previous.anchovy_tac_t")]
    assert filled == ["1 000 000", "2026-01-09", "300 000"]
    scientist.send(procedure="omp-04", sardine_biomass_t="6 000 000", action="preview")
    assert scientist.text.count("is far outside the series") == scientist.text.count("1 000 000 t was uploaded") == 1
    scientist.send(action="save")
    assert "uploaded as 1 000 000 t and posted as 6 000 000 t" in scientist.open("/series").text
    assert scientist.open("/seasons/2026/november-survey").boxes["survey_end"] == "2026-01-09"


def test_a_survey_may_be_given_its_dates_and_cvs(sqlite_api, scientist):
    scientist.open("/seasons/2014/november-survey").send(NOVEMBER, action="more")
    scientist.send(survey_start="20 October 2013", sardine_biomass_cv="25%", action="preview").send(action="save")
    assert {"november_start": "2013-10-20", "sardine_biomass_cv": 0.25}.items() <= years(sqlite_api)[2013].items()


def test_an_incomplete_may_survey_can_be_kept_and_finished_later(sqlite_api, scientist):
    scientist.save_survey("/seasons/2014/november-survey", NOVEMBER)
    scientist.open("/seasons/2014/may-survey").send(MAY | {"commercial_ratio": ""}, action="preview", status=422)
    assert "cannot be computed without: Sardine to anchovy ratio in May catches." in scientist.text
    scientist.send(action="keep", sardine_recruits_billions="6", status=409)
    assert 2014 not in years(sqlite_api)
    assert scientist.send(action="keep").path == "/series/2014"
    scientist.open("/seasons/2014/may-survey").send(commercial_ratio="4%", action="preview").send(action="save")
    assert sqlite_api.get("/v1/seasons/2014")["mid_year"]["inputs"]["may"]["anchovy_recruits_billions"] == 420.87


def test_a_year_is_marked_as_having_no_may_survey_and_unmarked(sqlite_api, scientist):
    assert "reason" in scientist.open("/seasons/2018/no-may-survey").send(status=422).errors
    scientist.send(reason="No ship", action="mark")
    assert years(sqlite_api) == {2018: {"no_may_survey": True}}
    scientist.open("/seasons/2018/no-may-survey").send(reason="Wrong year", action="unmark")
    assert years(sqlite_api) == {}
