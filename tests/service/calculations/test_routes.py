import json

import pytest
from fastapi.testclient import TestClient

from service.app import create_app
from service.calculations.examples import CALCULATIONS, SEASON_2014
from service.settings import Settings
from service.storage.database import Database
from tests.service.support import ROOT, answered

TABLE = (ROOT / "examples" / "surveys.csv").read_bytes()
REPLAY = "/v1/replays?procedure=omp-08-proposed&previous_sardine_tac_t=100000&previous_anchovy_tac_t=200000"


@pytest.mark.parametrize("name", CALCULATIONS)
def test_the_described_examples_work_store_nothing_and_repeat_exactly(sqlite_api, name):
    events = sqlite_api.events()
    first, second = (sqlite_api.anyone.post("/v1/calculations", json=CALCULATIONS[name]["value"]) for _ in range(2))
    assert answered(first)["audit"]["format"] == 1
    assert first.content == second.content
    assert sqlite_api.events() == events


def test_a_body_may_be_utf_16_with_no_content_type(sqlite_api):
    response = sqlite_api.anyone.post("/v1/calculations", content=json.dumps(SEASON_2014).encode("utf-16"))
    assert answered(response)["limits"]["initial"]["sardine_tac_t"] == 90_000


@pytest.mark.parametrize("upload", [{"content": TABLE}, {"files": {"file": TABLE}}])
def test_a_table_is_replayed_as_json_or_csv(sqlite_api, upload):
    seasons = answered(sqlite_api.anyone.post(REPLAY, **upload))["seasons"]
    assert [season["year"] for season in seasons] == [2031, 2032, 2033, 2034]
    lines = sqlite_api.anyone.post(f"{REPLAY}&format=csv", **upload).text.splitlines()
    assert lines[0] == "year,stage,exceptional_circumstances,sardine_tac_t,anchovy_tac_t,sardine_tab_t"
    assert lines[1].startswith("2031,initial,,141000,150000,")


def test_a_faulty_upload_names_the_cause(sqlite_api):
    post = sqlite_api.anyone.post
    assert "row 3, column year" in answered(post(REPLAY, content=TABLE.replace(b"\n2031", b"\n2030")), 422)["detail"]
    assert "file: is missing" in answered(post(REPLAY, files={"table": TABLE}), 422)["detail"]
    assert (
        "belongs in the query" in answered(post(REPLAY, files={"file": TABLE}, data={"format": "csv"}), 422)["detail"]
    )
    assert "readings: is not a known field" in answered(post(f"{REPLAY}&readings=x", content=TABLE), 422)["detail"]


def test_a_built_in_procedure_needs_no_database(tmp_path):
    client = TestClient(create_app(Database(f"sqlite:///{tmp_path}/no/such/folder"), Settings()))
    assert len(answered(client.post(REPLAY, content=TABLE))["seasons"]) == 4
    answered(client.post("/v1/calculations", json=SEASON_2014))
    answered(client.post(REPLAY.replace("omp-08-proposed", "mine"), content=TABLE), 503)
