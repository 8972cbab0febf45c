import base64
import hashlib
import io
import json
import re
import sys

import openpyxl
import pytest

from omp_rules import calculate
from omp_rules.procedures.files import RESERVED
from service.calculations.examples import CALCULATIONS, SEASON_2014
from service.reports.formats import write_report
from service.seasons.tables import withdrawals
from service.storage.chain import append
from tests.service.reports.cases import AWKWARD, Parsed, full_season, pdf_pages, report, text_of
from tests.service.reports.own_rules import COASTS_SEASON, coasts, rule
from tests.service.support import PREVIOUS, ROOT, answered, new_token, november

both_documents = pytest.mark.parametrize("form", ["html", "pdf"])


def fetched(api, recommendation, form):
    response = api.reviewer.get(f"/v1/recommendations/{recommendation['id']}/report.{form}")
    assert response.status_code == 200, response.text
    return response


@both_documents
def test_the_2014_document_has_the_figures_of_the_paper_in_order(form):
    text = text_of(form, report(form, SEASON_2014))
    expected = [
        "outside the official record",
        "November 2013 sardine biomass 851 554 t",
        "November 2013 anchovy biomass 5 153 479 t",
        "Directed sardine TAC 90 000 t",
        "Anchovy TAC 404 252 t",
        "Small sardine TAB with anchovy 42 592 t",
        "Small sardine are up to and including 14 cm long, and large sardine are over 14 cm",
        "The directed sardine TAC is for large sardine",
        "that no paper gives for this procedure",
        "is 76 640 t. That was raised to 90 000 t by the minimum sardine TAC",
        "threshold for anchovy is 400 000 t",
        "It was set by the minimum sardine TAC",
        "Using Interim OMP-13 v3",
    ]
    assert [phrase for phrase in expected if phrase not in text] == []
    assert sorted(expected, key=text.index) == expected


@both_documents
def test_exceptional_circumstances_and_an_open_reading_are_stated(form):
    changes = {"november": {"sardine_biomass_t": 300_000, "anchovy_biomass_t": 350_000}}
    text = text_of(form, report(form, full_season("omp-08-proposed", **changes, previous={"sardine_tac_t": 300_000})))
    assert "Exceptional Circumstances apply to anchovy at the initial stage" in text
    # 0.8 x 255 000 t unsmoothed; smoothed, the floor at the threshold is the minimum.
    assert "Directed sardine TAC, initial 204 000 t 90 000 t −114 000 t" in text


def test_carried_over_equations_are_all_counted():
    result = calculate(**CALCULATIONS["2007"]["value"])
    equations = sum(each["kind"] == "equation" for each in result.assumptions)
    assert f"{equations} equations, marked in the working: A.1, A.2, A.3" in Parsed(write_report("html", result)).text


def test_the_working_is_typeset_from_the_audit_and_not_from_the_rules():
    result = calculate(**SEASON_2014)
    result.step("sardine_tac_unconstrained")["expression"] = "sardine_biomass - beta"
    assert "= 851.554 − 0.09 = 76.63986" in Parsed(write_report("html", result)).text


def test_a_what_if_lists_what_was_overridden():
    text = text_of("html", report("html", {**SEASON_2014, "parameters": {"beta": 0.12}}))
    assert "What-if: share of the November sardine biomass given as TAC (share) 0.12" in text


@both_documents
def test_a_document_shows_where_it_stands_in_the_record(sqlite_api, form):
    def text(recommendation):
        return text_of(form, fetched(sqlite_api, recommendation, form).content)

    first = sqlite_api.november(2020, previous=PREVIOUS)
    assert "This is a draft" in text(first)
    sqlite_api.approve(first)
    approved = text(first)
    assert "draft" not in approved.lower()
    assert "Approved by the reviewer" in approved
    assert first["record_hash"] in approved
    mid_year = sqlite_api.may(2020)
    second = sqlite_api.november(2020, previous=PREVIOUS, sardine_biomass_t=2_000_000, reason="Recalibrated")
    assert "Directed sardine TAC, initial 141 000 t 188 000 t +47 000 t" in text(second)
    assert "It is stale" in text(mid_year)
    sqlite_api.approve(second)
    assert "has superseded this one" in text(first)


