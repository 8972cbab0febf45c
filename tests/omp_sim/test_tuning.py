import csv
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from omp_rules import InputError, get_procedure, list_procedures, load_procedure
from omp_rules.authoring.exporting import export_procedure
from omp_rules.authoring.reading import parse_procedure
from omp_sim import TuningSettings, get_model, plot, tidy_csv, tune, tuned_procedure
from tests.omp_rules.own_files import own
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


def test_the_corner_holds_on_draws_that_a_simulation_repeats():
    result = usual()[0]
    corner, confirmation = result["corner"], result["confirmation"]
    other = {"years": 3, "replicates": 2000, "seed": confirmation["seed"]}
    fished, unfished = (run(RISKY, **other, **each) for each in ({"parameters": controls(corner)}, {"no_catch": True}))
    assert result["verdict"] == "meets" and confirmation["seed"] != result["settings"]["seed"]
    for check, (stock, limit) in zip(confirmation["checks"], {"sardine": 0.18, "anchovy": 0.28}.items(), strict=True):
        risk, no_catch = (each["statistics"][stock]["risk"] for each in (fished, unfished))
        assert [check[name] for name in ("risk", "no_catch_risk", "added_risk")] == pytest.approx(
            [risk, no_catch, risk - no_catch]
        )
        assert risk + 2.57 * (limit * (1 - limit) / 2000) ** 0.5 < limit
        assert corner["added_risk"][stock] == pytest.approx(corner["risk"][stock] - result["no_catch_risk"][stock])
    assert all(low <= corner[name] <= high for name, (low, high) in confirmation["intervals"].items())
    assert confirmation["stepped_back"] == (controls(corner) != controls(result["search_corner"]))


def test_the_csv_chart_and_file_give_the_confirmation():
    result = usual()[0]
    confirmation, rows = result["confirmation"], csv.DictReader(tidy_csv(result).splitlines())
    at_corner = {(row["stock"], row["statistic"]): float(row["value"]) for row in rows if row["corner"] == "True"}
    assert [at_corner["all", f"interval_{end}_beta"] for end in ("low", "high")] == confirmation["intervals"]["beta"]
    assert at_corner["anchovy", "confirmation_risk"] == confirmation["checks"][1]["risk"]
    assert at_corner["anchovy", "added_risk"] == result["corner"]["added_risk"]["anchovy"]
    assert any("95% intervals: beta" in text.get_text() for text in plot(result).legends[0].get_texts())
    assert confirmation["summary"] in tuned_procedure(result)


def test_a_point_that_cannot_be_confirmed_is_not_written():
    result = tuning(controls={"beta": (0, 0.3)}, risk_limits={"anchovy": 0.9}, confirmation_replicates=10)
    assert (result["met"], result["corner"], result["verdict"]) == (False, None, "too close to call")
    assert result["search_corner"]["met"] and "No best point can be confirmed" in result["summary"]
    assert "more replicates are needed: about" in result["summary"]
    assert plot(result).axes[0].get_title("left") == "No point can be confirmed"
    with pytest.raises(InputError, match="no point could be confirmed"):
        tuned_procedure(result)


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
    result = tuning(leftward_shift={"sardine": {"percentile": 25, "ratio": 0.7}})
    derived, confirmation = result["derived_risk_limits"]["sardine"], result["confirmation"]
    assert confirmation["search_checks"][0]["limit"] == derived["risk_limit"]
    assert confirmation["derived_risk_limits"]["sardine"] != derived["risk_limit"]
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
    assert (each["verdict"], each["confirmation"]["replicates_needed"]) == ("breaches", None)
    assert each["confirmation"]["search_checks"][0]["model"] == "doomed"
    assert "No candidate" in each["summary"] and "Even with no catch, sardine risk is 1.000" in each["summary"]
    assert "leftward shift" in each["summary"] and "Minimum" not in each["summary"]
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


@pytest.mark.parametrize("parent", list_procedures(), ids=lambda each: each.id)
def test_a_file_that_we_write_draws_no_warning_that_its_source_did_not(parent):
    source = own({"sardine_tac_unconstrained": "0.9 * beta * sardine_biomass"}, extends=parent.id)
    # Only the procedure and the corner's values matter to the file.
    result = usual()[0] | {"procedures": [source.described], "corner": {"controls": {"beta": 0.07}}}
    tuned = parse_procedure(tuned_procedure(result).encode())
    exported = [parse_procedure(export_procedure(each).encode()) for each in (parent, source, tuned)]
    assert [each.warnings for each in (source, tuned, *exported)] == [[]] * 5


def test_a_shift_that_matches_where_there_is_no_risk_gives_no_limit():
    with pytest.raises(InputError, match="where risk is zero"):
        tuning([model(sardine_risk_threshold=1)], leftward_shift={"sardine": {"percentile": 20, "ratio": 0.7}})


def test_a_search_that_was_only_unlucky_does_not_say_that_nothing_meets_the_limits():
    settings = TuningSettings(replicates=200, points=2, confirmation_replicates=1000)
    found = tune(OMP_08, [get_model("reference-2007")], settings).to_dict()
    assert (found["verdict"], found["search_corner"]) == ("too close to call", None)
    assert found["summary"].startswith("It is too close to call whether any") and "No candidate" not in found["summary"]
    assert "Minimum TACs apply" in found["summary"] and "Even with no catch" not in found["summary"]
    with pytest.raises(InputError, match="no point could be confirmed"):
        tuned_procedure(found)
