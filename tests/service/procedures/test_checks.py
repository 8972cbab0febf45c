import json
import tomllib
from unittest.mock import patch

import pytest

from omp_rules.authoring.reading import parse_procedure
from service.registration.store import register_procedure
from tests.service.procedures.own_rules import FIXED, TWO_SURVEYS, one_step, registered
from tests.service.support import ROOT, answered

CHECKS = "/v1/procedure-checks"
EXAMPLE = ROOT / "examples" / "anchovy-two-surveys.toml"


def test_a_check_gives_the_commands_findings_and_stores_nothing(sqlite_api, processes):
    before = sqlite_api.events()
    found = answered(sqlite_api.scientist.post(CHECKS, files={"file": TWO_SURVEYS.encode()}))
    assert (found["ok"], found["held"]) == (
        True,
        {"anchovy_biomass": 1000, "anchovy_biomass_before": 2000, "condition": 1},
    )
    printed = json.loads(processes.run("procedure", "check", EXAMPLE, "--json").stdout)
    curve = printed.pop("curves")[0]
    assert printed == found
    assert curve["y"]["initial"] == pytest.approx([min(0.12 * (x + 2000) / 2, 350) for x in curve["x"]])
    assert sqlite_api.events() == before


def test_a_missed_example_is_a_finding_and_a_mistake_is_refused(sqlite_api):
    found = answered(sqlite_api.admin.post(CHECKS, content=TWO_SURVEYS.replace("value = 0.12", "value = 0.1")))
    assert not found["ok"]
    assert "but the rule gives 150 000 t" in found["errors"][0]
    [fault] = answered(sqlite_api.scientist.post(CHECKS, content=one_step("anchovy_biomas")), 422)["errors"]
    assert fault["field"] == "steps.tac.formula"


@pytest.mark.parametrize("path", [CHECKS, "/v1/procedures"])
def test_the_token_is_checked_before_the_file_is_read(sqlite_api, path):
    with patch("service.http.bodies.read_body") as read:
        answered(sqlite_api.anyone.post(path, content=TWO_SURVEYS), 401)
        answered(sqlite_api.reviewer.post(path, content=TWO_SURVEYS), 403)
    read.assert_not_called()


def test_anyone_can_download_an_export_that_registers_and_gives_the_same_limits(sqlite_api):
    exported = sqlite_api.anyone.get("/v1/procedures/omp-08-proposed/export.toml")
    assert exported.headers["content-disposition"] == 'attachment; filename="omp-08-proposed-copy.toml"'
    assert "extends" not in tomllib.loads(exported.text)
    registered(sqlite_api, exported.text)
    stored = sqlite_api.november(
        2020, procedure="omp-08-proposed-copy", previous={"sardine_tac_t": 100_000, "anchovy_tac_t": 200_000}
    )
    assert stored["limits"]["initial"]["sardine_tac_t"] == 141_000  # 0.094 x 1 500 000
    answered(sqlite_api.anyone.get("/v1/procedures/omp-18/export.toml"), 404)


def test_a_file_is_read_without_the_lock_and_again_if_its_parent_was_replaced_meanwhile(sqlite_api):
    parent = (ROOT / "examples" / "cautious.toml").read_text()
    registered(sqlite_api, parent)

    def parse_then_replace_parent(file, find):
        patched.stop()
        procedure = parse_procedure(file, find)
        registered(sqlite_api, parent.replace("0.08", "0.07"))
        return procedure

    patched = patch("service.registration.store.parse_procedure", parse_then_replace_parent)
    patched.start()
    register_procedure(sqlite_api.database, "test", b'id = "child"\ntitle = "Child"\nextends = "omp-08-cautious"')
    assert sqlite_api.get("/v1/procedures/child")["parameters"]["beta"]["value"] == 0.07


def test_the_command_sketches_the_curves_even_of_a_file_that_fails(processes):
    printed = processes.run("procedure", "check", "-", stdin=one_step("0.1 * anchovy_biomass - 200"), code=1).stdout
    # The line runs from nothing at 2000 kt, a quarter of the way along, to 600 kt at 8000 kt.
    assert f"+{'?' * 16}{'-' * 45}\n" in printed
    assert f"     600 |{' ' * 56}*****\n" in printed
    assert printed.endswith("FAILED: 1 errors, 0 warnings.\n")


@pytest.mark.parametrize(
    ("name", "file", "start"),
    [("a.png", TWO_SURVEYS, b"\x89PNG"), ("a.PDF", FIXED, b"%PDF"), ("a.svg", TWO_SURVEYS, b"<?xml")],
    ids=["png", "pdf", "svg"],
)
def test_the_command_draws_the_curves_in_a_file(processes, name, file, start):
    processes.run("procedure", "check", "-", "--plot", name, stdin=file)
    assert (processes.folder / name).read_bytes().startswith(start)
