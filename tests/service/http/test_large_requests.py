"""A large request must not hold up the others. benchmarks/service_speed.py measures that it does not."""

import asyncio
import json
from importlib import import_module

import pytest

from omp_rules import InputError
from omp_rules.files.documents import parse_json
from service.calculations.examples import SEASON_2014
from tests.service.support import ROOT, answered

MANY = {f"{n:x}": 1 for n in range(6000)}
SOME = {f"{n:x}": 1 for n in range(1000)}
TOO_MANY = {
    "fields": ("/v1/calculations", {f"{n:x}": 1 for n in range(100_000)}),
    "nested": ("/v1/calculations", SEASON_2014 | {"november": MANY}),
    "parameters": ("/v1/calculations", SEASON_2014 | {"parameters": MANY}),
    "readings": ("/v1/calculations", SEASON_2014 | {"readings": MANY}),
    "limits": ("/v1/seasons/2030/announcements", {"limits": MANY}),
    "a list": ("/v1/robustness-runs", {"candidates": [[]] * 100_000}),
    "spread out": ("/v1/robustness-runs", {"candidates": [SOME] * 6}),
}
REPLAY = "/v1/replays?procedure=omp-08-proposed&previous_sardine_tac_t=100000&previous_anchovy_tac_t=200000"


@pytest.mark.parametrize("kind", TOO_MANY)
def test_too_many_values_are_one_fault(sqlite_api, kind):
    path, body = TOO_MANY[kind]
    [fault] = answered(sqlite_api.scientist.post(path, json=body), 422)["errors"]
    assert "more than 5000 values" in fault["message"]


def test_a_procedure_file_and_a_query_have_limits_too(sqlite_api):
    file = "".join(f"{name} = 1\n" for name in MANY)
    assert "5000 values" in answered(sqlite_api.admin.post("/v1/procedures", content=file), 422)["detail"]
    query = "&".join(list(SOME)[:201])
    assert "200 fields" in answered(sqlite_api.anyone.post(f"{REPLAY}&{query}", content="x"), 422)["detail"]
    pages = {
        200: sqlite_api.anyone.get(f"/sign-in?{query}"),
        1500: sqlite_api.anyone.post("/sign-in", content="&".join(list(MANY)[:1501])),
    }
    for most, page in pages.items():
        assert (page.status_code, f"more than {most} fields" in page.text) == (422, True)


@pytest.mark.parametrize("value", [1, [], {}, '",]}\\' * 9])
def test_values_are_counted_exactly(value):
    assert parse_json(json.dumps([value] * 10).encode(), 10) == [value] * 10
    with pytest.raises(InputError, match="more than 10 values"):
        parse_json(json.dumps([value] * 11).encode(), 10)


@pytest.mark.parametrize(
    ("role", "path", "body", "status"),
    [
        ("anyone", "/v1/calculations", SEASON_2014, 200),
        ("anyone", "/v1/calculations", SEASON_2014 | {"year": "x", "more": 1}, 422),
        ("anyone", "/v1/calculations", None, 422),
        ("anyone", "/v1/simulations", {"more": 1}, 401),
        ("reviewer", "/v1/simulations", {"more": 1}, 403),
        ("reviewer", "/v1/recommendations/99/approval", None, 404),
        ("reviewer", "/v1/recommendations/99/approval", {"more": 1}, 422),
        ("scientist", "/v1/seasons/1/announcements", {"more": 1}, 422),
    ],
)
def test_a_large_body_gets_the_answer_of_a_small_one(sqlite_api, role, path, body, status):
    small, large = (getattr(sqlite_api, role).post(path, content=json.dumps(body) + " " * n) for n in (0, 100_000))
    assert answered(large, status) == answered(small, status)


@pytest.mark.parametrize(
    ("slow", "path", "body"),
    [
        ("service.http.bodies:parse_json", "/v1/calculations", json.dumps(SOME)),
        ("difflib:get_close_matches", "/v1/robustness-runs", json.dumps({"scenario_settings": SOME})),
        ("service.pages.posts:parse_qsl", "/sign-in", "a=" + "%41" * 9000),
    ],
    ids=["parsing", "validating", "a form"],
)
def test_a_large_body_is_read_off_the_event_loop(sqlite_api, monkeypatch, slow, path, body):
    module, name = slow.split(":")
    original, loops = getattr(import_module(module), name), set()

    def watched(*arguments, **options):
        loops.add(asyncio._get_running_loop())
        return original(*arguments, **options)

    monkeypatch.setattr(f"{module}.{name}", watched)
    assert sqlite_api.scientist.post(path, content=body).is_client_error
    assert loops == {None}


def test_an_upload_of_many_slices_arrives_whole(sqlite_api):
    table = (ROOT / "examples" / "surveys.csv").read_bytes()
    padded = table.replace(b",", b"," + b" " * 2000)
    in_form = sqlite_api.anyone.post(REPLAY, files={"file": padded})
    assert answered(in_form) == answered(sqlite_api.anyone.post(REPLAY, content=table))
