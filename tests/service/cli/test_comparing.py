"""Candidates side by side in the terminal."""

import io
import re

import pytest
from rich.console import Console

from service.cli.simulation.printing import with_error
from service.cli.simulation.verdicts import print_robustness
from service.reports.runs.cells import difference
from tests.omp_sim.test_differences import alike


@pytest.mark.parametrize(
    ("name", "value", "error", "text"),
    [
        ("aav", -0.00004, 0.00001, "-0.00004 ± 0.00001"),
        ("aav", -0.00004, 0.007, "0.000 ± 0.007"),
        ("aav", 0, 0, "0.000 ± 0.000"),
        ("aav", 0.25, 0.01, "+0.250 ± 0.010"),
        ("aav", -0.0001, None, "0.000"),
        ("mean_catch_t", -0.3, 0.1, "-0.3 ± 0.1"),
        ("mean_catch_t", -0.3, 12, "0 ± 12"),
    ],
)
def test_a_small_difference_is_never_a_nothing_with_a_sign(name, value, error, text):
    assert with_error(name, value, error, signed=True) == text
    assert difference(name, value, error).replace("\N{MINUS SIGN}", "-").split()[:3] == text.split()


@pytest.mark.parametrize("width", [60, 80, 120])
def test_every_figure_is_whole_in_a_narrow_terminal(monkeypatch, width):
    result, screen = alike(), io.StringIO()
    monkeypatch.setattr("service.cli.support.Console", lambda **_: Console(file=screen, width=width, markup=False))
    print_robustness(result)
    tables = screen.getvalue().partition("The base case on")[2].partition("Assumptions")[0]
    assert not re.search(r"± *$|± {2}|-0(\.0+)?(?![.\d])", tables, re.MULTILINE)
    for row in result["comparison"]:
        if row["statistic"] == "median_biomass_t":
            assert f"{row['value']:,.0f}".replace(",", " ") in tables
            assert f"± {row['standard_error']:,.0f}".replace(",", " ") in tables
    for found in result["verdicts"]:
        for check in found["sensitivities"]:
            assert f"(no catch {check['no_catch_risk']:.3f})" in tables.replace("\n", " ") or width < 80
            assert f"{check['risk']:.3f}" in tables.partition("Sensitivities")[2]
    assert tables.count("Sensitivities") == 2 or width < 80
