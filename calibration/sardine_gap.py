"""Why sardine's risk on our fit to 2007 is so far above that of Cunningham & Butterworth (2008).

    python calibration/sardine_gap.py SERIES

It makes our model like the paper's in one way at a time, and in every combination, on the same random numbers. These
are experiments: none of them changes the fit, or a model that we ship.
"""

import sys
from collections.abc import Collection
from dataclasses import replace
from itertools import combinations, permutations
from pathlib import Path

import numpy as np
from published import FITTED, PREDICTED, RUNS
from validation import PROCEDURE, REPLICATES, SEED, table

from omp_sim import FitSettings, OperatingModel, SimulationSettings, fit, simulate
from omp_sim.fitting.chains import sample
from omp_sim.fitting.cohorts import as_data
from omp_sim.fitting.plan import plan
from omp_sim.fitting.posterior import Posterior
from omp_sim.fitting.priors import to_normal
from omp_sim.fitting.series import checked
from omp_sim.models.start import SEASON_2007

# The Novembers of a peak of five years (de Moor & Butterworth 2011), assumed to be those with the highest surveys.
PEAK = range(2000, 2005)
CURVE = ("a", "b", "sigma_r", "rho")
CHANGES = {
    "knowledge": "Only what the paper knew",
    "curve": "A curve without the peak years",
    "threshold": "The paper's threshold, against its start",
}
RATIOS = ("final_over_start", "final_over_risk_threshold", "min_over_risk_threshold")
PAPER = {name: PREDICTED[name][0] for name in RATIOS}
PUBLISHED = {run: {e.statistic: e.value for e in FITTED if (e.run, e.stock) == (run, "sardine")} for run in RUNS}

Columns = dict[str, np.ndarray]


def curve_without(series: bytes, settings: FitSettings, model: OperatingModel, years: Collection[int]) -> Columns:
    """Each draw's curve, drawn again by Metropolis steps from its own recruitments, less those spawned in `years`."""
    evidence = plan(series, settings, None).evidence["sardine"]
    (samples,) = sample([("sardine", as_data(evidence))], 0, settings, None, lambda _: None)
    past = Posterior.of(evidence, samples).history
    kept = np.arange(model.draws) * len(past.biomass) // model.draws
    assert np.allclose(np.exp(past.normal["a"][kept]), model.columns["sardine_a"], rtol=1e-5), "not the model's draws"
    used = np.array([year - 1 not in years for year in evidence.years.tolist()])
    spawners, recruits, gaps = np.log(past.spawners[kept]), np.log(past.recruits[kept]), np.diff(evidence.years[used])
    centres = np.array([to_normal(name, evidence.priors[name].median) for name in CURVE])[:, None]
    spreads = np.array([evidence.priors[name].spread for name in CURVE])[:, None]

    def residuals(point: np.ndarray) -> np.ndarray:
        log_a, log_b, log_sigma, _ = point[..., None]
        return (recruits - log_a - np.minimum(spawners - log_b, 0)) / np.exp(log_sigma)

    def log_density(point: np.ndarray) -> np.ndarray:
        own, carried = residuals(point)[:, used], np.tanh(point[3])[:, None] ** gaps
        later = (own[:, 1:] - carried * own[:, :-1]) ** 2 / (1 - carried**2) + np.log(1 - carried**2)
        squares = own[:, 0] ** 2 + later.sum(axis=1) + (((point - centres) / spreads) ** 2).sum(axis=0)
        return -squares / 2 - used.sum() * point[2]

    chance, point = np.random.default_rng(SEED), np.array([past.normal[name][kept] for name in CURVE])
    density = log_density(point)
    for _ in range(1500):
        # The second term moves `a` and `b` together, along the slope that the data hold.
        step = chance.normal(0, 0.15, point.shape) + np.outer([1, 1, 0, 0], chance.normal(0, 0.4, model.draws))
        proposed = log_density(point + step)
        taken = np.log(chance.random(model.draws)) < proposed - density
        point, density = point + taken * step, np.where(taken, proposed, density)
    values = [*np.exp(point[:3]), np.tanh(point[3]), residuals(point)[:, -1]]
    return {f"sardine_{name}": each for name, each in zip((*CURVE, "residual"), values, strict=True)}


def statistics(model: OperatingModel, *, no_catch: bool = False, stock: str = "sardine") -> dict[str, float]:
    settings = SimulationSettings(replicates=REPLICATES, seed=SEED, no_catch=no_catch)
    return dict(simulate(PROCEDURE, model, settings)["statistics"][stock])


