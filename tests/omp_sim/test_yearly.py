import csv
import io

import numpy as np
import pytest

from omp_rules import InputError
from omp_sim import (
    RobustnessSettings,
    SimulationSettings,
    TuningSettings,
    robustness,
    yearly,
    yearly_csv,
    yearly_values,
)
from tests.omp_sim.support import OMP_08, model, paths, two_components


def joined(parts):
    parts = list(parts)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def test_each_replicate_year_and_stock_has_a_row_however_the_run_is_cut(monkeypatch):
    monkeypatch.setattr(yearly, "_REPLICATE_YEARS_AT_ONCE", 750)
    on = model(sardine_risk_threshold=[100, 200, 300], november_year=2010)
    parts = list(yearly_values(OMP_08, on, SimulationSettings(replicates=260, years=3)))
    assert [len(part["year"]) for part in parts] == [250 * 3 * 2, 10 * 3 * 2]
    table = joined(parts)
    assert list(table["year"][:7]) == [2011, 2011, 2012, 2012, 2013, 2013, 2011]
    assert list(table["replicate"][::6]) == list(range(260))
    for stock, series in paths(on, replicates=260, years=3).items():
        for name in ("biomass_t", "catch_t", "declared", "may_survey_billions"):
            np.testing.assert_array_equal(table[name][table["stock"] == stock], series[name].T.ravel())
    sardine = table["stock"] == "sardine"
    np.testing.assert_array_equal(table["risk_threshold_t"][sardine], table["draw"][sardine] * 100_000)
    assert np.isnan(table["tab_t"][~sardine]).all()


def test_the_csv_has_the_same_table_and_a_suites_risks_follow_from_it():
    name = '=50%s, "cut"'
    settings = RobustnessSettings.parse(
        {"replicates": 30, "years": 4, "scenarios": ["poor-recruitment"], "two_component": False}
        | {"candidates": [{"name": name}, {"procedure": "omp-04"}]}
    )
    arguments = [OMP_08], [two_components(sardine_risk_threshold=2500)], settings
    table, rows = joined(yearly_values(*arguments)), list(csv.DictReader(io.StringIO("".join(yearly_csv(*arguments)))))
    assert list(rows[0]) == list(table)
    assert list(dict.fromkeys(row["candidate"] for row in rows)) == [f"'{name}", "omp-04", "no catch"]
    for column in ("draw", "year", "biomass_t", "tab_t", "declared", "residual"):
        np.testing.assert_allclose([float(row[column] or "nan") for row in rows], table[column], rtol=1e-11)
    for run in robustness(*arguments)["runs"]:
        own = (table["candidate"] == run["candidate"]) & (table["stock"] == "sardine")
        fell = own & (table["biomass_t"] < table["risk_threshold_t"])
        assert 0 < len(set(table["replicate"][fell])) / 30 == pytest.approx(run["statistics"]["sardine"]["risk"])


@pytest.mark.parametrize("table", [yearly_values, yearly_csv])
@pytest.mark.parametrize(
    ("models", "settings", "why"),
    [
        (model(), TuningSettings(), "of a simulation or of a robustness run"),
        ([model(), model("other")], SimulationSettings(), "one procedure and one model"),
        (model(), SimulationSettings(parameters={"bta": 1}), "beta"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_streamed(table, models, settings, why):
    with pytest.raises(InputError, match=why):
        table(OMP_08, models, settings)
