"""A command finds a stored model by its name, as it finds a registered procedure."""

import json

import pytest
from typer.testing import CliRunner

from omp_rules import InputError
from omp_sim import export_model, get_model
from service.cli.main import app
from tests.service.support import answered

ROWS = export_model(get_model("two-component")).splitlines()


def draws_of(name, *more):
    line = ["simulate", "--model", name, "--replicates", "5", "--years", "1", "--json", *more]
    return json.loads(CliRunner().invoke(app, line, catch_exceptions=False).stdout)["models"][0]["draws"]


def test_a_stored_model_is_found_unless_a_file_has_its_name(sqlite_api, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OMP_DATABASE_URL", sqlite_api.url)
    for name in ("ours", "to-2015.2"):
        answered(sqlite_api.scientist.post(f"/v1/operating-models?name={name}", content=b"\n".join(ROWS[:6])), 201)
    assert [draws_of(name) for name in ("ours", "to-2015.2", "fitted-2015")] == [5, 5, 1000]
    for line, message in (
        (["our"], "did you mean ours"),
        (["absent.csv"], "cannot read absent.csv"),
        (["ours", "--sheet", "Draws"], "is for a file of draws"),
    ):
        with pytest.raises(InputError, match=message):
            draws_of(*line)
    (tmp_path / "ours").write_bytes(b"\n".join(ROWS[:4]))
    assert draws_of("ours") == 3


def test_with_no_record_none_is_made(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("OMP_DATABASE_URL", raising=False)
    assert draws_of("fitted-2015") == 1000
    assert list(tmp_path.iterdir()) == []
