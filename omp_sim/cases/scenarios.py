"""The scenarios, and the size of each one's change. `omp_sim.loop.environment` applies them."""

from collections.abc import Mapping
from typing import NamedTuple

from omp_rules import InputError
from omp_rules.errors import not_among

_2004 = "Cunningham & Butterworth (2004)"
_2008 = "Cunningham & Butterworth (2008)"
_2011 = "de Moor & Butterworth (2011)"


class Size(NamedTuple):
    """A scenario's setting. Without a `source`, its default is assumed."""

    default: float
    least: float
    most: float
    source: str | None = None


class Scenario(NamedTuple):
    description: str
    sizes: Mapping[str, Size]


SCENARIOS = {
    "base": Scenario("The model as it is", {}),
    "poor-recruitment": Scenario(
        "Recruitment starts poor and is more strongly autocorrelated",
        {"autocorrelation": Size(0.7, 0, 0.99), "first_residual": Size(-1, -5, 0)},
    ),
    "peak-regime": Scenario(
        "Sardine enters peaks, with their own recruitment variability and weights",
        {"probability": Size(5 / 27, 0, 1, _2011), "duration_years": Size(5, 1, 50, _2011), "sigma_r": Size(0.9, 0, 3)},
    ),
    "varying-mortality": Scenario(
        "Natural mortality varies as an AR(1) process",
        {"sigma": Size(0.15, 0, 1), "autocorrelation": Size(0.6, 0, 0.99)},
    ),
    "biomass-linked-mortality": Scenario(
        "Natural mortality follows earlier biomass",
        {"exponent": Size(0.15, -1, 1), "lag_years": Size(2, 1, 10), "largest_factor": Size(1.5, 1, 3)},
    ),
    "low-anchovy-productivity": Scenario(
        "Anchovy recruitment is lower and steadier",
        {
            "a_factor": Size(0.76, 0.01, 2, _2004),
            "b_factor": Size(0.71, 0.01, 2, _2004),
            "sigma_r_factor": Size(0.87, 0, 2, _2004),
            "rho_factor": Size(0.65, 0, 1, _2004),
        },
    ),
    "round-herring-doubles": Scenario(
        "The adult sardine bycatch with round herring rises",
        {"extra_bycatch_t": Size(3500, 0, 100_000, _2008), "rise_years": Size(5, 2, 50, _2008)},
    ),
    "coastal-selectivity": Scenario(
        "One sardine stock is fished younger on the west coast than on the south",
        {"west_age_1": Size(0.8, 0, 1), "south_age_1": Size(0.1, 0, 1), "south_age_2": Size(0.6, 0, 1)},
    ),
    "capped-bycatch-ratios": Scenario(
        "The ratio of sardine to anchovy in the catches of June to August has a cap",
        {"largest_ratio": Size(1, 0.01, 1000)},
    ),
    "missed-surveys": Scenario(
        "Surveys are missed: last November's result is used again, or January's limits stand all year",
        {"november_probability": Size(0.1, 0, 1), "may_probability": Size(0.1, 0, 1)},
    ),
    "drifting-survey-bias": Scenario(
        "Each year the surveys find more of what is there, and nobody knows",
        {"november_drift": Size(0.02, -0.2, 0.2), "may_drift": Size(0.02, -0.2, 0.2)},
    ),
    "catch-departs-from-tac": Scenario(
        "The fleets take more than their TACs on average, and by varying amounts",
        {"sardine_factor": Size(1.1, 0.1, 3), "anchovy_factor": Size(1.1, 0.1, 3), "sigma": Size(0.1, 0, 1)},
    ),
    "lasting-low-recruitment": Scenario(
        "Recruitment is lower at every biomass, for good",
        {"sardine_factor": Size(0.75, 0.01, 1), "anchovy_factor": Size(0.75, 0.01, 1)},
    ),
}


def scenario_sizes(scenario: str, given: Mapping[str, float], field: str = "scenario_settings") -> dict[str, float]:
    """Every setting of a scenario: those given, checked, and the defaults of the rest."""
    sizes = SCENARIOS[scenario].sizes
    for name, value in given.items():
        if not sizes:
            raise InputError(f"the scenario {scenario} has no settings", field)
        if name not in sizes:
            raise InputError(not_among(name, sizes, f"a setting of {scenario}"), field)
        if not sizes[name].least <= value <= sizes[name].most:
            raise InputError(f"must be from {sizes[name].least:g} to {sizes[name].most:g}", f"{field}.{name}")
        if name.endswith("_years") and value != int(value):
            raise InputError("must be a whole number", f"{field}.{name}")
    return {name: float(given.get(name, size.default)) for name, size in sizes.items()}
