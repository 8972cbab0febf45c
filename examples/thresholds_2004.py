"""Repeats the experiment that chose OMP-04's Exceptional Circumstances rules (Cunningham & Butterworth 2004).

    python examples/thresholds_2004.py

It runs on a stand-in for a later assessment, in which sardine starts far lower. So compare the ordering of the
options with the paper's, not the figures.
"""

import numpy as np

from omp_rules import get_procedure
from omp_sim import SimulationSettings, get_model, trajectories

# The paper's OMP-04 had no sardine smoothing, and it tested each species with the other's rule switched off.
COMMON = {"sardine_smoothing_threshold": 0, "sardine_threshold": 0, "anchovy_threshold": 0}
SARDINE = {
    "T=0": {},
    "T=250": {"sardine_threshold": 250},
    "T=400": {"sardine_threshold": 400},
    "T=800": {"sardine_threshold": 800},
    "T=250 linear": {"sardine_threshold": 250, "sardine_exponent": 1},
    "T=250 cubic": {"sardine_threshold": 250, "sardine_exponent": 3},
}
ANCHOVY = {
    "T=0": {},
    **{f"T={t} x={x}": {"anchovy_threshold": t, "anchovy_cutoff": x} for t in (400, 700) for x in (0, 0.25)},
}


def run(species, parameters):
    settings = SimulationSettings(replicates=2000, parameters=COMMON | parameters)
    return trajectories(get_procedure("omp-04"), get_model("reference-2007"), settings)[species]


def show(label, values, form):
    print(f"{label:34}" + "".join(f"{value:>14{form}}" for value in values))


def lowest(paths, count):
    return np.argsort(paths["biomass_t"].min(axis=0), kind="stable")[:count]


def compare(title, runs, ranked_under, levels_kt):
    """Tables 1 and 2. A cumulative probability is the share of all replicates' years that are below a level."""
    show(f"\n{title}".ljust(35), runs, "")
    show("Share of years declared", [each["declared"].mean() for each in runs.values()], ".3f")
    for name, chosen in (("All", slice(None)), ("Lowest 10%", lowest(runs[ranked_under], 200))):
        for level in levels_kt:
            below = [(each["biomass_t"][:, chosen] < 1000 * level).mean() for each in runs.values()]
            show(f"{name}: P(biomass < {level} kt)", below, ".3f")
        show(f"{name}: mean catch (kt)", [each["catch_t"][:, chosen].mean() / 1000 for each in runs.values()], ".1f")


def recovery(runs):
    """Table 3: the ten lowest trajectories, five years after they fall below 100 kt with no such rules."""
    unprotected, reference = runs["T=0"]["biomass_t"], runs["T=400 x=0"]["biomass_t"]
    fell = unprotected[:-5] < 100_000
    replicates = [each for each in lowest(runs["T=400 x=0"], None) if fell[:, each].any()][:10]
    years = fell[:, replicates].argmax(axis=0) + 5
    ratios = np.array([each["biomass_t"][years, replicates] / reference[years, replicates] for each in runs.values()])
    show("\nAnchovy biomass over T=400 x=0".ljust(35), runs, "")
    for replicate, row in zip(replicates, ratios.T, strict=True):
        show(f"Replicate {replicate}", row, ".3g")
    show("Median ratio", np.median(ratios, axis=1), ".3g")


if __name__ == "__main__":
    compare("Sardine", {name: run("sardine", each) for name, each in SARDINE.items()}, "T=250", (250, 950, 1500, 2000))
    anchovy = {name: run("anchovy", each) for name, each in ANCHOVY.items()}
    compare("Anchovy", anchovy, "T=400 x=0", (120, 200))
    recovery(anchovy)
    print("\nreference-2007 is a stand-in: these results are no basis for advice.")
