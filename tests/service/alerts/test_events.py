"""Which writes queue an alert, and what it says."""

import io
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime
from unittest.mock import Mock

import pytest

from omp_sim import SimulationError
from service.alerts.deliveries import claim_alert, want_alerts
from service.alerts.queue import Alert
from service.jobs.leases import claim
from service.nightly.overdue import alert_if_overdue
from service.nightly.schedule import start_if_due
from service.record.transfer import import_record
from service.seasons.requests import NovemberSurvey
from service.seasons.surveys import post_survey
from service.storage.database import Database
from tests.service.nightly.nights import configure, run_night
from tests.service.nightly.test_pin import finished, pin
from tests.service.pages.visitors import Visitor
from tests.service.record.test_transfer import exported
from tests.service.support import PREVIOUS, answered, november

AT_TWO = "0 2 * * *"
DRAFT = "The initial advice for {} awaits approval".format
FAILED = "The nightly run failed"


def taken(database):
    found = []
    while delivery := claim_alert(database, 1, 20):
        found.append(Alert.model_validate_json(delivery.content))
        with database.write() as connection:
            delivery.sent(connection)
    for alert in found:
        # The only numbers are seasons and revisions.
        assert not re.search(r"\d", re.sub(r"\b20[23]\d\b|Revision \d|of \d seasons", "", alert.title + alert.text))
    return found


def titles(api):
    return [alert.title for alert in taken(api.database)]


def turned_on(api):
    want_alerts(api.database, 1)
    return api


def act(client, recommendation, what, **body):
    return answered(client.post(f"/v1/recommendations/{recommendation['id']}/{what}", json=body))


def test_each_step_of_a_review_is_said_once_and_quotes_nobody(api):
    typed = "Zebra 1500000 t\r\nBcc: <b>@all</b>"
    draft = turned_on(api).november(2030, previous=PREVIOUS)
    api.november(2030, 200, previous=PREVIOUS)
    api.november(2030, 409, previous=PREVIOUS, sardine_biomass_t=1_400_000)
    act(api.reviewer, draft, "comments", text=typed)
    for reason in (typed, typed, "And another thing"):
        act(api.reviewer, draft, "return", reason=reason)
    api.approve(draft, 409)
    second = api.november(2030, previous=PREVIOUS, reason=typed)
    api.approve(second)
    api.approve(second)
    api.may(2030)
    said = taken(api.database)
    assert [alert.title for alert in said] == [
        DRAFT(2030),
        "The initial advice for 2030 is returned",
        DRAFT(2030),
        "The initial advice for 2030 is approved",
        "The mid-year advice for 2030 awaits approval",
    ]
    assert list(said[3].pages.values()) == ["/seasons/2030", f"/recommendations/{second['id']}"]
    assert not re.search("Zebra|the scientist|the reviewer", str(said))
    reviewer = Visitor(api.app, api.tokens["reviewer"])
    assert all("2030" in reviewer.open(path).text for path in said[3].pages.values())


def test_a_review_on_the_pages_is_said_as_one_by_the_api(sqlite_api):
    api = sqlite_api
    first, second = (api.november(2030, previous=PREVIOUS, sardine_biomass_t=n * 10**6, reason="Again") for n in (1, 2))
    reviewer = Visitor(turned_on(api).app, api.tokens["reviewer"])
    for draft, form, typed, said in (
        (second, "notes", {"action": "return", "text": "Look again"}, "is returned"),
        (second, "withdrawal", {"reason": "Wrong"}, "awaits approval"),
        (first, "approval", {"accept_assumptions": "on"}, "is approved"),
    ):
        path = f"/recommendations/{draft['id']}"
        for _ in range(2):
            reviewer.open(path).send(typed, to=f"{path}/{form}")
        assert titles(api) == [f"The initial advice for 2030 {said}"]


def test_a_correction_that_makes_three_drafts_stale_is_one_alert(sqlite_api):
    api = sqlite_api
    _, mid_year = api.approved_season(2030, previous=PREVIOUS)
    later = api.november(2031), api.may(2031)
    turned_on(api).november(2030, previous=PREVIOUS, sardine_biomass_t=2_000_000, reason="Recalibrated")
    assert all(api.reread(each)["stale"] for each in (mid_year, *later))
    assert titles(api) == [DRAFT(2030)]


