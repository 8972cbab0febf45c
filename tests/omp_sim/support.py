"""A small operating model whose every number is on this page."""

import numpy as np

from omp_rules import get_procedure
from omp_sim import OperatingModel, SimulationSettings, simulate, trajectories

OMP_08 = get_procedure("omp-08-proposed")
MONTHS = ("jan_may", "may", "jun", "jul", "aug")
# Table B1.
SARDINE_WEIGHTS = (32.38, 58.56, 83.61, 92.70, 108.82)
SARDINE_CATCH_WEIGHTS = (18.57, 44.42, 70.16, 87.95, 99.99, 108.66)
ANCHOVY_WEIGHTS = (9.72, 13.94, 16.01, 16.73)

# fmt: off
DRAW = {
    "sardine_n1": 20, "sardine_n2": 9, "sardine_n3": 4, "sardine_n4": 2, "sardine_n5": 1.5,
    "anchovy_n1": 120, "anchovy_n2": 45, "anchovy_n3": 20, "anchovy_n4": 12,
    "sardine_m_juvenile": 1.0, "sardine_m_adult": 0.8, "anchovy_m_juvenile": 1.2, "anchovy_m_adult": 0.9,
    "sardine_a": 80, "sardine_b": 1500, "sardine_sigma_r": 0.5, "sardine_rho": 0.3, "sardine_residual": 0.4,
    "anchovy_a": 350, "anchovy_b": 600, "anchovy_sigma_r": 0.7, "anchovy_rho": 0.4, "anchovy_residual": -0.5,
    "sardine_k_november": 0.72, "sardine_k_recruit": 0.4, "anchovy_k_november": 1.2, "anchovy_k_recruit": 0.9,
    "rho_november": 0.2, "rho_recruit": 0.35,
    "sardine_risk_threshold": 600, "anchovy_risk_threshold": 300,
    "sardine_previous_tac": 150, "anchovy_previous_tac": 250,
    "k_jan_may": 0.5, "k_may": 0.6, "k_jun": 0.65, "k_jul": 0.3, "k_aug": 0.35,
    "sigma_jan_may": 0.6, "sigma_may": 0.45, "sigma_jun": 0.7, "sigma_jul": 0.75, "sigma_aug": 0.9,
    "rho_may": 0.65, "rho_bycatch": 0.5,
}
# fmt: on
STEADY = {"sardine_sigma_r": 0, "anchovy_sigma_r": 0}
NO_BYCATCH = {f"k_{month}": 0 for month in MONTHS}
NOVEMBER = {
    "year": 2014,
    "november": {"sardine_biomass_t": 851_554, "anchovy_biomass_t": 5_153_479},
    "previous": {"sardine_tac_t": 90_000, "anchovy_tac_t": 450_000},
}
MAY = {
    "sardine_recruits_billions": 8.0,
    "anchovy_recruits_billions": 300.0,
    "survey_start": "2014-05-18",
    "anchovy_recruit_catch_billions": 5.0,
    "anchovy_adult_catch_billions": 2.0,
    "survey_ratio": 0.02,
    "commercial_ratio": 0.04,
}


def model(name="small", draw=DRAW, **changes):
    """A change is one value for every draw, or a list with a value for each."""
    columns = draw | changes
    return OperatingModel(
        name, dict(zip(columns, np.broadcast_arrays(*map(np.atleast_1d, columns.values())), strict=True))
    )


def two_components(**changes):
    """`DRAW`'s sardine on each coast."""
    own = [f"sardine_{name}" for name in ("n1", "n2", "n3", "n4", "n5", "a", "b", "sigma_r", "rho", "residual")]
    draw = {name: value for name, value in DRAW.items() if name not in own}
    for coast in ("west", "south"):
        draw |= {name.replace("sardine", f"sardine_{coast}"): DRAW[name] for name in [*own, "sardine_risk_threshold"]}
    return model("two", draw | {"sardine_movement": 0.3, "sardine_movement_sigma": 0}, **changes)


def _settings(changes):
    return SimulationSettings.parse({"replicates": 200, "years": 6} | changes)


def paths(on=None, procedure=OMP_08, **settings):
    return trajectories(procedure, on or model(), _settings(settings))


def run(on=None, procedure=OMP_08, runner=None, progress=None, **settings):
    return simulate(procedure, on or model(), _settings(settings), runner=runner, progress=progress).to_dict()
