"""Whole fits, on short chains. All have the example's length and one warm-up, so each species is compiled once."""

import json
import pickle
import runpy
import shlex
from math import log
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from omp_rules import InputError
from omp_sim import FitSettings, OperatingModel, export_model, fit, get_model
from omp_sim.cases.case import Case
from omp_sim.cases.settings import Projection
from omp_sim.fitting.chains import sample
from omp_sim.fitting.cohorts import as_data
from omp_sim.fitting.posterior import Posterior
from omp_sim.fitting.table import columns_of
from omp_sim.loop.anchovy_fishery import EarlyCatch, Landings
from omp_sim.loop.dynamics import recruits_in_november
from omp_sim.loop.sardine_fishery import Fleet, harvest
from omp_sim.loop.world import World
from omp_sim.numerics.arrays import NONE
from omp_sim.numerics.draws import Draws
from service.cli.main import app
from tests.omp_sim.fitting.support import EXAMPLES, SERIES, SHORT, TRUTH, changed, planned
from tests.omp_sim.support import OMP_08, run

pytest.importorskip("numpyro")
_DONE = {}


def remembering(function, tasks):
    """A runner that sends tasks as a pool would, and runs each only once."""
    for task in map(pickle.dumps, tasks):
        if task not in _DONE:
            _DONE[task] = pickle.dumps(function(pickle.loads(task)))
        yield pickle.loads(_DONE[task])


def fitted(series=SERIES, model=None, runner=remembering, progress=None, **settings):
    return fit(series, FitSettings.parse(SHORT | settings), model=model, runner=runner, progress=progress)


def anchovy_alone(model="two-component", **more):
    return fitted(model=get_model(model), species="anchovy", **more)


@pytest.fixture(scope="module")
def result():
    return fitted()


def by_year(result, species, level="50", name="biomass_t"):
    return np.array([year[name][level] for year in result["estimates"][species].values()])


@pytest.mark.parametrize(("species", "bias"), [("sardine", 0.72), ("anchovy", 1)])
def test_it_finds_a_simulated_stock_better_than_the_surveys_do(result, species, bias):
    truth = np.array(TRUTH[species])
    assert ((by_year(result, species, "2.5") < truth) & (truth < by_year(result, species, "97.5"))).mean() >= 0.85
    surveys = np.array([row.get(f"{species}_biomass_t", np.nan) for row in SERIES.values()]) / bias
    ours, theirs = (np.nanmean(np.abs(np.log(each / truth))) for each in (by_year(result, species), surveys))
    assert ours < theirs


def test_it_finds_stocks_a_tenth_the_size_from_a_separate_simulator_with_gaps():
    """The second pair of calibration/fit_recovery.py. The surveys are given the true bias, which the fit is not."""
    simulator = runpy.run_path(str(EXAMPLES.parent / "calibration" / "invented_stocks.py"))
    curve = {"curve": "beverton-holt"}
    stocks = {species: simulator["invent"](species, curve["curve"], 0.1, 2) for species in TRUTH}
    found = fitted(simulator["together"](*stocks.values()), sardine=curve, anchovy=curve)
    covered = []
    for species, stock in stocks.items():
        low, median, high = (by_year(found, species, level) / stock.biomass_t for level in ("2.5", "50", "97.5"))
        covered += [*(low < 1) & (high > 1)]
        surveys = np.array([row.get(f"{species}_biomass_t", np.nan) for row in stock.series.values()])
        theirs, held = surveys / stock.november_bias / stock.biomass_t, np.isfinite(surveys)
        assert not held.all()
        assert np.abs(np.log(median[held])).mean() < np.abs(np.log(theirs[held])).mean()
    assert np.mean(covered) >= 0.85


def test_draws_kept_from_the_shipped_model_keep_its_credits():
    assert any("RAM Legacy" in each for each in anchovy_alone("fitted-2015").model.assumptions)