def test_a_withdrawal_is_said_only_if_it_restores_a_draft(sqlite_api):
    api = sqlite_api
    drafts = [api.november(2030, previous=PREVIOUS, sardine_biomass_t=n * 10**6, reason="Again") for n in (1, 2, 3)]
    act(turned_on(api).scientist, drafts[1], "withdrawal", reason="Wrong")
    assert titles(api) == []
    for _ in range(2):
        act(api.scientist, drafts[2], "withdrawal", reason="Wrong")
    assert [alert.pages["The recommendation"] for alert in taken(api.database)] == [
        f"/recommendations/{drafts[0]['id']}"
    ]
    act(api.scientist, drafts[0], "withdrawal", reason="Wrong")
    assert titles(api) == []


def test_nothing_is_queued_while_alerts_are_off_or_by_a_write_that_is_rolled_back(api):
    api.november(2030, previous=PREVIOUS)
    turned_on(api)
    with pytest.raises(ZeroDivisionError), api.database.write() as connection:
        assert post_survey(connection, "someone", 2032, NovemberSurvey.parse(november(previous=PREVIOUS)))[1]
        raise ZeroDivisionError
    want_alerts(api.database, 0)
    api.november(2034, previous=PREVIOUS)
    assert titles(api) == []


def test_an_export_holds_no_alert_and_an_import_queues_none(sqlite_api, new_database_url):
    turned_on(sqlite_api).november(2030, previous=PREVIOUS)
    export = exported(sqlite_api.database)
    assert b"alert" not in export
    with closing(Database(new_database_url("sqlite"))) as restored:
        import_record(restored, io.BytesIO(export))
        assert taken(restored) == []


def test_a_survey_is_flagged_once_for_each_result_that_leaves_its_range(api):
    flagged = "A survey of the 2031 season is flagged"
    configure(api)
    api.approved_season(2030, previous=PREVIOUS)
    projected = run_night(api)["surveys"]["november"]["2030"]
    sardine, anchovy = projected["sardine_biomass_t"], projected["anchovy_biomass_t"]
    turned_on(api)
    for sardine_t, anchovy_t, more in (
        (sardine["50"], anchovy["50"], []),
        (sardine["5"] - 1, anchovy["50"], [flagged]),
        (sardine["5"] - 2, anchovy["50"], []),
        (sardine["5"] - 2, anchovy["95"] + 1, [flagged]),
    ):
        api.november(2031, sardine_biomass_t=sardine_t, anchovy_biomass_t=anchovy_t, reason="Recalibrated")
        said = taken(api.database)
        assert [alert.title for alert in said] == [DRAFT(2031), *more]
        assert not re.search("sardine|anchovy|below|above", str(said))


def test_the_pages_say_nothing_of_a_preview_and_a_pin_flags_several_seasons_in_one_alert(sqlite_api):
    api, far_out = sqlite_api, {"sardine_biomass_t": 20_000, "anchovy_biomass_t": 20_000}
    for year in (2031, 2032):
        api.november(year, previous=PREVIOUS, **far_out)
    job = finished(turned_on(api), years=4)
    pin(api, job)
    pin(api, job, reason="Once more")
    (alert,) = taken(api.database)
    assert (alert.title, list(alert.pages.values())) == (
        "Surveys of 2 seasons are flagged",
        ["/seasons/2031", "/seasons/2032"],
    )
    typed = {"procedure": "omp-08-proposed", **far_out, **{f"previous.{name}": t for name, t in PREVIOUS.items()}}
    scientist = Visitor(api.app, api.tokens["scientist"]).open("/seasons/2033/november-survey")
    scientist.send(typed, action="preview")
    assert titles(api) == []
    scientist.send(action="save")
    assert titles(api) == [DRAFT(2033), "A survey of the 2033 season is flagged"]