def test_only_stored_advice_is_recommended_and_only_omp_13_has_size_classes(sqlite_api):
    stored = Parsed(fetched(sqlite_api, sqlite_api.november(2020, previous=PREVIOUS), "html").content).text
    assert "Recommended initial sardine and anchovy catch limits for 2020" in stored
    assert "14 cm" not in stored
    assert "recommended" not in text_of("html", report("html", SEASON_2014)).lower()


@both_documents
def test_approved_advice_says_when_an_announcement_departs_from_it(sqlite_api, form):
    def text(recommendation):
        return text_of(form, fetched(sqlite_api, recommendation, form).content)

    initial = sqlite_api.november(2020, previous=PREVIOUS)
    sqlite_api.announce(2020, "initial", sardine_tac_t=130_000, reason="By the Minister")
    assert "depart" not in text(initial)
    sqlite_api.approve(initial)
    said = text(initial)
    assert "stands in its place: 130 000 t for the initial directed sardine TAC" in said
    assert "Directed sardine TAC, initial 141 000 t 130 000 t −11 000 t" in said
    assert "By the Minister. Recorded by the scientist" in said
    mid_year = sqlite_api.approve(sqlite_api.may(2020))
    assert "depart" not in text(mid_year)  # It started from that announcement.
    sqlite_api.announce(2020, "revised", anchovy_tac_t=280_000)
    assert "in its place: 280 000 t for the revised anchovy TAC." in text(mid_year)
    sqlite_api.announce(2020, "initial", sardine_tac_t=141_000)
    assert "depart" not in text(initial)


@both_documents
def test_what_was_withdrawn_counts_for_nothing(sqlite_api, form):
    def text_after_withdrawing(withdrawn):
        with sqlite_api.database.write() as connection:
            append(connection, withdrawals, "the chair", withdrawn_id=withdrawn["id"], reason="Wrong year")
        return text_of(form, fetched(sqlite_api, advice, form).content)

    advice = sqlite_api.approve(sqlite_api.november(2020, previous=PREVIOUS))
    assert "depart" not in text_after_withdrawing(sqlite_api.announce(2020, "initial", sardine_tac_t=130_000))
    sqlite_api.announce(2020, "initial", sardine_tac_t=120_000)
    text = text_after_withdrawing(advice)
    assert "This recommendation was withdrawn by the chair" in text
    assert "its limits are not in force. The reason given: Wrong year" in text
    assert "depart" not in text


@both_documents
def test_the_survey_is_set_against_the_years_before_it(sqlite_api, form):
    first = sqlite_api.november(2018, previous=PREVIOUS, sardine_biomass_t=900_000)
    later = sqlite_api.november(2020, previous=PREVIOUS)
    assert "against the series" not in text_of(form, fetched(sqlite_api, first, form).content)
    text = text_of(form, fetched(sqlite_api, later, form).content)
    assert "At 1 500 000 t, the estimate of 2019 is the higher of the 2 surveys from 2017 to 2019" in text
    assert form == "html" or "This survey (2019)" in text


def layouts():
    low = {"sardine_biomass_t": 200_000, "anchovy_biomass_t": 300_000}
    for name in sorted(RESERVED):
        yield {**SEASON_2014, "procedure": name}
        yield full_season(name, november=low)
    yield {**COASTS_SEASON, "procedure": coasts()}
    for count in (1, 3, 4, 5):
        steps = {f"part{at}": f"part{at - 1} + 1" if at else "1" for at in range(count)}
        yield {"year": 2020, "procedure": rule(steps | {"tac": f"part{count - 1} * 2"})}


@pytest.mark.parametrize("season", list(layouts()))
def test_no_page_is_nearly_empty_or_points_to_itself(season):
    pages = pdf_pages(report("pdf", season))
    assert min(map(len, pages)) > 400
    there = next(at for at, page in enumerate(pages, 1) if "Assumptions and open readings" in page)
    for at, page in enumerate(pages, 1):
        if "These limits rest on" in page:
            assert ("See below." if at == there else f"See page {there}.") in page


