"""The Replay and Operating models pages."""

import csv
import io

import pytest
import xlsxwriter

from tests.service.support import ROOT

CASES = ROOT / "tests" / "cases"
SURVEYS, DRAWS = ((CASES / f"clean-{name}.csv").read_text() for name in ("surveys", "draws"))
SETTINGS = {"procedure": "omp-08-proposed", "previous.sardine_tac_t": "100 000", "previous.anchovy_tac_t": "200 000"}
OWN = (CASES / "surveys-own-may-headings.csv").read_text()
MAY_HEADINGS = dict(zip(*(text.splitlines()[0].split(",")[3:] for text in (OWN, SURVEYS)), strict=True))
NEW = "/operating-models/new"


def upload(content, name="mine.csv"):
    return {"upload": (name, content)}


def meaning(visitor, headings):
    """What to type, to give each of these headings a name of ours."""
    boxes = {text: name.replace("heading", "column") for name, text in visitor.boxes.items() if "heading." in name}
    return {boxes[theirs]: ours for theirs, ours in headings.items()}


def workbook(**sheets):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        for name, text in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(csv.reader(text.splitlines())):
                sheet.write_row(at, 0, row)
    return upload(file.getvalue(), "mine.xlsx")


def test_a_stranger_maps_headings_and_downloads_without_choosing_the_file_again(stranger):
    stranger.open("/replay").send(SETTINGS, files=upload(OWN))
    assert "Read 4 rows and 3 columns" in stranger.text
    assert "Columns passed over: 'sard_rec', 'anch_rec'" in stranger.text
    assert "206 723" not in stranger.text
    assert "206 723" in stranger.send(meaning(stranger, MAY_HEADINGS)).text
    assert "passed over" not in stranger.text
    rows = list(csv.DictReader(stranger.send(action="csv").response.text.splitlines()))
    assert (rows[0]["year"], rows[0]["sardine_tac_t"]) == ("2031", "141000")  # 0.094 x 1 500 000
    assert "206723" in [row["anchovy_tac_t"] for row in rows if row["year"] == "2032"]


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_a_table_with_no_heading_of_ours_can_be_mapped_after_its_refusal(stranger, separator):
    table = 'Jaar,<b>S"ard</b>,Ans\n2030,1500,2760560\n'.replace(",", separator)
    stranger.open("/replay").send(SETTINGS, 422, files=upload(table, "<i>.csv"))
    assert "<b>" not in stranger.response.text
    assert "<i>" not in stranger.response.text
    names = {"Jaar": "year", '<b>S"ard</b>': "sardine_biomass (kt)", "Ans": "anchovy_biomas"}
    assert "did you mean anchovy_biomass_t" in stranger.send(meaning(stranger, names), 422).text
    assert "141 000" in stranger.send(meaning(stranger, {"Ans": "anchovy_biomass_t"})).text


def test_a_sheet_is_chosen_after_a_refusal_and_forgotten_with_the_file(stranger):
    stranger.open("/replay").send(SETTINGS, 422, files=workbook(Old=SURVEYS, New=SURVEYS.replace("1500000", "1400000")))
    assert '<option value="New"' in stranger.response.text
    assert "131 600" in stranger.send(sheet="New").text  # 0.094 x 1 400 000
    assert "from the sheet 'New'" in stranger.text
    assert "Sheets passed over: 'Old'" in stranger.text
    assert "141 000" in stranger.send(files=upload(SURVEYS)).text


def test_a_refused_form_keeps_its_file_and_says_what_was_read(stranger):
    stranger.open("/replay").send(status=422)
    assert stranger.errors.keys() == {"upload", "procedure"}
    stranger.send({"procedure": "omp-08-proposed", "previous.sardine_tac_t": "-1"}, 422, files=upload(OWN))
    assert stranger.errors.keys() == {"previous.sardine_tac_t", "previous.anchovy_tac_t"}
    assert "Columns passed over: 'sard_rec'" in stranger.text
    assert "141 000" in stranger.send(SETTINGS).text


def test_a_slip_of_units_in_the_table_can_be_confirmed(stranger):
    stranger.open("/replay").send(SETTINGS, 422, files=upload(SURVEYS.replace("713500", "713.5")))
    assert "confirm_unusual" in stranger.boxes
    assert "141 000" in stranger.send(confirm_unusual="on").text


def test_a_download_is_only_of_what_was_shown(stranger):
    stranger.open("/replay").send(SETTINGS, files=upload(SURVEYS))
    assert "passed over" in stranger.send(status=409, files=upload(OWN), action="csv").text


def test_a_file_that_is_too_large_to_keep_is_asked_for_again(stranger):
    stranger.open("/replay").send(SETTINGS, files=upload(SURVEYS + f"# {'x' * 1000}\n" * 2200))
    assert "too large for this page to keep" in stranger.text
    assert "choose a file" in stranger.send(status=422).errors["upload"]


def test_a_model_is_stored_only_as_it_was_previewed(scientist, sqlite_api):
    def uploaded():
        return [(each["id"], each["draws"]) for each in sqlite_api.get("/v1/operating-models")["items"][3:]]

    scientist.open(NEW).send(status=422, files=upload(DRAWS.replace("sardine_n1", "N1") + "# the end\n"), name="mine")
    scientist.send(meaning(scientist, {"N1": "sardine_n1"}))
    assert "Read 5 rows" in scientist.text
    assert "Rows passed over: 7" in scientist.text
    scientist.send(status=409, action="save", name="other")
    assert uploaded() == []
    assert scientist.send(action="save").path == "/operating-models"
    assert "Rows passed over: 7" in scientist.text
    assert uploaded() == [("other", 5)]


def test_a_bad_or_taken_name_is_refused_in_the_preview(scientist):
    assert "letters" in scientist.open(NEW).send(status=422, files=upload(DRAWS), name="a/b").errors["name"]
    assert "already named" in scientist.send(status=409, name="reference-2007").text
    assert "previewed" not in scientist.boxes


def test_any_token_lists_models_and_only_a_scientist_uploads(stranger, reviewer):
    assert stranger.open("/operating-models").path == "/sign-in"
    stranger.send(status=401, to=NEW, files=upload(DRAWS))
    listing = reviewer.open("/operating-models").text
    assert "reference-2007" in listing and "RAM Legacy" in listing
    assert "Upload a model" not in reviewer.text
    reviewer.send(status=403, to=NEW, files=upload(DRAWS))


def test_every_column_that_is_passed_over_is_named(stranger):
    extra = [f"extra{at}" for at in range(40)]
    table = f"year,sardine_biomass_t,anchovy_biomass_t,{','.join(extra)}\n2030,1500000,2760560{',1' * 40}\n"
    stranger.open("/replay").send(SETTINGS, files=upload(table))
    assert [name for name in extra if f"Column '{name}' Passed over" not in stranger.text] == []
