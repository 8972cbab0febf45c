"""The digest of the code, as results give it."""

import os
import subprocess
import sys

import pytest

from omp_rules import get_procedure
from omp_sim import SimulationSettings, get_model, simulate
from omp_sim.running import code
from tests.omp_sim.copies import add_to, copy_library

SCRIPT = """
import omp_rules, omp_sim
{meanwhile}
case = omp_rules.get_procedure("omp-04"), omp_sim.get_model("reference-2007"), omp_sim.SimulationSettings(years=1)
print(omp_sim.simulate(*case, runner={runner})["software"]["code"])
"""
UPGRADE = "open('omp_sim/loop/dynamics.py', 'a').write('# Changed.')"


@pytest.fixture
def copy(tmp_path):
    return copy_library(tmp_path)


@pytest.fixture(scope="module")
def ours():
    result = simulate(get_procedure("omp-04"), get_model("reference-2007"), SimulationSettings(years=1))
    return result["software"]["code"]


def said_in(folder, meanwhile="", runner="map"):
    command = [sys.executable, "-c", SCRIPT.format(meanwhile=meanwhile, runner=runner)]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=120)


def test_place_line_ends_and_litter_do_not_count(copy, ours):
    for file in [each for each in copy.rglob("*") if each.is_file()]:
        file.write_bytes(file.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    for litter in (".#tuning.py", "tuning.py~", "tuning.py.orig"):
        (copy / "omp_sim" / litter).write_text("litter")
    assert said_in(copy).stdout.split() == [ours]


@pytest.mark.parametrize(
    "file",
    [
        "omp_rules/equations/sardine.py",
        "omp_rules/procedures/data/omp-02.toml",
        "omp_sim/loop/dynamics.py",
        "omp_sim/models/data/two-component.toml",
    ],
)
def test_code_and_data_of_both_packages_count(copy, ours, file, monkeypatch):
    monkeypatch.setattr(code, "files", copy.joinpath)
    assert code._digest() == ours
    add_to(copy / file)
    assert code._digest() != ours


def test_it_is_of_the_code_that_was_loaded(copy, ours):
    assert said_in(copy, UPGRADE).stdout.split() == [ours]


def test_a_pool_that_starts_after_an_upgrade_is_refused(copy):
    assert "a process of this run has other code" in said_in(copy, UPGRADE, "omp_sim.ProcessRunner(1)").stderr
