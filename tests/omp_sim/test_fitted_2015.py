"""The model that we ship, fitted to the public series."""

import csv
import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from omp_rules.files.workbooks.opening import workbook_grids
from omp_sim import OperatingModel, export_model, get_model
from tests.omp_sim.support import NOVEMBER, run

ROOT = Path(__file__).parents[2]
SERIES = ROOT.parent / "shared" / "data" / "series_1984_2015.csv"
MODEL = get_model("fitted-2015")
needs_the_series = pytest.mark.skipif(not SERIES.exists(), reason="The series is not in the repository")


def biomass(species, ages):
    return sum(MODEL.columns[f"{species}_n{age}"] * MODEL.columns[f"{species}_weight{age}"] for age in ages)


def rows():
    return list(csv.DictReader(SERIES.read_text().splitlines()))


def test_it_is_a_converged_fit_that_stands_in_november_2015():
    assert (MODEL.draws, MODEL.november_year) == (1000, 2015)
    assert MODEL.fitted and MODEL.converged and not MODEL.stand_in


def test_every_result_has_its_credits_and_limits():
    result = run(MODEL, replicates=20, years=2)
    assert result["first_year"] == 2016
    for words in ("not the official", "no basis for advice", "RAM Legacy", "CC BY 4.0", "de Moor"):
        assert words in result["warning"]
    assert any("no CV in 1984-2015" in each for each in result["assumptions"])


@pytest.mark.parametrize(("year", "doubts"), [(2016, 1), (2017, 0)])
def test_a_start_from_its_own_november_is_said_to_count_that_survey_twice(year, doubts):
    said = run(MODEL, replicates=20, years=1, start=NOVEMBER | {"year": year})["assumptions"]
    assert sum("November 2015 survey of sardine and anchovy, it counts twice" in each for each in said) == doubts


@pytest.mark.parametrize("workbook", [False, True])
def test_its_exported_table_has_the_credits_and_reads_back(workbook):
    content = export_model(MODEL, workbook=workbook)
    if workbook:
        draws, credits = workbook_grids(content)
        said = " ".join(line.cells[0] for line in credits.lines)
        assert len(draws.lines[0].cells) == len(MODEL.columns) and "no basis for advice" in said
    else:
        # It is still a header over a block of numbers, even to a reader that knows nothing of quotes.
        header = content.decode().splitlines()[0].split(",")
        assert np.loadtxt(io.BytesIO(content), delimiter=",", skiprows=1).shape == (1000, len(header))
        said = header[-1]
    assert "RAM Legacy Stock Assessment Database v4.44 (CC BY 4.0)" in said
    read = OperatingModel.read(content, "exported")
    assert read.columns.keys() == MODEL.columns.keys()
    for name, values in MODEL.columns.items():
        np.testing.assert_allclose(read.columns[name], values, rtol=5e-7)


def test_they_survive_storing_and_sending():
    for copy in (pickle.loads(pickle.dumps(MODEL)), OperatingModel.from_dict(json.loads(json.dumps(MODEL.to_dict())))):
        assert "RAM Legacy" in copy.describe()["provenance"]["credits"]


def test_its_limits_are_right_that_sardine_start_under_their_threshold():
    assert "under their risk threshold" in MODEL.provenance.limits
    assert (biomass("sardine", range(1, 6)) < MODEL.columns["sardine_risk_threshold"]).mean() > 0.5


def test_it_needs_no_jax():
    script = "import sys, omp_sim; omp_sim.get_model('fitted-2015'); print({'jax', 'numpyro'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip() == "set()"


@needs_the_series
@pytest.mark.parametrize(
    ("species", "ages", "years", "share"), [("sardine", 5, slice(7, 11), 1), ("anchovy", 4, slice(0, 16), 0.1)]
)
def test_its_start_and_threshold_agree_with_the_surveys(species, ages, years, share):
    surveys = np.array([float(row[f"{species}_biomass_t"]) / 1000 for row in rows()])
    bias = MODEL.columns[f"{species}_k_november"]
    for ours, seen in (
        (biomass(species, range(1, ages + 1)), surveys[-1]),
        (MODEL.columns[f"{species}_risk_threshold"], share * surveys[years].mean()),
    ):
        low, high = np.percentile(ours * bias, [2.5, 97.5])
        assert low < seen < high


@needs_the_series
def test_it_holds_no_landing_or_survey_of_its_last_year():
    """The fit would take the landings for the last TACs."""
    last = {name: float(value) / 1000 for name, value in rows()[-1].items() if name.endswith("_t") and value}
    told = [*last.values(), 0.9 * last["sardine_catch_t"]]
    constants = [values[0] for values in MODEL.columns.values() if not np.ptp(values)]
    assert not np.isclose(np.array(told)[:, None], constants, rtol=1e-4).any()
