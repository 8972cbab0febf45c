"""A figure for each kind of result. matplotlib is loaded only when one is drawn."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(result: Mapping[str, Any]) -> "Figure":
    """From `to_dict()`: a simulation's fans, a robustness run's risks, or a tuning's trade-off curve."""
    from omp_sim.reports import fans, risks, trade_off

    draw = {"simulation": fans.draw, "robustness": risks.draw, "tuning": trade_off.draw}
    return draw[result["kind"]](result)
