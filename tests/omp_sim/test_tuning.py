from functools import cache
from pathlib import Path

import numpy as np
import pytest

from omp_rules import InputError, get_procedure, load_procedure
from omp_sim import TuningSettings, get_model, tune, tuned_procedure
from tests.omp_sim.support import OMP_08, model, paths, run

RISKY = model(sardine_risk_threshold=1000, anchovy_risk_threshold=800)
SMALL = {"replicates": 200, "years": 3}
QUICK = {"points": 2, "confirmation_replicates": 2000}


def tuning(models=(RISKY,), procedure=OMP_08, progress=None, **settings):
    return tune(procedure, models, TuningSettings.parse(SMALL | QUICK | settings), progress=progress).to_dict()


@cache
def usual():
    seen = []
    return tuning(points=4, progress=seen.append), seen


def controls(point):
    return {name: point[name] for name in ("beta", "alpha_ns", "alpha_ads")}


def test_every_point_is_a_simulation_that_meets_both_limits():
    result, progress = usual()
    assert len(result["curve"]) >= 4
    for point in result["curve"]:
        alone = run(RISKY, parameters=controls(point), **SMALL)["statistics"]
        assert point["risk"] == {species: pytest.approx(alone[species]["risk"]) for species in alone}
        assert point["mean_catch_t"] == {species: pytest.approx(alone[species]["mean_catch_t"]) for species in alone}
        assert alone["sardine"]["risk"] < 0.18 and alone["anchovy"]["risk"] < 0.28
        assert point["alpha_ads"] == pytest.approx(1.5 * point["alpha_ns"])
    assert progress == sorted(progress) and len(progress) > 50 and progress[-1] == 1


def test_the_leftward_shift_is_the_ratio_of_percentiles():
    corner = usual()[0]["corner"]
    fished, unfished = (
        paths(RISKY, **SMALL, **each) for each in ({"parameters": controls(corner)}, {"no_catch": True})
    )
    expected = np.percentile(fished["anchovy"]["biomass_t"][-1], 20) / np.percentile(
        unfished["anchovy"]["biomass_t"][-1], 20
    )
    assert corner["leftward_shift"]["small"]["anchovy"]["20"] == pytest.approx(expected)


def test_a_risk_limit_is_derived_from_a_stated_shift():
    derived = tuning(leftward_shift={"sardine": {"percentile": 25, "ratio": 0.7}})["derived_risk_limits"]["sardine"]
    fished, unfished = (
        paths(RISKY, **SMALL, **each)["sardine"]["biomass_t"]
        for each in ({"parameters": {"beta": derived["beta"]}}, {"no_catch": True})
    )
    assert np.percentile(fished[-1], 25) / np.percentile(unfished[-1], 25) == pytest.approx(0.7, abs=0.002)
    assert derived["risk_limit"] == pytest.approx((fished.min(axis=0) < 1_000_000).mean() + 0.5 / 200)
    with pytest.raises(InputError, match="cannot be matched"):
        tuning(leftward_shift={"anchovy": {"percentile": 50, "ratio": 0.999}})


def test_several_models_are_taken_each_or_weighted():
    models = [
        model("safe", sardine_risk_threshold=1, anchovy_risk_threshold=1),
        model("doomed", sardine_risk_threshold=40_000),
    ]
    each = tuning(models, weights=[9, 1])
    assert (each["met"], each["corner"], each["curve"]) == (False, None, [])
    assert "No candidate" in each["summary"] and "sardine risk found is 1.000" in each["summary"]
    with pytest.raises(InputError, match="no candidate met"):
        tuned_procedure(each)
    weighted = tuning(models, weights=[9, 1], combine="weighted")
    assert weighted["corner"]["risk"]["sardine"] == pytest.approx(0.1)
    assert "beta is at the top of the range" in weighted["summary"]
    safe, doomed = (one["statistics"]["sardine"]["mean_catch_t"] for one in weighted["runs"])
    assert weighted["corner"]["mean_catch_t"]["sardine"] == pytest.approx(0.9 * safe + 0.1 * doomed)


@pytest.mark.parametrize("name", ["omp-13-interim-v3", "cautious.toml"])
def test_the_tuned_file_is_the_corner_and_stands_alone(name, tmp_path):
    procedure = load_procedure(Path(__file__).parents[2] / "examples" / name) if "." in name else get_procedure(name)
    result = tuning(procedure=procedure, parameters={"sardine_min_tac": 50}, risk_limits={"anchovy": 0.5})
    (tmp_path / "tuned.toml").write_text(tuned_procedure(result), encoding="utf-8")
    tuned = load_procedure(tmp_path / "tuned.toml")
    assert (tuned.id, tuned.risk_limits.anchovy.value) == (f"{procedure.id}-tuned", 0.5)
    assert run(RISKY, tuned, **SMALL)["statistics"] == result["runs"][0]["statistics"]
    assert tuned.parameters["beta"].basis == "derived"
    assert all(parameter.basis != "published" for parameter in tuned.parameters.values())


def test_a_procedure_tuned_on_a_stand_in_says_so(tmp_path):
    (tmp_path / "tuned.toml").write_text(
        tuned_procedure(tuning([get_model("reference-2007")]), "mine"), encoding="utf-8"
    )
    tuned = load_procedure(tmp_path / "tuned.toml")
    assert tuned.parameters["beta"].basis == "assumed"
    assert "no basis for advice" in tuned.notes[-1].text


def test_a_shift_that_matches_where_there_is_no_risk_gives_no_limit():
    with pytest.raises(InputError, match="where risk is zero"):
        tuning([model(sardine_risk_threshold=1)], leftward_shift={"sardine": {"percentile": 20, "ratio": 0.7}})
