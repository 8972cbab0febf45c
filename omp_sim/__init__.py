"""Closed-loop simulation testing of the procedures in `omp_rules`: statistics, robustness and tuning.

    >>> from omp_rules import get_procedure
    >>> from omp_sim import SimulationSettings, get_model, simulate
    >>> settings = SimulationSettings(replicates=500, no_catch=True)
    >>> result = simulate(get_procedure("omp-08-proposed"), get_model("reference-2007"), settings)
    >>> result["statistics"]["sardine"]["mean_catch_t"]
    0.0

The names below are public and stay; the modules behind them are not, and may move.
"""

from omp_sim.cases.settings import Candidate, RobustnessSettings, SimulationSettings, TuningSettings
from omp_sim.comparison import check_robustness, robustness
from omp_sim.findings.results import Result
from omp_sim.fitting.settings import FitSettings
from omp_sim.loop.record import SimulationError
from omp_sim.model_export import export_model
from omp_sim.model_fit import Fit, check_fit, fit
from omp_sim.models.estimation import estimate_bycatch, estimate_survey_correlation
from omp_sim.models.model import OperatingModel
from omp_sim.models.stand_ins import get_model, list_models
from omp_sim.models.start import ObservedStart
from omp_sim.reports.plots import plot
from omp_sim.reports.tidy import tidy_csv
from omp_sim.running.runners import ProcessRunner
from omp_sim.simulation import check_simulation, simulate, trajectories
from omp_sim.tuned_file import tuned_procedure
from omp_sim.tuning import check_tuning, tune
from omp_sim.yearly import yearly_csv, yearly_values

__all__ = [
    "Candidate",
    "Fit",
    "FitSettings",
    "ObservedStart",
    "OperatingModel",
    "ProcessRunner",
    "Result",
    "RobustnessSettings",
    "SimulationError",
    "SimulationSettings",
    "TuningSettings",
    "check_fit",
    "check_robustness",
    "check_simulation",
    "check_tuning",
    "estimate_bycatch",
    "estimate_survey_correlation",
    "export_model",
    "fit",
    "get_model",
    "list_models",
    "plot",
    "robustness",
    "simulate",
    "tidy_csv",
    "trajectories",
    "tune",
    "tuned_procedure",
    "yearly_csv",
    "yearly_values",
]
