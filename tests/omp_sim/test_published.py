"""The stand-ins against the papers, on a seed that they were not fitted with."""

import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from omp_sim import get_model
from tests.omp_sim.support import paths, run

ROOT = Path(__file__).parents[2]
RUNS = {"no catch": {"no_catch": True}, "no EC": {"exceptional_circumstances": "off"}, "full": {}}


@cache
def reference(name):
    return run(get_model("reference-2007"), replicates=10_000, years=20, seed=314, **RUNS[name])


@pytest.mark.parametrize(
    ("name", "statistic", "sardine", "anchovy", "tolerance"),
    [
        ("no catch", "risk", 0.027, 0.037, {"abs": 0.04}),
        ("no EC", "risk", 0.410, 0.463, {"abs": 0.04}),
        ("full", "risk", 0.179, 0.279, {"abs": 0.04}),
        ("no EC", "mean_catch_t", 169_000, 248_000, {"rel": 0.05}),
        ("full", "mean_catch_t", 188_000, 269_000, {"rel": 0.05}),
        ("full", "aav", 0.24, 0.37, {"abs": 0.04}),
        ("full", "ec_declared", 0.047, 0.189, {"abs": 0.02}),
    ],
)
def test_reference_2007_meets_tables_3_and_4(name, statistic, sardine, anchovy, tolerance):
    found = reference(name)["statistics"]
    assert found["sardine"][statistic] == pytest.approx(sardine, **tolerance)
    assert found["anchovy"][statistic] == pytest.approx(anchovy, **tolerance)


def test_reference_2007_covers_2008_to_2027_and_says_what_it_is():
    result = reference("full")
    assert (result["first_year"], result["last_year"]) == (2008, 2027)
    assert "stand-in" in result["warning"] and "no basis for advice" in result["warning"]


def test_two_component_has_the_published_starts_and_means():
    on = get_model("two-component")
    found, starts = paths(on, replicates=2000, years=50, seed=314), run(on, replicates=1000)["trajectories"]["stocks"]
    for stock, start, mean in (("sardine_west", 142_000, 492_000), ("sardine_south", 546_000, 547_000)):
        assert starts[stock]["start_biomass_t"]["50"][0] == pytest.approx(start, rel=0.001)
        assert found[stock]["biomass_t"][20:].mean() == pytest.approx(mean, rel=0.03)


def example(name):
    printed = subprocess.run([sys.executable, ROOT / "examples" / name], capture_output=True, text=True, check=True)
    return printed.stdout.splitlines()


def figures(lines, label):
    return np.array(next(line for line in lines if line.startswith(label)).removeprefix(label).split(), dtype=float)


def test_the_2004_experiment_has_the_papers_ordering():
    lines = example("thresholds_2004.py")
    # Table 2 has 0.20, 0.07, 0.05, 0.04 and 0.03. In Table 3, recovery is best with both changes, and worst with none.
    assert (np.diff(figures(lines, "All: P(biomass < 120 kt)")) < 0).all()
    none, reference, cutoff, higher, both = figures(lines, "Median ratio")
    assert none < reference < min(cutoff, higher) and max(cutoff, higher) < both
    at_0, quadratic, at_400, at_800, linear, cubic = figures(lines, "All: P(biomass < 250 kt)")
    assert at_0 > linear > quadratic > cubic and quadratic > at_400 > at_800


def test_in_the_two_area_example_more_fishing_in_the_west_is_more_risk_there():
    lines = example("two_areas.py")
    risks = [
        figures(lines, name)[0]
        for name in ("No catch", "Two TACs: 30% west", "One TAC: 60-75% west", "One TAC: 15% south")
    ]
    assert risks == sorted(set(risks))