def test_a_draw_projected_through_the_years_gives_the_fitted_biomasses():
    settings = FitSettings.parse(SHORT | {"anchovy": {"curve": "beverton-holt"}})
    made = planned(**settings.model_dump())
    samples = sample([(s, as_data(own)) for s, own in made.evidence.items()], 0, settings, remembering, lambda _: None)
    posteriors = {s: Posterior.of(own, each) for (s, own), each in zip(made.evidence.items(), samples, strict=True)}
    last = columns_of(posteriors, made.standings, get_model("reference-2007"), settings, [])
    first = {
        f"{species}_n{age}": numbers
        for species, own in posteriors.items()
        for age, numbers in enumerate(own.history.first_numbers, 1)
    }
    model = OperatingModel("first", last | first)
    world = World(Case(OMP_08, model, Projection()), model.rows(0, 200), Draws(1, 0, 200))
    sardine, anchovy = (own.catches for own in made.evidence.values())
    for at, row in enumerate(SERIES.values()):
        for stock in world.stocks:
            stock.residual = posteriors[stock.name].residuals[:, at]
            world.recruits[stock.name] = recruits_in_november(stock, stock.sigma_r)
        biology, tac = world.biology["sardine"], np.asarray(row["sardine_catch_t"] - row["sardine_bycatch_t"]) / 1000
        taken = harvest(world.sardine[0], biology, [Fleet(tac, NONE, biology.selectivity)])
        np.testing.assert_allclose(taken.directed[0], tac)
        world.age(
            EarlyCatch(row["anchovy_catch_age1_billions"], anchovy.early[at], sardine.early[at]),
            Landings(row["anchovy_catch_age0_billions"], row["sardine_bycatch_t"] / 18_570, NONE, NONE),
            [taken.rates],
        )
        for stock in world.stocks:
            np.testing.assert_allclose(stock.biomass, posteriors[stock.name].history.biomass[:, at], rtol=1e-9)
    for stock in world.stocks:
        np.testing.assert_allclose(stock.numbers, [last[f"{stock.name}_n{n + 1}"] for n in range(len(stock.numbers))])
        np.testing.assert_allclose(stock.residual, last[f"{stock.name}_residual"])
    np.testing.assert_allclose(last["sardine_risk_threshold"], posteriors["sardine"].history.biomass[:, 7:11].mean(1))
    np.testing.assert_allclose(
        last["anchovy_risk_threshold"], posteriors["anchovy"].history.biomass[:, :16].mean(1) / 10
    )
    # B.34 to B.36, for the first draw.
    one, two = (
        np.array(
            [
                log(row[f"{s}_biomass_t"] / 1000 / last[f"{s}_k_november"][0] / biomass)
                for row, biomass in zip(SERIES.values(), own.history.biomass[0], strict=True)
                if f"{s}_biomass_t" in row
            ]
        )
        for s, own in posteriors.items()
    )
    assert last["rho_november"][0] == pytest.approx(one @ two / np.sqrt((one @ one) * (two @ two)))


def test_short_chains_have_not_converged_and_their_draws_say_so(result):
    assert (result["converged"], result["stand_in"]) == (False, False)
    assert "effective sample size" in " ".join(result["diagnostics"]["problems"])
    assert "not the official stock assessment" in result["assumptions"][0]
    model = OperatingModel.read(export_model(result.model), "draws.csv")
    assert (model.version, model.draws) == (result["model"]["version"], 200)
    tested = run(model)
    assert tested["first_year"] == 2016
    assert "draws.csv is from a fit that has not converged for sardine and anchovy" in tested["warning"]


