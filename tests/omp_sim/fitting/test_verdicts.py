"""Convergence, the refits' scores, and how a fit's labels reach other results."""

import csv
import re
import tomllib
from dataclasses import replace

import numpy as np
import pytest

from omp_sim import (
    OperatingModel,
    RobustnessSettings,
    SimulationSettings,
    TuningSettings,
    export_model,
    get_model,
    robustness,
    tidy_csv,
    tune,
    tuned_procedure,
    yearly_csv,
)
from omp_sim.fitting.chains import Samples
from omp_sim.fitting.posterior import diagnose, r_hat_in_words
from omp_sim.fitting.refits import skill
from omp_sim.fitting.summaries import PERCENTILES
from tests.omp_sim.support import OMP_08, model, run

NOISE = np.random.default_rng(1).normal(size=(4, 1000))


@pytest.mark.parametrize(
    ("chains", "divergences", "problem"),
    [
        (NOISE, 0, None),
        (NOISE, 1, "1 of 4000 steps diverged"),
        (NOISE + np.array([[0], [0], [0], [1]]), 0, "R-hat is 1.[01].* for b"),
        (NOISE * np.array([[1], [1], [1], [3]]), 0, "R-hat is 1.[01].* for b"),
        (np.tile(np.repeat(NOISE[0, :25], 20), (4, 2)), 0, "the effective sample size is .* for b, under 400"),
        (np.zeros((4, 1000)), 0, "R-hat is 999"),
    ],
)
def test_each_diagnostic_can_deny_convergence(chains, divergences, problem):
    pytest.importorskip("arviz_stats")
    diverged = (np.arange(4000) < divergences).reshape(4, 1000)
    found = diagnose({"a": NOISE[::-1].ravel(), "b": chains.ravel()}, Samples(NOISE, diverged, np.ones((4, 1000))))
    assert found["converged"] == (problem is None)
    assert re.match(problem or "$", "".join(found["problems"]))


def test_an_r_hat_over_its_limit_reads_as_over_it():
    assert [r_hat_in_words(each) for each in (1.01, 1.010001, 1.0004)] == ["1.0100", "1.0101", "1.0004"]


def test_mase_and_coverage():
    predicted = dict(zip(PERCENTILES, (30, 40, 80, 100, 125, 180, 300), strict=True))
    forecasts = [
        {"observed": observed, "same_as_last": last, "predicted": predicted}
        for observed, last in ((100, 50), (200, 100), (50, 200), (400, 50))
    ]
    # In doublings, the model is out by 0, 1, 1 and 2, and the last survey by 1, 1, 2 and 3.
    assert skill(forecasts) == {
        "forecasts": 4,
        "mase": pytest.approx(4 / 7),
        "coverage": {"50": 0.25, "90": 0.5, "95": 0.75},
    }


def test_a_fits_labels_travel_in_its_file_to_every_warning():
    def read_back(**labels):
        return OperatingModel.read(export_model(model(november_year=2015, **labels)), "ours")

    assert run(read_back())["warning"] is None
    good = run(
        read_back(
            sardine_fit_converged=1, anchovy_fit_converged=1, sardine_threshold_from=2000, sardine_threshold_to=2003
        )
    )
    assert good["warning"] == "ours is omp's own fit to surveys and catches, and not the official stock assessment."
    assert (good["models"][0]["converged"], good["stand_in"]) == (True, False)
    assert "ours: the sardine risk threshold rests on 2000-2003, not the papers' 1991-1994." in good["assumptions"]
    bad = read_back(anchovy_fit_converged=0, sardine_kept_from_year=2007)
    settings = RobustnessSettings(replicates=100, years=2, scenarios=("base",))
    for result in (run(bad), robustness([OMP_08], [bad], settings)):
        assert "not converged for anchovy" in result["warning"]
        assert "sardine as it stood in November 2007" in result["warning"]
        assert result["models"][0]["converged"] is False


def test_warnings_are_apart_with_the_gravest_first_and_a_stand_in_taints_only_its_own_results():
    models = [get_model("fitted-2015"), replace(model(anchovy_fit_converged=0), name="ours")]
    result = robustness([OMP_08], models, RobustnessSettings(replicates=20, years=2, scenarios=("base",)))
    starts = ("two-component is a stand-in", "ours is from a fit that has not", "fitted-2015 is", "Its data", "ours is")
    assert all(text.startswith(start) for text, start in zip(result["warnings"], starts, strict=True))
    assert result["warnings"][0].endswith("the results on it are no basis for advice.")
    assert result["warning"] == " ".join(result["warnings"])


@pytest.mark.parametrize("converged", [True, False])
def test_verdicts_tables_and_tuned_files_say_if_their_fit_has_not_converged(converged):
    on, short = model(sardine_fit_converged=1, anchovy_fit_converged=converged), {"replicates": 50, "years": 2}
    simulated = run(on, **short)
    compared = robustness([OMP_08], [on], RobustnessSettings(scenarios=("base",), two_component=False, **short))
    tuned = tune(OMP_08, [on], TuningSettings(points=2, **short)).to_dict()
    for summary in (simulated["summary"], compared["verdicts"][0]["summary"]):
        assert ("rests on a fit that has not converged" in summary) != converged
    yearly = "".join(yearly_csv(OMP_08, on, SimulationSettings(**short)))
    for table in (*map(tidy_csv, (simulated, compared.to_dict(), tuned)), yearly):
        assert {row["unconverged"] for row in csv.DictReader(table.splitlines())} == {str(not converged)}
    beta = tomllib.loads(tuned_procedure(tuned))["parameters"]["beta"]
    assert beta["basis"] == ("derived" if converged else "assumed")


def test_a_start_names_the_species_that_it_scales_when_the_fit_has_used_the_others_survey():
    on = model(november_year=2015, sardine_fitted_survey=400, anchovy_fitted_survey=2000)
    start = {
        "year": 2016,
        "november": {"sardine_biomass_t": 500_000, "anchovy_biomass_t": 2_000_000},
        "previous": {"sardine_tac_t": 90_000, "anchovy_tac_t": 200_000},
    }
    said = " ".join(run(on, start=start, replicates=20, years=2)["assumptions"])
    assert "fitted to the November 2015 survey of anchovy," in said
    assert "each draw's sardine numbers at age are scaled" in said
