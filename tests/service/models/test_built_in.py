"""`fitted-2015` was built in after users could name models."""

import json

from typer.testing import CliRunner

from omp_sim import OperatingModel, export_model, get_model
from service.cli.main import app
from service.models import store
from tests.service.support import answered

NAME = "fitted-2015"
FEW = b"\n".join(export_model(get_model("two-component")).splitlines()[:6])


def listed(api):
    return [each for each in api.get("/v1/operating-models")["items"] if each["id"] == NAME]


def test_it_is_listed_and_run_with_its_credits_and_its_name_is_taken(sqlite_api):
    (summary,) = listed(sqlite_api)
    assert "RAM Legacy" in summary["provenance"]["credits"] and "November 2015" in summary["provenance"]["limits"]
    job = sqlite_api.submit(model=NAME)
    sqlite_api.work()
    assert "RAM Legacy" in sqlite_api.job(job)["result"]["warning"]
    answered(sqlite_api.scientist.post(f"/v1/operating-models?name={NAME}", content=FEW), 409)


def test_a_model_that_had_the_name_before_keeps_it(sqlite_api, monkeypatch):
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(store, "list_models", lambda: [get_model("reference-2007")])
        theirs = answered(sqlite_api.scientist.post(f"/v1/operating-models?name={NAME}", content=FEW), 201)
    assert listed(sqlite_api) == [theirs] and theirs["provenance"] is None
    answered(sqlite_api.scientist.post(f"/v1/operating-models?name={NAME}", content=FEW), 200)
    job = sqlite_api.submit(model=NAME)
    sqlite_api.work()
    result = sqlite_api.job(job)["result"]
    assert result["models"][0]["version"] == theirs["version"] and "RAM Legacy" not in result["warning"]


def test_so_does_a_file(tmp_path, monkeypatch):
    def draws():
        done = CliRunner().invoke(app, ["simulate", "--model", NAME, "--replicates", "5", "--years", "1", "--json"])
        return json.loads(done.stdout)["models"][0]["draws"]

    monkeypatch.chdir(tmp_path)
    assert draws() == 1000
    (tmp_path / NAME).write_bytes(FEW)
    assert draws() == 5


def test_the_commands_that_list_and_export_it_give_its_credits_and_limits():
    shown, exported = (CliRunner().invoke(app, ["model", *words]) for words in (["list"], ["export", NAME]))
    for said in (shown.stdout, exported.stderr):
        assert "CC BY 4.0" in " ".join(said.split()) and "today's stocks" in " ".join(said.split())
    assert OperatingModel.read(exported.stdout_bytes, NAME).fitted
