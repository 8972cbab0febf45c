"""JSON as R's jsonlite writes it by default."""

import json

import pytest
from typer.testing import CliRunner

from omp_rules import InputError, calculate
from service.calculations.examples import SEASON_2014
from service.cli.main import app
from tests.service.support import ROOT

BOXED = ROOT / "tests" / "cases" / "request-jsonlite.json"
LIST = "a list was given"


def test_each_boxed_field_is_named_and_the_remedy_is_given_once(sqlite_api):
    faults = CliRunner().invoke(app, ["calculate", str(BOXED)]).exception.faults
    assert [LIST in fault.message for fault in faults] == [True] * BOXED.read_text().count("[")
    assert ["auto_unbox" in fault.message for fault in faults] == [True] + [False] * 13
    reply = sqlite_api.anyone.post("/v1/calculations", content=BOXED.read_bytes())
    assert (reply.status_code, reply.json()["errors"]) == (422, [fault._asdict() for fault in faults])


@pytest.mark.parametrize(
    ("command", "data"),
    [("simulate --start", {"year": [2014]}), ("verify", calculate(**SEASON_2014).audit | {"format": [1]})],
    ids=["start", "audit"],
)
def test_other_files_get_the_same_advice(tmp_path, command, data):
    (file := tmp_path / "r.json").write_text(json.dumps(data))
    assert "auto_unbox" in str(CliRunner().invoke(app, [*command.split(), str(file)]).exception)


@pytest.mark.parametrize(
    ("path", "body", "advice"),
    [
        ("/v1/simulations", {"procedure": ["omp-04"], "model": ["reference-2007"]}, "auto_unbox = TRUE"),
        ("/v1/seasons/2014/november-survey", {"procedure": "omp-04", "sardine_biomass_t": [1e6]}, "auto_unbox = TRUE"),
        ("/v1/robustness-runs", {"scenarios": "base"}, "I(x)"),
        ("/v1/calculations", [SEASON_2014], "data frame"),
    ],
)
def test_other_routes_get_advice(sqlite_api, path, body, advice):
    reply = sqlite_api.scientist.post(path, json=body)
    assert advice in reply.json()["detail"]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"november": {"sardine_biomass_t": "NA"}}, 'na = "null"'),
        ({"november": {"sardine_biomass_t": {}}}, 'null = "null"'),
        ({"november": {"sardine_biomass_t": None}}, "november.sardine_biomass_t: is missing"),
        ({"november": [SEASON_2014["november"]]}, "unbox(frame)"),
        ({"parameters": []}, "empty list()"),
        ({"year": None}, "not null"),
    ],
)
def test_its_other_habits_are_named(change, said):
    with pytest.raises(InputError) as refused:
        calculate(**SEASON_2014 | change)
    assert said in str(refused.value)


def test_a_list_of_several_is_not_blamed_on_jsonlite():
    with pytest.raises(InputError, match=r"^year: must be a valid integer$"):
        calculate(**SEASON_2014 | {"year": [2014, 2015]})