def test_the_result_has_what_a_report_draws(result):
    found = result.to_dict()
    november = found["surveys"]["sardine"]["november"]["years"]
    assert (november["1997"]["observed"], november["1997"]["residual"], november["1986"]["cv_assumed"]) == (
        None,
        None,
        True,
    )
    year = november["2000"]
    assert year["observed"] == pytest.approx(SERIES[2000]["sardine_biomass_t"])
    assert year["residual"] == pytest.approx(log(year["observed"] / year["expected"]["50"]), abs=1e-3)
    assert year["predicted"]["5"] < year["expected"]["5"] < year["expected"]["95"] < year["predicted"]["95"]
    assert 0.7 < found["surveys"]["sardine"]["november"]["rms_standardised_residual"] < 1.3
    bias = found["parameters"]["sardine"]["k_november"]
    assert (bias["basis"], bias["prior"]["97.5"]) == ("sourced", pytest.approx(0.72 * np.exp(0.196), rel=1e-4))
    for side in ("prior", "posterior"):
        assert np.trapezoid(bias["density"][side], np.log(bias["density"]["values"])) == pytest.approx(1, abs=0.03)
    curve, estimates = found["stock_recruitment"]["sardine"], found["estimates"]["sardine"]
    assert curve["years"]["2001"]["spawning_biomass_t"] == pytest.approx(estimates["2000"]["spawning_biomass_t"])
    assert curve["years"]["2001"]["recruits_billions"] == estimates["2001"]["recruits_billions"]
    assert curve["recruits_billions"]["50"][0] == 0
    assert (found["retrospective"], found["hindcast"]) == (None, None)


def test_the_seed_alone_decides_the_draws(result, monkeypatch):
    monkeypatch.setattr("omp_sim.fitting.sampler.MOST_STEPS", 70)
    shares = []
    again = anchovy_alone(runner=None, progress=shares.append).model.columns["anchovy_a"]
    assert again.tolist() == result.model.columns["anchovy_a"].tolist()
    assert (shares[0], shares[-1], len(set(shares)) >= 9) == (0, 1, True)
    assert shares == sorted(shares)
    assert not set(anchovy_alone(seed=2).model.columns["anchovy_a"]) & set(again)


def test_a_callback_that_raises_stops_the_fit():
    def stop(share):
        if share:
            raise KeyboardInterrupt

    def counting(function, tasks):
        try:
            yield from remembering(function, tasks[:1])
            ended.append("ran on")
        finally:
            ended.append("closed")

    ended = []
    with pytest.raises(KeyboardInterrupt):
        anchovy_alone(runner=counting, progress=stop)
    assert ended == ["closed"]


def test_one_species_alone_keeps_the_others_draws_and_minds_their_november():
    two, found = get_model("two-component").columns, anchovy_alone(bycatch={"k_may": 0.25})
    kept = found.model.columns
    for name in ("sardine_south_n1", "k_jun", "rho_november"):
        assert np.abs(kept[name][:, None] / two[name] - 1).min(axis=1).max() < 1e-6
    assert set(kept["k_may"]) == {0.25}
    assert (list(found["estimates"]), found["stand_in"]) == (["anchovy"], True)
    assert "as it stood" not in found["warning"]
    older = anchovy_alone("reference-2007").model
    assert "sardine as it stood in November 2007" in run(older)["warning"]
    assert fitted(model=older, species="anchovy").model.label("sardine_kept_from_year") == 2007


def test_rescaled_bycatch_is_the_same_for_the_same_surveys():
    plain, rescaled = (anchovy_alone(rescale_bycatch=flag).model.columns for flag in (False, True))
    two = get_model("two-component").columns
    rows = np.abs(plain["sardine_south_n1"][:, None] - two["sardine_south_n1"]).argmin(axis=1)
    wanted = (two["k_may"] * two["anchovy_k_recruit"])[rows]
    np.testing.assert_allclose(rescaled["k_may"] * rescaled["anchovy_k_recruit"], wanted, rtol=1e-5)