def test_every_page_of_a_draft_is_marked(sqlite_api):
    draft = sqlite_api.november(2020, previous=PREVIOUS)
    pages = pdf_pages(fetched(sqlite_api, draft, "pdf").content)
    assert len(pages) > 2
    assert all("DRAFT" in page and draft["record_hash"] in page for page in pages)


def test_what_users_typed_stays_text(sqlite_api):
    title = json.dumps(AWKWARD, ensure_ascii=False)
    own = f'id = "own"\nextends = "omp-08-proposed"\ntitle = {title}\n'
    own += f"[parameters]\nbeta = {{ value = 0.1, source = {title} }}"
    answered(sqlite_api.admin.post("/v1/procedures", content=own), 201)
    author = sqlite_api.client(new_token(sqlite_api.database, AWKWARD, "scientist"))
    survey = november(procedure="own", previous=PREVIOUS, reason="<r><t>a & b</t></r>")
    stored = answered(author.post("/v1/seasons/2020/november-survey", json=survey), 201)

    html = Parsed(fetched(sqlite_api, stored, "html").content)
    assert html.all("script") == []
    for text in (html.text, text_of("pdf", fetched(sqlite_api, stored, "pdf").content)):
        assert f"Submitted by {AWKWARD}" in text
        assert f"Calculated by {AWKWARD}" in text
    book = openpyxl.load_workbook(io.BytesIO(fetched(sqlite_api, stored, "xlsx").content))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if AWKWARD in str(cell.value)} == {"s"}
    assert any(str(cell.value).startswith(AWKWARD) for cell in cells)
    assert survey["reason"] in [str(cell.value).strip() for cell in cells]


def test_the_html_allows_its_own_style_sheet_and_nothing_else(sqlite_api):
    response = fetched(sqlite_api, sqlite_api.november(2020, previous=PREVIOUS), "html")
    style = re.search(r"<style>(.*)</style>", response.text, re.DOTALL)[1]
    digest = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    assert response.headers["content-security-policy"].startswith(f"default-src 'none'; style-src 'sha256-{digest}';")


@pytest.mark.parametrize("form", ["html", "pdf", "xlsx"])
def test_a_report_needs_a_token_and_has_the_documented_type(sqlite_api, form):
    stored = sqlite_api.november(2020, previous=PREVIOUS)
    assert sqlite_api.anyone.get(f"/v1/recommendations/{stored['id']}/report.{form}").status_code == 401
    assert sqlite_api.reviewer.get(f"/v1/recommendations/999/report.{form}").status_code == 404
    headers = fetched(sqlite_api, stored, form).headers
    route = sqlite_api.get("/openapi.json")["paths"][f"/v1/recommendations/{{id}}/report.{form}"]
    assert list(route["get"]["responses"]["200"]["content"]) == [headers["content-type"].partition(";")[0]]
    assert f'filename="2020-initial-revision-1-draft.{form}"' in headers["content-disposition"]


@pytest.mark.parametrize(("name", "start"), [("a.html", b"<!doctype"), ("a.PDF", b"%PDF"), ("a.xlsx", b"PK")])
def test_the_command_writes_each_form_without_a_database(processes, name, start):
    processes.run("calculate", ROOT / "examples" / "2014-november.json", "--report", name)
    assert [path.name for path in processes.folder.iterdir()] == [name]
    assert (processes.folder / name).read_bytes().startswith(start)


def test_the_command_names_the_forms_that_it_can_write(processes):
    done = processes.run("calculate", ROOT / "examples" / "2014-november.json", "--report", "a.docx", code=2)
    assert "'a.docx' must end in .html, .pdf or .xlsx" in done.stderr


def test_the_command_loads_no_report_library_unless_asked(processes):
    command = [sys.executable, "-X", "importtime", "-m", "service"]
    run = processes.start("calculate", ROOT / "examples" / "2014-november.json", command=command)
    assert run.wait() == 0
    loaded = set(re.findall(r"\| +(\w+)$", run.log.read_text(), re.MULTILINE))
    assert "omp_rules" in loaded
    assert not loaded & {"typst", "xlsxwriter", "jinja2", "matplotlib", "numpy", "fastapi"}