class Experiment:
    """The paper gives ratios and no tonnages, so the threshold is sized to its ratio, after the other changes."""

    def __init__(self, series: bytes) -> None:
        self.results, self.fitted, self.curves = {}, {}, {}
        for year, start in ((2007, None), (2006, SEASON_2007)):
            settings = FitSettings(last_year=year)
            self.results[year] = fit(series, settings)
            self.fitted[year] = replace(self.results[year].model, start=start)
            self.curves[year] = curve_without(series, settings, self.fitted[year], PEAK)
        ours = statistics(self.model(["knowledge", "curve"]), no_catch=True)
        self.threshold = start_over_threshold(ours) / start_over_threshold(PAPER)

    def model(self, changes: Collection[str]) -> OperatingModel:
        year = 2006 if "knowledge" in changes else 2007
        columns = dict(self.fitted[year].columns) | (self.curves[year] if "curve" in changes else {})
        model = replace(self.fitted[year], columns=columns)
        return scaled(model, self.threshold, "risk_threshold") if "threshold" in changes else model


def scaled(model: OperatingModel, factor: float, *names: str) -> OperatingModel:
    changed = {f"sardine_{name}": np.minimum(model.columns[f"sardine_{name}"] * factor, 50_000) for name in names}
    return replace(model, columns=dict(model.columns) | changed)


def with_the_papers_growth(model: OperatingModel) -> tuple[float, OperatingModel]:
    """Raising `a` and `b` alike raises capacity, and leaves recruitment from a small stock as it was."""
    low, high = 0.25, 16.0
    for _ in range(10):
        factor = (low * high) ** 0.5
        grown = statistics(scaled(model, factor, "a", "b"), no_catch=True)["final_over_start"]
        low, high = (factor, high) if grown < PAPER["final_over_start"] else (low, factor)
    return factor, scaled(model, factor, "a", "b")


def without_the_last_survey(series: bytes) -> OperatingModel:
    """Our own fit to 2007, which still has that year's May survey and landings."""
    years = checked(series)
    del years[2007]["sardine_biomass_t"]
    return fit(years, FitSettings(last_year=2007)).model


def start_over_threshold(ratios: dict[str, float]) -> float:
    return ratios["final_over_risk_threshold"] / ratios["final_over_start"]


def share(change: str, risks: dict[frozenset[str], float]) -> float:
    """The risk that a change takes away, as the mean over every order of making them: its Shapley value."""
    befores = [frozenset(order[: order.index(change)]) for order in permutations(CHANGES)]
    return float(np.mean([risks[before] - risks[before | {change}] for before in befores]))


def row(label: str, none: dict[str, float], full: dict[str, float]) -> list[str]:
    ratios = (start_over_threshold(none), none["min_over_risk_threshold"], none["final_over_start"])
    risks = f"{none['risk']:.3f}", f"{full['risk']:.3f}"
    return [label, *risks, f"{full['mean_catch_t'] / 1000:.0f}", *(f"{each:.2f}" for each in ratios)]


def main(series: bytes) -> None:
    experiment = Experiment(series)
    sets = [frozenset(each) for size in range(len(CHANGES) + 1) for each in combinations(CHANGES, size)]
    unfished, fished = ({s: statistics(experiment.model(s), no_catch=none) for s in sets} for none in (True, False))
    labels, steps = ["Our fit to 2007", *CHANGES.values()], [frozenset([*CHANGES][:n]) for n in range(len(CHANGES) + 1)]
    rows = [row(label, unfished[step], fished[step]) for label, step in zip(labels, steps, strict=True)]
    rows.append(row("The paper", PAPER | PUBLISHED["no catch"], PUBLISHED["full"]))
    factor, grown = with_the_papers_growth(experiment.model(CHANGES))
    asides = {
        "Our fit, less only November 2007's survey": without_the_last_survey(series),
        f"All three, with `a` and `b` times {factor:.1f}": grown,
    }
    rows += (row(label, statistics(model, no_catch=True), statistics(model)) for label, model in asides.items())
    header = ["Risk, no catch", "Risk", "Catch", "Start over threshold", "Least over threshold", "Final over start"]
    table("Each change added to those above; then the paper, and two other trials", ["", *header], rows)

    risks = [{s: own[s]["risk"] for s in sets} for own in (unfished, fished)]
    rows = [[label, *(f"{share(change, own):.2f}" for own in risks)] for change, label in CHANGES.items()]
    left = (own[sets[-1]] - PUBLISHED[run]["risk"] for own, run in zip(risks, ("no catch", "full"), strict=True))
    table("The gap, apportioned", ["", "No catch", "Full rules"], [*rows, ["Unexplained", *(f"{e:.2f}" for e in left)]])

    print()
    for label, step in zip(labels, steps, strict=True):
        columns = experiment.model(step).columns
        print(label, *(f"{n} {np.median(columns[f'sardine_{n}']):.3g}" for n in (*CURVE, "risk_threshold")), sep="; ")
    for year, result in experiment.results.items():
        biomass = result["estimates"]["sardine"][str(year)]["biomass_t"]["50"]
        times = biomass / result["thresholds_t"]["sardine"]["50"]
        print(f"Fitted to {year}, that November has {biomass / 1000:.0f} kt, or {times:.2f} times the threshold")
    anchovy = statistics(experiment.model(["knowledge"]), stock="anchovy")
    print(f"On what the paper knew, anchovy's risk is {anchovy['risk']:.3f}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).read_bytes())