def test_the_draws_have_the_mean_weights_and_the_fitted_biomass():
    found = anchovy_alone(series=changed({2014: {"anchovy_weight1_g": 12}, 2015: {"anchovy_weight1_g": 8}}))
    columns = found.model.columns
    biomass = sum(columns[f"anchovy_n{age}"] * columns[f"anchovy_weight{age}"] for age in (1, 2, 3, 4))
    assert set(columns["anchovy_weight1"]) == {10}
    assert np.median(biomass) * 1000 == pytest.approx(by_year(found, "anchovy")[-1], rel=1e-5)


def test_refits_give_mohns_rho_and_a_hindcast_with_no_more_compiling(result):
    from omp_sim.fitting.sampler import _kernel

    compiled = _kernel.cache_info().misses
    # No refit can have foreseen so large a survey, and the whole fit revises 2014 upwards for it.
    surprise = 10 * SERIES[2015]["anchovy_biomass_t"]
    found = anchovy_alone(series=changed({2015: {"anchovy_biomass_t": surprise}}), retrospective=2)
    assert _kernel.cache_info().misses == compiled
    retrospective, whole = found["retrospective"]["anchovy"], by_year(found, "anchovy")
    one, two = retrospective["peels"]
    rho = (one["biomass_t"]["2014"] / whole[-2] + two["biomass_t"]["2013"] / whole[-3]) / 2 - 1
    assert retrospective["mohns_rho"]["biomass_t"] == pytest.approx(rho)
    assert (list(one["biomass_t"])[-1], list(two["biomass_t"])[-1]) == ("2014", "2013")
    november = found["hindcast"]["anchovy"]["november"]
    assert november["years"]["2015"]["same_as_last"] == pytest.approx(SERIES[2014]["anchovy_biomass_t"])
    assert november["years"]["2015"]["predicted"]["97.5"] < surprise
    assert (november["forecasts"], november["coverage"]["95"]) == (2, 0.5)


def omp(line):
    example = shlex.quote(str(EXAMPLES / "simulated-series.csv"))
    short = " ".join(f"--{name} {value}" for name, value in SHORT.items())
    return CliRunner().invoke(app, shlex.split(f"fit {example} {short} --workers 1 {line}"), catch_exceptions=False)


def test_the_command_writes_draws_and_prints_a_summary_or_json(result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = omp("--species anchovy --model two-component -o draws.csv --retrospective 1")
    for words in ("NOT CONVERGED", "Biomass in November 2015", "Mohn's rho", "MASE", "omp simulate --model draws.csv"):
        assert words in done.stdout
    assert "Fitting: 100%" in done.stderr
    written = OperatingModel.read(Path("draws.csv").read_bytes(), "draws")
    assert written.columns["anchovy_a"].tolist() == result.model.columns["anchovy_a"].tolist()

    file = shlex.quote(str(EXAMPLES / "fit-settings.toml"))
    changes = "--set anchovy.priors.k_november.spread=0.001 --set anchovy.threshold_years=2000,2001"
    done = omp(f"--species anchovy --model draws.csv -o new.xlsx --json --settings {file} {changes}")
    found, written = json.loads(done.stdout), OperatingModel.read(Path("new.xlsx").read_bytes(), "new")
    assert "not converged" in done.stderr
    assert found["parameters"]["anchovy"]["k_november"]["basis"] == "set"
    np.testing.assert_allclose(written.columns["anchovy_k_november"], 1.2, rtol=0.005)
    assert (written.label("anchovy_beverton_holt"), written.label("anchovy_threshold_to")) == (1, 2001)
    assert set(written.columns["anchovy_m_adult"]) == {0.9}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("-o draws.txt", "must end in .csv or .xlsx"),
        ("--set seed=1 --set seed.x=1", "not in a section"),
        ("--curve ricker", "hockey"),
    ],
)
def test_the_command_refuses_before_it_samples(line, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        omp(line)


def test_without_the_extra_the_command_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr("omp_sim.fitting.plan.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r'pip install .*"\.\[fit\]"'):
        omp("")