@pytest.mark.parametrize("by", ["api", "page"])
def test_a_withdrawal_that_brings_back_a_survey_outside_its_range_flags_it(sqlite_api, by):
    api = sqlite_api
    api.approve(api.november(2031, previous=PREVIOUS, sardine_biomass_t=20_000))
    correction = api.november(2031, previous=PREVIOUS, reason="Recalibrated")
    pin(api, finished(turned_on(api)))
    assert titles(api) == []
    if by == "api":
        act(api.scientist, correction, "withdrawal", reason="Wrong")
    else:
        path = f"/recommendations/{correction['id']}"
        Visitor(api.app, api.tokens["scientist"]).open(path).send(reason="Wrong", to=f"{path}/withdrawal")
    assert titles(api) == ["A survey of the 2031 season is flagged"]


def test_the_verdict_is_said_when_it_changes(sqlite_api):
    api = sqlite_api
    configure(api)
    api.november(2030, previous=PREVIOUS, sardine_biomass_t=4_000_000, anchovy_biomass_t=6_000_000)
    turned_on(api)
    before = [run_night(api)["verdict"] for _ in range(2)][-1]
    assert titles(api) == []
    api.november(2030, previous=PREVIOUS, sardine_biomass_t=20_000, anchovy_biomass_t=20_000, reason="Collapse")
    after = run_night(api)["verdict"]
    _, alert = taken(api.database)
    assert alert.title == "The nightly verdict changed (2030 season)"
    assert alert.text.startswith(f'It is now "{after}", and was "{before}". It rests on a stand-in')
    assert list(alert.pages.values()) == ["/nightly", "/jobs/3", "/seasons/2030"]


@pytest.mark.parametrize(
    "where", ["nightly.schedule.plan_run", "worker.attempt.Work.run", "worker.attempt.finish_nightly"]
)
def test_a_failed_night_is_said_once_without_its_error(api, monkeypatch, where):
    configure(api, replicates=20, years=2)
    api.november(2030, previous=PREVIOUS)
    monkeypatch.setattr(f"service.{where}", Mock(side_effect=SimulationError("a biomass of 1500000 t")))
    job = answered(turned_on(api).admin.post("/v1/nightly/runs"), 202)
    if job["status"] == "queued":
        api.work()
    assert titles(api) == [f"{FAILED} (2030 season)"]


def test_a_night_whose_workers_die_is_said_after_its_last_attempt_and_other_jobs_never(api):
    turned_on(api).submit()
    api.admin.post("/v1/nightly/runs")
    while claim(api.database, 0):
        assert titles(api) == []
    assert [api.get(f"/v1/{path}")["status"] for path in ("simulations/1", "robustness-runs/2")] == ["failed"] * 2
    assert titles(api) == [FAILED]


def test_a_night_that_fails_on_a_damaged_record_is_still_said(api):
    turned_on(api).sql("ALTER TABLE recommendations RENAME COLUMN year TO lost")
    for day in (10, 11):
        start_if_due(api.database, AT_TWO, at(f"{day}T12:00"))
    assert titles(api) == [FAILED]


def at(moment):
    return datetime.fromisoformat(f"2030-01-{moment}+02:00")


def overdue(api, *moments, schedule=AT_TWO):
    for moment in moments:
        alert_if_overdue(api.database, schedule, at(moment))
    return titles(api).count("The nightly run is overdue")


def test_overdue_is_said_once_for_a_stretch_of_missed_nights(api):
    assert overdue(turned_on(api), "10T12:00") == 0
    start_if_due(api.database, AT_TWO, at("10T12:00"))
    assert overdue(api, "11T02:59") == overdue(api, "11T03:01", schedule="") == 0
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: alert_if_overdue(api.database, AT_TWO, at("11T03:01")), range(4)))
    assert overdue(api, "11T03:02", "14T09:00") == 1


def test_a_run_is_overdue_while_it_is_queued_and_not_once_it_has_started(api):
    def night(day):
        assert start_if_due(api.database, AT_TWO, at(f"{day}T02:00"))

    start_if_due(turned_on(api).database, AT_TWO, at("10T12:00"))
    night(11)
    assert (overdue(api, "11T02:59"), overdue(api, "11T03:01", "11T08:00")) == (0, 1)
    claim(api.database, 60)
    night(12)
    claim(api.database, 60)
    assert overdue(api, "12T08:00") == 0
    assert overdue(api, "13T03:01") == 1
    night(13)  # The run that makes up for it is late too.
    assert overdue(api, "13T03:02") == 0
