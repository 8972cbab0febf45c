"""One procedure on one operating model."""

from dataclasses import replace

import numpy as np

from omp_rules import InputError, Procedure
from omp_rules.units import TONNES_PER_KT
from omp_sim.cases.case import Case, check_together
from omp_sim.cases.settings import SimulationSettings
from omp_sim.findings.results import Result, check_utility, findings, heading
from omp_sim.findings.risk import judge, risk_limits
from omp_sim.models.model import OperatingModel
from omp_sim.numerics.arrays import Array
from omp_sim.performance.estimates import rank
from omp_sim.running.batches import TRAJECTORIES_KEPT, Order, run
from omp_sim.running.runners import Progress, Runner

_MOST_REPLICATE_YEARS_HELD = 2_000_000
_AS_GIVEN = {"declared": "declared", "closed": "closed", "residual": "residual", "may_survey": "may_survey_billions"}


def check_simulation(procedure: Procedure, model: OperatingModel, settings: SimulationSettings) -> None:
    """Raise the `InputError` that `simulate` would, without running it."""
    _case(procedure, model, settings)


def simulate(
    procedure: Procedure,
    model: OperatingModel,
    settings: SimulationSettings | None = None,
    *,
    runner: Runner | None = None,
    progress: Progress | None = None,
) -> Result:
    """Test a procedure in closed loop: its statistics, percentile trajectories and ranges for the coming surveys."""
    settings = settings or SimulationSettings()
    case = _case(procedure, model, settings)
    (outcome,) = run([Order(case, TRAJECTORIES_KEPT)], runner, progress)
    limits = risk_limits(case.procedure, {})
    return Result(
        heading("simulation", settings, SimulationSettings, [procedure], [case])
        | {"risks": {stock: judge([outcome.measures[stock]], [1.0], limit) for stock, limit in limits.items()}}
        | findings(case, outcome, rank(outcome.measures), settings.utility)
    )


def trajectories(
    procedure: Procedure, model: OperatingModel, settings: SimulationSettings | None = None
) -> dict[str, dict[str, Array]]:
    """Every replicate of a simulation, by stock and series, as arrays of counted years by replicates."""
    settings = settings or SimulationSettings()
    if settings.replicates * settings.years > _MOST_REPLICATE_YEARS_HELD:
        raise InputError(f"times years must be at most {_MOST_REPLICATE_YEARS_HELD} to hold them all", "replicates")
    (outcome,) = run([Order(_case(procedure, model, settings), settings.replicates)])
    return {
        stock: {
            _AS_GIVEN.get(name, f"{name}_t"): values if name in _AS_GIVEN else np.multiply(values, TONNES_PER_KT)
            for name, values in series.items()
        }
        for stock, series in outcome.record.series.items()
    }


def _case(procedure: Procedure, model: OperatingModel, settings: SimulationSettings) -> Case:
    case = Case.of(procedure, settings, model, settings, settings.scenario, settings.scenario_settings)
    case = replace(case, no_catch=settings.no_catch)
    check_together(settings, [case])
    check_utility(settings.utility, [case])
    return case
