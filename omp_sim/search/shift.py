"""The leftward shift: how far fishing lowers the percentiles of final biomass (de Moor & Butterworth 2011)."""

from typing import Any

import numpy as np

from omp_rules import InputError
from omp_sim.cases.settings import LeftwardShift, TuningSettings
from omp_sim.search.curve import edge
from omp_sim.search.trials import SHIFT_PERCENTILES, Point, Trials


def shift_table(trials: Trials, point: Point, unfished: Point) -> dict[str, Any]:
    """Ratios to no catch, by model, stock and percentile. None where nothing is left even with no catch."""
    return {
        case.model.name: {
            stock: {str(at): own[at] / without[stock][at] if without[stock][at] else None for at in SHIFT_PERCENTILES}
            for stock, own in fished.items()
        }
        for case, fished, without in zip(trials.cases, point.final, unfished.final, strict=True)
    }


def matching_limit(
    trials: Trials, unfished: Point, stock: str, wanted: LeftwardShift, settings: TuningSettings
) -> dict[str, Any]:
    """The risk at which a stock has a stated shift, as its own control moves and any other stays the procedure's."""
    search, field = trials.search, f"leftward_shift.{stock}"
    control, low, high, _, decimals = search.own_control(stock)
    models = [at for at, final in enumerate(unfished.final) if stock in final]
    without = np.array([unfished.final[at][stock][wanted.percentile] for at in models])
    if not without.all():
        raise InputError("cannot be matched: at that percentile nothing is left even with no catch", field)

    def point_at(value: float) -> Point:
        held = zip(search.controls, trials.untuned, strict=True)
        return trials.run([tuple(value if each.name == control else own for each, own in held)])[0]

    def ratio_at(value: float) -> float:
        fished = np.array([point_at(value).final[at][stock][wanted.percentile] for at in models])
        return float(np.average(fished / without, weights=[trials.weights[at] for at in models]))

    gentle, harsh = (low, high) if search.usual or ratio_at(low) >= ratio_at(high) else (high, low)
    if not ratio_at(harsh) <= wanted.ratio <= ratio_at(gentle):
        raise InputError(
            f"cannot be matched: as {control} goes from {low:g} to {high:g}, the ratio goes from {ratio_at(low):.3f} "
            f"to {ratio_at(high):.3f}",
            field,
        )
    value = edge(lambda each: ratio_at(each) >= wanted.ratio, gentle, harsh, decimals)
    if not point_at(value).risks[stock]:
        raise InputError(
            f"cannot give a risk limit: the ratio matches at {control} = {value:.3g}, where risk is zero", field
        )
    # Risk must be below its limit, so the limit is half a replicate above the risk of the matching rule.
    limit = min(point_at(value).risks[stock] + 0.5 / settings.replicates, 1.0)
    where = search.in_a_result({control: value})
    return {"percentile": wanted.percentile, "ratio": ratio_at(value), **where, "risk_limit": limit}
