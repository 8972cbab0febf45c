"""The leftward shift: how far fishing lowers the percentiles of final biomass (de Moor & Butterworth 2011)."""

from typing import Any

import numpy as np

from omp_rules import InputError
from omp_sim.cases.settings import LeftwardShift
from omp_sim.search.line import edge, in_step
from omp_sim.search.trials import SHIFT_PERCENTILES, Point, Trials

# A ratio is matched to this share of its control's range.
_FINEST = 1 / 4096


def shift_table(trials: Trials, point: Point) -> dict[str, Any]:
    """Ratios to no catch, by model, stock and percentile. None where nothing is left even with no catch."""
    return {
        case.model.name: {
            stock: {str(at): own[at] / without[stock][at] if without[stock][at] else None for at in SHIFT_PERCENTILES}
            for stock, own in fished.items()
        }
        for case, fished, without in zip(trials.cases, point.final, trials.unfished.final, strict=True)
    }


def matching_limit(trials: Trials, stock: str, wanted: LeftwardShift) -> dict[str, Any]:
    """The risk at which a stock has a stated shift, as its own control moves and any other stays the procedure's."""
    search, unfished, field = trials.search, trials.unfished, f"leftward_shift.{stock}"
    control = search.own_control(stock)
    axis = search.controls.index(control)
    models = [at for at, final in enumerate(unfished.final) if stock in final]
    without = np.array([unfished.final[at][stock][wanted.percentile] for at in models])
    if not without.all():
        raise InputError("cannot be matched: at that percentile nothing is left even with no catch", field)

    def ratio(point: Point) -> float:
        fished = np.array([point.final[at][stock][wanted.percentile] for at in models])
        return float(np.average(fished / without, weights=[trials.weights[at] for at in models]))

    own = trials.untuned
    low, high = trials.run([(*own[:axis], value, *own[axis + 1 :]) for value in (control.low, control.high)])
    gentle, harsh = (low, high) if search.usual or ratio(low) >= ratio(high) else (high, low)
    if not ratio(harsh) <= wanted.ratio <= ratio(gentle):
        raise InputError(
            f"cannot be matched: as {control.name} goes from {control.low:g} to {control.high:g}, the ratio goes from "
            f"{ratio(low):.3f} to {ratio(high):.3f}",
            field,
        )
    finest = _FINEST * (control.high - control.low)
    ((point, _),) = in_step(trials, [edge(control, (gentle, harsh), lambda each: [wanted.ratio - ratio(each)], finest)])
    value = point.controls[axis]
    if not point.risks[stock]:
        raise InputError(
            f"cannot give a risk limit: the ratio matches at {control.name} = {value:.3g}, where risk is zero", field
        )
    # Risk must be below its limit, so the limit is half a replicate above the risk of the matching rule.
    limit = min(point.risks[stock] + 0.5 / trials.replicates, 1.0)
    where = search.in_a_result({control.name: value})
    return {"percentile": wanted.percentile, "ratio": ratio(point), **where, "risk_limit": limit}
