"""A real server and a real browser, at a phone's width."""

import re

import pytest
from playwright.sync_api import expect

from service.storage.migrate import opened
from tests.service.pages.browsing import FAULTS, browser_page
from tests.service.pages.test_uploads import CASES, MAY_HEADINGS, SETTINGS
from tests.service.pages.visitors import MAY, NOVEMBER
from tests.service.reports.cases import text_of
from tests.service.support import ROOT, new_token

OVERFLOWING = """[document.documentElement, ...document.querySelectorAll('.formula')]
    .filter(each => each.scrollWidth > each.clientWidth + 1).map(each => each.textContent.slice(0, 80))"""


@pytest.fixture
def page():
    with browser_page() as page:
        yield page


def press(page, name, role="button"):
    with page.expect_navigation():
        page.get_by_role(role, name=name, exact=True).first.click()
    assert (page.complaints, page.evaluate(OVERFLOWING), page.evaluate(FAULTS)) == ([], [], [])


def sign_in(page, token):
    page.get_by_label("Token").fill(token)
    press(page, "Sign in")
    expect(page.get_by_role("heading", name="Waiting for you")).to_be_visible()
    press(page, "Seasons", "link")
    page.get_by_label("Season", exact=True).fill("2014")
    press(page, "Open")


def enter_survey(page, month, typed):
    press(page, f"Enter the {month} survey", "link")
    for name, value in typed.items():
        box = page.locator(f'[name="{name}"]')
        box.select_option(value) if name == "procedure" else box.fill(value)
    press(page, "Preview the limits")
    expect(page.locator("#preview")).to_contain_text("404 252 t")
    press(page, "Save as a draft")
    expect(page.get_by_text("This is a draft")).to_be_visible()
    press(page, "2014", "link")


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=name, exact=True).click()
    return download.value.suggested_filename, download.value.path().read_bytes()


def test_from_sign_in_through_both_surveys_to_approval_and_download(page, processes, new_database_url):
    url = new_database_url("sqlite")
    with opened(url) as database:
        tokens = {role: new_token(database, f"the {role}", role) for role in ("scientist", "reviewer")}
    server = processes.serve("--no-worker", database_url=url)
    requested = []
    page.on("request", lambda request: requested.append(request.url))

    page.goto(server.address)
    sign_in(page, tokens["scientist"])
    enter_survey(page, "November", NOVEMBER)
    enter_survey(page, "May", MAY)
    press(page, "Sign out")

    sign_in(page, tokens["reviewer"])
    assert page.evaluate("document.cookie") == ""
    for advice in ("initial", "mid-year"):
        press(page, f"Open the {advice} advice", "link")
        page.get_by_label("I have read the assumptions").check()
        press(page, "Approve")
        press(page, "2014", "link")
    expect(page.get_by_role("row", name=re.compile("^Anchovy TAC"))).to_have_text(re.compile(r"404 252 t\D*450 000 t"))

    press(page, "Open the mid-year advice", "link")
    name, pdf = downloaded(page, "PDF")
    assert name == "2014-mid-year-revision-1-approved.pdf"
    assert "Approved by the reviewer" in text_of("pdf", pdf)
    assert downloaded(page, "Workbook")[1].startswith(b"PK")
    press(page, "HTML", "link")
    expect(page.get_by_role("heading", level=1)).to_have_css("color", "rgb(18, 57, 91)")
    page.go_back()
    for section in ("Home", "Seasons", "Procedures", "What if", "Jobs", "Nightly"):
        press(page, section, "link")

    assert all(address.startswith((server.address, "data:")) for address in requested)
    assert not any(token in "".join(requested) + server.log.read_text() for token in tokens.values())


def test_from_a_file_of_formulae_through_its_check_to_a_stored_season(page, processes, new_database_url):
    url = new_database_url("sqlite")
    with opened(url) as database:
        token = new_token(database, "the author", "scientist", "admin")
    page.goto(processes.serve("--no-worker", database_url=url).address)
    sign_in(page, token)
    press(page, "Procedures", "link")
    press(page, "Check a procedure file", "link")
    page.get_by_label("Or choose a file").set_input_files(ROOT / "examples" / "anchovy-two-surveys.toml")
    press(page, "Check")
    expect(page.get_by_role("status")).to_contain_text("Passed")
    press(page, "Simulate it")
    expect(page.get_by_label("Directed sardine TAC (t)")).to_be_visible()
    page.get_by_text("From a file").click()
    press(page, "Check it again")
    press(page, "Register it")
    assert downloaded(page, "Download as a file of formulae")[0] == "anchovy-two-surveys-copy.toml"

    page.goto(page.url.replace("procedures/anchovy-two-surveys", "seasons/2020/november-survey"))
    page.get_by_label("November anchovy biomass").fill("1 000 000")
    page.get_by_label("Procedure").select_option("anchovy-two-surveys")
    press(page, "Show its inputs")
    page.get_by_label("1 year before").fill("3 000 000")
    page.get_by_label("Condition").fill("0,5")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    expect(page.locator("#preview")).to_contain_text("120 000 t")  # 0.12 x 2 000 000 x 0.5
    press(page, "Save as a draft")
    press(page, "Try a what-if", "link")
    page.get_by_label("Condition").fill("1")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    expect(page.locator("#result")).to_contain_text("+120 000 t")


def test_a_table_is_mapped_and_replayed_and_a_model_is_stored(page, processes, new_database_url):
    url = new_database_url("sqlite")
    with opened(url) as database:
        token = new_token(database, "the scientist", "scientist")
    page.goto(f"{processes.serve('--no-worker', database_url=url).address}/replay")
    page.get_by_label("File", exact=True).set_input_files(CASES / "surveys-own-may-headings.csv")
    for name, value in SETTINGS.items():
        box = page.locator(f'[name="{name}"]')
        box.select_option(value) if name == "procedure" else box.fill(value)
    press(page, "Replay")
    expect(page.locator("#read")).to_contain_text("sard_rec")
    for theirs, ours in MAY_HEADINGS.items():
        page.get_by_label(theirs, exact=True).fill(ours)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    expect(page.locator("#result")).to_contain_text("206 723 t")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    assert "206723" in download.value.path().read_text()

    press(page, "Models", "link")
    page.get_by_label("Token").fill(token)
    press(page, "Sign in")
    press(page, "Upload a model", "link")
    page.get_by_label("File", exact=True).set_input_files(CASES / "draws-hidden-rows.xlsx")
    press(page, "Preview")
    expect(page.locator("#read")).to_contain_text("hidden")
    press(page, "Store it")
    expect(page.locator(":target")).to_contain_text("hidden")


def test_a_printed_page_has_no_navigation_or_buttons(page):
    page.set_content('<header class="masthead">a</header><p class="actions">b</p><p class="trail">c</p><h1>d</h1>')
    page.add_style_tag(path=ROOT / "service" / "pages" / "static" / "pages.css")
    page.emulate_media(media="print")
    assert page.locator("body").inner_text().split() == ["d"]
