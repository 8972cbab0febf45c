import pickle
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from omp_rules import Procedure, get_procedure
from omp_sim import OperatingModel, ProcessRunner, SimulationSettings, get_model, simulate
from omp_sim.cases.scenarios import SCENARIOS
from omp_sim.numerics.spreading import rows_of
from omp_sim.running import batches
from omp_sim.simulation import checked_case
from tests.omp_sim.support import OMP_08, STEADY, model, paths, run, two_components

BUSY = {"on": two_components(), "scenario": "varying-mortality", "two_area": "survey", "years": 10}


def assert_same(first, second, part=np.s_[:]):
    for stock, series in first.items():
        for name, values in series.items():
            np.testing.assert_array_equal(values, second[stock][name][part], err_msg=f"{stock} {name}")


@pytest.mark.parametrize("replicates", [1, 251])
def test_a_replicate_does_not_depend_on_how_many_there_are(replicates):
    assert_same(paths(replicates=replicates, **BUSY), paths(replicates=600, **BUSY), np.s_[:, :replicates])


def test_a_longer_horizon_extends_a_shorter_one():
    assert_same(paths(years=3), paths(years=8), np.s_[:3])


def test_replicates_and_seeds_differ():
    first, second = (paths(seed=seed, replicates=750)["sardine"]["biomass_t"][0] for seed in (1, 2))
    assert len({*first, *second}) == 1500


def test_results_do_not_depend_on_the_batch_size_or_the_workers(monkeypatch):
    whole = run(replicates=1001, **BUSY)
    monkeypatch.setattr(batches, "BATCH", 250)
    assert run(replicates=1001, **BUSY) == whole
    with ProcessRunner(2) as runner:
        assert run(replicates=1001, runner=runner, **BUSY) == whole


@pytest.mark.parametrize(
    ("on", "settings"), [(two_components(), {}), (model(), {"two_area": 0.3}), (model(**STEADY), {"no_catch": True})]
)
def test_a_long_run_is_thinned_without_changing_a_figure(monkeypatch, on, settings):
    monkeypatch.setattr(batches, "BATCH", 1000)
    monkeypatch.setattr("omp_sim.simulation.TRAJECTORIES_KEPT", 1000)
    case = checked_case(OMP_08, model(), SimulationSettings(replicates=3001, years=2))
    (outcome,) = batches.run([batches.Order(case, 1000, thinned=True)])
    assert len(outcome.measures["sardine"]["catch"]) < 1600
    # A utility needs every replicate's measures.
    thinned, whole = (run(on, replicates=3001, utility=each, **settings) for each in ({}, {"sardine.risk": 1}))
    for part in ("statistics", "standard_errors"):
        assert thinned["lowest_10_percent"][part] == whole["lowest_10_percent"][part]
        for stock, figures in whole[part].items():
            for name, figure in figures.items():
                wanted = None if figure is None else pytest.approx(figure, rel=1e-9, abs=1e-8)
                assert thinned[part][stock][name] == wanted, (part, stock, name)
    assert (thinned["risks"], thinned["trajectories"]) == (whole["risks"], whole["trajectories"])


def test_trajectories_and_medians_are_of_the_first_replicates_and_the_rest_of_all(monkeypatch):
    monkeypatch.setattr(batches, "BATCH", 250)
    whole = run(replicates=900)
    monkeypatch.setattr("omp_sim.simulation.TRAJECTORIES_KEPT", 300)
    capped = run(replicates=900)
    first = run(replicates=300)
    for stock, statistics in capped["statistics"].items():
        for name, value in statistics.items():
            assert value == pytest.approx((first if name.startswith("median_") else whole)["statistics"][stock][name])
    assert capped["risk_by_year"] == whole["risk_by_year"]
    assert capped["trajectories"]["replicates"] == 300
    assert capped["surveys"] == first["surveys"]


