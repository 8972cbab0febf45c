import io

import openpyxl
import pytest

from service.seasons.tables import withdrawals
from service.storage.chain import append
from tests.service.pages.visitors import Visitor
from tests.service.reports.cases import AWKWARD, Parsed, pdf_pages, text_of
from tests.service.support import PREVIOUS, ROOT, answered

PEOPLE = {
    "authors": ["A. Smit", "B. Dlamini"],
    "affiliation": "Fisheries Research",
    "correspondence": "smit@example.org",
    "acknowledgements": "The crew is thanked.",
}
DETAILS = {"number": "SWG-PEL/01", "comments": ["The survey ran late.", "It missed a stratum."], **PEOPLE}


def path(advice):
    return f"/v1/recommendations/{advice['id']}/details"


def give(api, advice, status=200, **details):
    return answered(api.scientist.post(path(advice), json=details), status)


def report(api, advice, form):
    return api.reviewer.get(f"/v1/recommendations/{advice['id']}/report.{form}").content


def corrected(api, tonnes=2_000_000):
    return api.november(2020, previous=PREVIOUS, sardine_biomass_t=tonnes, reason="Recalibrated")


def test_details_are_added_to_the_record_and_leave_the_recommendation_alone(api):
    draft = api.november(2020, previous=PREVIOUS)
    assert give(api, draft, **DETAILS)["details"] == DETAILS
    events = api.events()
    give(api, draft, **PEOPLE)
    assert api.events() == events
    give(api, draft, number=None, authors=[])
    held = api.get(path(draft))
    assert (held["details"], held["given_by"]) == (DETAILS | {"number": None, "authors": []}, "the scientist")
    assert api.events() == events + 1
    assert api.reread(draft) == draft


def test_bad_details_are_refused(sqlite_api):
    draft = sqlite_api.november(2020, previous=PREVIOUS)
    assert sqlite_api.reviewer.post(path(draft), json=DETAILS).status_code == 403
    give(sqlite_api, {"id": 999}, 404, **DETAILS)
    for bad in ({"number": " "}, {"authors": ["a\x00"]}, {"comments": ["x" * 2001]}, {"author": "A"}):
        assert next(iter(bad)) in give(sqlite_api, draft, 422, **bad)["detail"]


def test_approval_fixes_the_comments_and_superseding_fixes_all(api):
    first = api.november(2020, previous=PREVIOUS)
    give(api, first, **DETAILS)
    api.approve(first)
    assert not api.get(path(first))["after_approval"]
    assert "cannot change" in give(api, first, 409, comments=[])["detail"]
    assert give(api, first, number="SWG-PEL/02")["details"] == DETAILS | {"number": "SWG-PEL/02"}
    assert "SAST, after approval" in Parsed(report(api, first, "html")).text
    api.approve(corrected(api))
    assert "is superseded" in give(api, first, 409, number="SWG-PEL/03")["detail"]


def test_the_people_are_carried_to_later_revisions_as_they_were_then(api):
    first = api.november(2020, previous=PREVIOUS)
    give(api, first, **DETAILS)
    api.approve(first)
    corrected(api)
    third = corrected(api, 2_100_000)
    give(api, first, authors=["Someone else"])
    held = api.get(path(third))
    assert (held["details"], held["carried_from"]) == (PEOPLE | {"number": None, "comments": []}, 1)
    assert (held["not_carried"]["number"], held["not_carried"]["comments"]) == ("SWG-PEL/01", DETAILS["comments"])
    assert give(api, third, number="SWG-PEL/09")["details"]["authors"] == PEOPLE["authors"]
    for other in (api.may(2020), api.november(2025, previous=PREVIOUS)):
        assert api.get(path(other))["given_by"] is None


