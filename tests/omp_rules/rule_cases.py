"""What the tests of the numbers share: a plain season to vary, the case files, and the second implementation."""

import tomllib
from pathlib import Path

from omp_rules import calculate
from tests.omp_rules import by_the_papers

OMP_08, OMP_13, OMP_04, OMP_02 = PROCEDURES = ("omp-08-proposed", "omp-13-interim-v3", "omp-04", "omp-02")

# A season chosen for easy arithmetic: the sardine allowance is 15%, and anchovy biomass is at OMP-08's mean.
PLAIN = {
    "sardine_t": 2_000_000,
    "anchovy_t": 1_380_280,
    "previous_sardine_t": 100_000,
    "previous_anchovy_t": 150_000,
    "sardine_recruits": 8.69,
    "anchovy_recruits": 150,
    "months": 0,
    "recruit_catch": 0,
    "adult_catch": 0,
    "survey_ratio": 0.04,
    "commercial_ratio": 0.06,
}

# The name that `by_the_papers.Rules` has for each parameter that a test overrides.
PAPER_NAMES = {
    "beta": "beta",
    "sardine_min_tac": "s_min",
    "sardine_threshold": "s_ec",
    "sardine_exponent": "s_power",
    "buffer_exponent": "buffer_power",
    "alpha_ns": "alpha_ns",
    "alpha_ads": "alpha_ads",
    "anchovy_min_tac": "a_min",
    "anchovy_max_tac": "a_max",
    "anchovy_threshold": "a_ec",
    "anchovy_cutoff": "a_x",
    "anchovy_band": "a_band",
    "boost_start": "b1",
    "boost_end": "b2",
}


def load(name):
    return tomllib.loads((Path(__file__).parent / "cases" / f"{name}.toml").read_text(encoding="utf-8"))


def request(procedure=OMP_08, *, may=True, parameters=None, readings=None, **changes):
    """The plain season with some values changed. `announced_sardine_t` and `announced_anchovy_t` may be added."""
    announced = {
        f"{species}_tac_t": tonnes
        for species in ("sardine", "anchovy")
        if (tonnes := changes.pop(f"announced_{species}_t", None)) is not None
    }
    assert changes.keys() <= PLAIN.keys()
    given = PLAIN | changes
    survey = {
        "sardine_recruits_billions": given["sardine_recruits"],
        "anchovy_recruits_billions": given["anchovy_recruits"],
        "survey_start_months": given["months"],
        "anchovy_recruit_catch_billions": given["recruit_catch"],
        "anchovy_adult_catch_billions": given["adult_catch"],
        "survey_ratio": given["survey_ratio"],
        "commercial_ratio": given["commercial_ratio"],
    }
    optional = {"may": may and survey, "announced": announced, "parameters": parameters, "readings": readings}
    return {
        "procedure": procedure,
        "year": 2010,
        "november": {"sardine_biomass_t": given["sardine_t"], "anchovy_biomass_t": given["anchovy_t"]},
        "previous": {"sardine_tac_t": given["previous_sardine_t"], "anchovy_tac_t": given["previous_anchovy_t"]},
        "confirm_unusual": True,
    } | {name: value for name, value in optional.items() if value}


def result(procedure=OMP_08, **changes):
    return calculate(**request(procedure, **changes))


def on_paper(calculation):
    """A request worked out by the second implementation."""
    changes = {PAPER_NAMES[name]: value for name, value in calculation.get("parameters", {}).items()}
    return by_the_papers.season(calculation, **changes)


def unrounded(outcome, stage, limit):
    """A result's limit in thousands of tonnes, before rounding."""
    return outcome.step(outcome.audit["limit_steps"][stage][limit])["value"]
