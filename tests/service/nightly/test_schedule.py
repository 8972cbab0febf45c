from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime

import pytest

from service.nightly.schedule import next_night, start_if_due
from service.storage.database import Database
from tests.service.support import wait_for

AT_TWO = "0 2 * * *"


def tick(database, moment, schedule=AT_TWO):
    return start_if_due(database, schedule, datetime.fromisoformat(f"2030-01-{moment}+02:00"))


def nights(api):
    return [job["night"][:16] for job in api.get("/v1/robustness-runs")["items"]]


def test_it_runs_once_at_two_in_johannesburg(api):
    ticks = ("10T12:00", "11T01:59", "11T02:00", "11T02:00:30", "11T23:00")
    assert [tick(api.database, moment) for moment in ticks] == [None, None, 1, None, None]
    assert nights(api) == ["2030-01-11T00:00"]
    assert next_night(AT_TWO, datetime.fromisoformat("2030-01-11T00:30Z")).startswith("2030-01-12T00:00")


def test_missed_nights_are_made_up_once(api):
    assert [tick(api.database, moment) for moment in ("10T12:00", "15T09:00", "15T09:01")] == [None, 1, None]
    assert nights(api) == ["2030-01-15T00:00"]


def test_an_empty_schedule_is_off(api):
    assert [tick(api.database, moment, "") for moment in ("10T12:00", "15T09:00")] == [None, None]


def test_racing_ticks_start_one_run(api):
    def tick_apart(_):
        with closing(Database(api.url)) as database:
            return tick(database, "11T02:00")

    tick(api.database, "10T12:00")
    with ThreadPoolExecutor(6) as pool:
        assert list(filter(None, pool.map(tick_apart, range(6)))) == [1]


def test_real_workers_make_up_a_missed_night_once(api, processes):
    api.admin.put("/v1/nightly/settings", json={"replicates": 20, "years": 2})
    start_if_due(api.database, AT_TWO, datetime.fromisoformat("2020-01-01T12:00Z"))
    settings = {"OMP_NIGHTLY": "0 2 29 2 *", "OMP_JOB_PROCESSES": "1"}
    workers = [processes.start("worker", database_url=api.url, **settings) for _ in range(2)]
    wait_for(
        lambda: api.get("/v1/nightly")["latest"] and all("worker started" in each.log.read_text() for each in workers)
    )
    assert len(nights(api)) == 1


def test_a_clock_that_was_ahead_neither_stops_the_runs_nor_takes_that_nights_place(api):
    ticks = ("10T12:00", "11T02:00", "20T12:00", "11T12:00", "12T02:00", "20T02:00", "20T02:01", "21T02:00")
    assert [tick(api.database, moment) for moment in ticks] == [None, 1, 2, None, 3, 4, None, 5]
    assert [night[8:10] for night in nights(api)] == ["21", "20", "12", "20", "11"]


def test_a_night_missed_while_the_clock_was_ahead_is_made_up(api):
    assert [tick(api.database, moment) for moment in ("10T12:00", "20T12:00", "12T09:00")] == [None, 1, 2]


@pytest.mark.parametrize(
    ("ahead", "behind", "runs"),
    [("11T02:00:01", "11T01:59:58", 1), ("11T04:00", "11T00:00", 3), ("25T12:00", "11T12:00", 3)],
)
def test_workers_whose_clocks_differ_do_not_start_runs_by_turns(api, ahead, behind, runs):
    """Far apart, each runs its own night, and the later night is run once more, as if it had now really come."""
    tick(api.database, "10T12:00")
    for moment in (ahead, behind) * 10:
        tick(api.database, moment)
    assert len(nights(api)) == runs
