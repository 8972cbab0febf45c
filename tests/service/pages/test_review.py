from tests.service.seasons.reviewing import CORRECTION
from tests.service.support import PREVIOUS

MARKUP = "<b>Which</b> calibration?"


def test_a_draft_is_commented_on_returned_and_withdrawn(sqlite_api, scientist, reviewer):
    draft = sqlite_api.november(2030, previous=PREVIOUS)
    here = f"/recommendations/{draft['id']}"
    assert reviewer.open(here).send(to=f"{here}/notes", action="return", status=422).errors.keys() == {"text"}
    assert MARKUP in reviewer.send(to=f"{here}/notes", action="comment", text=MARKUP).text
    assert sqlite_api.reread(draft)["returned"] is None
    reviewer.send(to=f"{here}/notes", action="return", text="Check the biomass")
    assert "waits for the scientist" in scientist.open(here).text
    assert "waiting for a reviewer" not in scientist.text
    assert f'href="{here}/details"' in scientist.response.text
    scientist.send(to=f"{here}/notes", text="Mine", status=403)
    assert scientist.open(here).send(to=f"{here}/withdrawal", status=422).errors.keys() == {"reason"}
    assert "The wrong year" in scientist.send(to=f"{here}/withdrawal", reason="The wrong year").text
    assert (sqlite_api.reread(draft)["status"], "reason" in scientist.boxes) == ("withdrawn", False)


def test_only_a_reviewer_has_the_button_for_approved_advice(sqlite_api, scientist, reviewer):
    advice = sqlite_api.approve(sqlite_api.november(2030, previous=PREVIOUS))
    here = f"/recommendations/{advice['id']}"
    assert "withdrawing it takes a reviewer" in scientist.open(here).text
    scientist.send(to=f"{here}/withdrawal", reason="Mine", status=403)
    reviewer.open(here).send(to=f"{here}/withdrawal", reason="Approved by mistake")
    assert sqlite_api.reread(advice)["withdrawn"]["by"] == "the reviewer"


def test_stale_advice_shows_what_recomputing_would_change(sqlite_api, scientist):
    sqlite_api.approved_season(2030, previous=PREVIOUS)
    here = f"/recommendations/{sqlite_api.november(2031)['id']}"
    assert "What recomputing would change" not in scientist.open(here).text
    sqlite_api.november(2030, **CORRECTION)
    text = " ".join(scientist.open(here).text.split())
    # 0.8 x 188 000 t.
    assert "141 000 t 150 400 t +9 400 t" in text
    assert "First approve the initial advice for 2030" in text