@pytest.mark.parametrize("start", [None, get_model("reference-2007").start.model_dump(mode="json")])
def test_one_replicate_does_not_leak_into_another(start):
    usual, ruined = (paths(model(anchovy_a=[350, a, 300]), start=start) for a in (400, 0.01))
    others = rows_of(1, np.arange(200), 3) != 1
    for stock, series in usual.items():
        for name, values in series.items():
            np.testing.assert_array_equal(values[:, others], ruined[stock][name][:, others])
    assert (ruined["anchovy"]["biomass_t"][-1, ~others] < usual["anchovy"]["biomass_t"][-1, ~others]).all()


def test_candidates_and_models_share_their_draws():
    base = paths()
    for other in (paths(no_catch=True), paths(procedure=get_procedure("omp-13-interim-v3")), paths(two_components())):
        np.testing.assert_array_equal(other["anchovy"]["residual"], base["anchovy"]["residual"])


@pytest.mark.parametrize(
    ("scenario", "no_change"),
    [
        ("peak-regime", {"probability": 0}),
        ("varying-mortality", {"sigma": 0}),
        ("biomass-linked-mortality", {"exponent": 0}),
        ("low-anchovy-productivity", dict.fromkeys(SCENARIOS["low-anchovy-productivity"].sizes, 1)),
        ("round-herring-doubles", {"extra_bycatch_t": 0}),
        ("coastal-selectivity", {"west_age_1": 0.43, "south_age_1": 0.43, "south_age_2": 1}),
        ("capped-bycatch-ratios", {"largest_ratio": 1000}),
        ("missed-surveys", {"november_probability": 0, "may_probability": 0}),
        ("drifting-survey-bias", {"november_drift": 0, "may_drift": 0}),
        ("catch-departs-from-tac", {"sardine_factor": 1, "anchovy_factor": 1, "sigma": 0}),
        ("lasting-low-recruitment", {"sardine_factor": 1, "anchovy_factor": 1}),
    ],
)
def test_scenarios_share_their_draws(scenario, no_change):
    changed = paths(scenario=scenario, scenario_settings=no_change, years=3)
    for stock, series in paths(years=3).items():
        np.testing.assert_allclose(changed[stock]["november_survey_t"], series["november_survey_t"], rtol=1e-9)


def test_a_result_holds_what_is_needed_to_repeat_it():
    stored = get_model("reference-2007").to_dict()
    result = run(get_model("reference-2007"), parameters={"beta": 0.07}, scenario="peak-regime", seed=9)
    again = simulate(
        Procedure.from_described(result["procedures"][0]),
        OperatingModel.from_dict(stored),
        SimulationSettings.parse(result["settings"]),
    )
    assert again.to_dict() == result


def test_tasks_pickle_even_if_the_settings_do_not():
    class Body(SimulationSettings):
        procedure: str = "omp-04"

    def through_pickle(function, tasks):
        return (pickle.loads(pickle.dumps(function))(pickle.loads(pickle.dumps(task))) for task in tasks)

    result = simulate(get_procedure("omp-04"), model(), Body(replicates=200, years=6), runner=through_pickle)
    assert result.to_dict() == run(procedure=get_procedure("omp-04"))


def test_progress_is_reported_and_can_cancel(monkeypatch):
    monkeypatch.setattr(batches, "BATCH", 250)
    seen, closed = [], []
    run(replicates=1000, progress=seen.append)
    # Four batches, and four more with no catch.
    assert seen == [done / 8 for done in range(9)]

    def runner(function, tasks):
        try:
            for done, task in enumerate(tasks):  # noqa: B007
                yield function(task)
        finally:
            closed.append(done)

    def cancel(fraction):
        if fraction:
            raise KeyError

    with pytest.raises(KeyError):
        run(replicates=1000, runner=runner, progress=cancel)
    assert closed == [0]


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="reads /proc")
def test_workers_exit_when_their_parent_is_killed():
    script = (
        "import operator, os, time, omp_sim; runner = omp_sim.ProcessRunner(1);"
        "print(*runner(operator.call, [os.getpid]), flush=True); time.sleep(60)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        status = Path(f"/proc/{int(parent.stdout.readline())}/status")
        assert "State:\tZ" not in status.read_text()
        parent.kill()
    for _ in range(200):
        try:
            if "State:\tZ" in status.read_text():
                return
        except OSError:
            return
        time.sleep(0.05)
    pytest.fail("the worker outlived its parent")