def test_nothing_is_carried_from_a_withdrawn_revision(api):
    first = api.november(2020, previous=PREVIOUS)
    give(api, first, **DETAILS)
    with api.database.write() as connection:
        append(connection, withdrawals, "the scientist", withdrawn_id=first["id"], reason="Wrong year")
    assert "is withdrawn" in give(api, first, 409, number=None)["detail"]
    assert api.get(path(corrected(api)))["details"]["authors"] == []


def test_each_form_shows_the_details_as_text(sqlite_api):
    draft = sqlite_api.november(2020, previous=PREVIOUS)
    give(
        sqlite_api,
        draft,
        **{k: [f"{k} {AWKWARD}"] if type(v) is list else f"{k} {AWKWARD}" for k, v in DETAILS.items()},
    )
    html, pdf, xlsx = (report(sqlite_api, draft, form) for form in ("html", "pdf", "xlsx"))
    cells = [cell for sheet in openpyxl.load_workbook(io.BytesIO(xlsx)) for row in sheet for cell in row]
    for text in (
        Parsed(html).text,
        text_of("pdf", pdf),
        " ".join(each.value for each in cells if each.data_type == "s"),
    ):
        assert [name for name in DETAILS if f"{name} {AWKWARD}" not in text] == []
    assert Parsed(html).all("script") == []
    assert all(f"number {AWKWARD}" in page for page in pdf_pages(pdf))


def test_the_page_saves_details_and_offers_what_was_not_carried(sqlite_api):
    scientist = Visitor(sqlite_api.app, sqlite_api.tokens["scientist"])
    first = sqlite_api.november(2020, previous=PREVIOUS)
    typed = DETAILS | {"authors": "A. Smit\r\n\r\nB. Dlamini ", "comments": "\r\n \r\n".join(DETAILS["comments"])}
    scientist.open(path(first)[3:]).send(typed, 422, number="x" * 201)
    assert list(scientist.errors) == ["number"]
    assert "The details are saved" in scientist.send(typed).text
    assert sqlite_api.get(path(first))["details"] == DETAILS
    second = corrected(sqlite_api)
    assert "is superseded" in scientist.open(path(first)[3:]).text
    assert "The number and comments below are those of revision 1" in scientist.open(path(second)[3:]).text
    scientist.send(affiliation="")
    sqlite_api.approve(second)
    assert "comments" not in scientist.open(path(second)[3:]).boxes
    scientist.send(number="SWG-PEL/02")
    assert sqlite_api.get(path(second))["details"] == DETAILS | {"affiliation": None, "number": "SWG-PEL/02"}
    Visitor(sqlite_api.app, sqlite_api.tokens["reviewer"]).open(path(second)[3:], 403)


@pytest.mark.parametrize(
    ("options", "code", "said"),
    [
        (["--report", "a.html", "--author", "A", "--author", "B", "--document-number", "7"], 0, "A and B Document 7"),
        (["--comment", "Late."], 2, "--comment: goes in the document, so it needs --report"),
        (["--report", "a.html", "--author", " "], 2, "--author: must not be blank"),
    ],
)
def test_the_command_takes_details(processes, options, code, said):
    done = processes.run("calculate", ROOT / "examples" / "2014-november.json", *options, code=code)
    assert said in (done.stderr if code else Parsed((processes.folder / "a.html").read_text()).text)


def test_the_page_of_the_advice_shows_what_its_document_does(sqlite_api):
    sqlite_api.november(2018, previous=PREVIOUS)
    advice = sqlite_api.november(2020, previous=PREVIOUS)
    give(sqlite_api, advice, **DETAILS)
    sqlite_api.approve(advice)
    sqlite_api.announce(2020, "initial", sardine_tac_t=130_000)
    shown = Visitor(sqlite_api.app, sqlite_api.tokens["scientist"]).open(f"/recommendations/{advice['id']}")
    for said in ("A. Smit and B. Dlamini", "The survey ran late.", "141 000 t 130 000 t", "against the series"):
        assert said in shown.text
    assert {"href": path(advice)[3:]} in shown.page.all("a")
