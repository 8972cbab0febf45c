from unittest.mock import patch

import pytest

from tests.service.pages.visitors import Visitor
from tests.service.procedures.own_rules import TWO_SURVEYS, one_step

CHECK = "/procedure-check"


@pytest.fixture
def admin(sqlite_api):
    return Visitor(sqlite_api.app, sqlite_api.tokens["admin"])


def buttons(visitor):
    return {each.get("formaction") or each.get("value") for each in visitor.page.all("button")} - {None}


def test_a_file_is_checked_and_drawn_and_nothing_is_stored(sqlite_api, scientist):
    before = sqlite_api.events()
    scientist.open(CHECK).send(procedure_file=TWO_SURVEYS.replace("\n", "\r\n"))
    assert "Passed: 0 errors" in scientist.text
    assert "Example: 1 000 000 t gives 180 000 t" in scientist.text
    assert scientist.boxes["procedure_file"] == TWO_SURVEYS
    assert "register" not in buttons(scientist)
    scientist.send(action="register", status=403)
    assert sqlite_api.events() == before


def test_an_upload_takes_the_place_of_the_text_unless_it_is_not_text(scientist):
    scientist.open(CHECK).send(procedure_file="old", files={"upload": ("a.toml", TWO_SURVEYS.encode("utf-16"))})
    assert scientist.boxes["procedure_file"] == TWO_SURVEYS
    assert "is not text" in scientist.send(files={"upload": ("a.xlsx", b"PK\0\0\0\0\0")}, status=422).text
    assert scientist.boxes["procedure_file"] == TWO_SURVEYS
    assert "Passed" in scientist.send(files={"upload": ("", b"")}).text
    two = {"upload": ("a.toml", b"a"), "other": ("b.toml", b"b")}
    assert "The form cannot be read" in scientist.send(files=two, status=422).text


def test_every_mistake_is_shown_and_the_text_is_kept(scientist):
    text = TWO_SURVEYS.replace("< critical_biomass", "< critical_biomas").replace("* condition", "* condtion")
    text += "# </textarea><script>"
    scientist.open(CHECK).send(procedure_file=text, status=422)
    assert "The file has 2 mistakes" in scientist.text
    assert "did you mean critical_biomass?" in scientist.text
    assert "did you mean condition?" in scientist.text
    assert (scientist.boxes["procedure_file"], scientist.page.all("script")) == (text, [])


def test_a_file_with_errors_is_drawn_but_not_registered(sqlite_api, admin):
    admin.open(CHECK).send(procedure_file=one_step("0.1 * anchovy_biomass - 50"))
    assert "Failed: 1 error" in admin.text
    assert "A gap is where the limit is negative" in admin.text
    assert buttons(admin) == set()
    admin.send(action="register", status=409)
    sqlite_api.get("/v1/procedures/one-step", 404)


def test_an_admin_registers_only_what_was_checked(sqlite_api, admin):
    admin.open(f"{CHECK}?start=omp-04").send()
    changed = admin.boxes["procedure_file"].replace('id = "omp-04-copy"', 'id = "mine"')
    assert "The file has changed" in admin.send(procedure_file=changed, action="register", status=409).text
    sqlite_api.get("/v1/procedures/mine", 404)
    assert admin.send(action="register").path == "/procedures/mine"


def test_no_file_is_parsed_for_someone_who_may_not_bring_one(stranger, reviewer):
    with patch("omp_rules.authoring.reading.parse_toml") as parse:
        assert stranger.open(CHECK).path == "/sign-in"
        for path in (CHECK, "/jobs/new/simulation"):
            stranger.open("/what-if").send(procedure_file=TWO_SURVEYS, to=path, status=401)
            reviewer.open("/what-if").send(procedure_file=TWO_SURVEYS, to=path, status=403)
        assert "Anchovy TAC 404 252 t" in stranger.open("/what-if").send(procedure_file=TWO_SURVEYS).text
    parse.assert_not_called()


def test_a_file_from_another_sessions_form_is_refused(scientist):
    scientist.open(CHECK).send(form_key="other", files={"upload": ("a.toml", TWO_SURVEYS.encode())}, status=403)
    assert "not from your present session" in scientist.text


def test_the_example_to_start_from_passes_its_own_check(scientist):
    assert "Passed: 0 errors, 0 warnings" in scientist.open(f"{CHECK}?example=true").send().text


def test_a_line_that_is_not_toml_is_quoted(scientist):
    scientist.open(CHECK).send(procedure_file='\nid = "a"\r\nvalue = 0,1\r\ntitle = "A"', status=422)
    assert "That line is: value = 0,1" in scientist.text


def test_a_limit_as_set_is_not_drawn_as_the_computed_one(scientist):
    text = (
        one_step("0.1 * anchovy_biomass")
        + """
[steps.later]
label = "revised TAC"
unit = "kt"
formula = "set_initial_anchovy_tac + anchovy_recruits / 10"
source = "An example"

[limits.revised]
anchovy_tac_t = "later"
"""
    )
    formula = scientist.open(CHECK).send(procedure_file=text).response.text.rpartition('class="formula"')[2]
    assert ">set<" in formula
    assert "Revised (June): 1 step" in scientist.text


def test_an_admin_registers_a_scientists_file_and_its_tuning_from_the_jobs(sqlite_api, scientist, admin):
    job = {"procedure": None, "procedure_file": TWO_SURVEYS, "replicates": 20, "years": 2}
    job |= {"other_inputs": {"condition": 1}, "fixed_tac_t": {"sardine": 0}}
    tuning = {"controls": {"share": [0, 0.05]}, "points": 2, "risk_limits": {"sardine": 1, "anchovy": 1}}
    for route, own in (("simulations", {}), ("tunings", tuning)):
        sqlite_api.submit(route, **job, **own)
        sqlite_api.work()
    for at, registered in ((1, "anchovy-two-surveys"), (2, "anchovy-two-surveys-tuned")):
        (link,) = (a["href"] for a in admin.open(f"/jobs/{at}").page.all("a") if a["href"].startswith(CHECK))
        assert admin.open(link).send().send(action="register").path == f"/procedures/{registered}"
        assert "It is registered" in admin.text
    sqlite_api.submit("simulations")
    assert "ran no file" in scientist.open(f"{CHECK}?job=3", 404).text
