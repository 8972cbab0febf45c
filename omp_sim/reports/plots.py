"""A figure for each kind of result. matplotlib is loaded only when one is drawn."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

from omp_rules import InputError
from omp_sim.reports.fit_names import FitPart

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(result: Mapping[str, Any], part: Literal["comparison", "risks"] | FitPart | None = None) -> "Figure":
    """From `to_dict()`: a simulation's fans, a robustness run's risks, or a tuning's trade-off curve.

    With several candidates, their comparison is drawn above the risks. `part` asks for one of the two alone.
    A fit gives its `estimates`, `surveys` and `stock_recruitment`. `part` asks for one of those, or for its
    `residuals`, `priors`, `retrospective` or `hindcast`.
    """
    from omp_sim.reports import candidates, fans, fits, risks, trade_off
    from omp_sim.reports.style import titled_figure

    if result["kind"] == "fit":
        return fits.draw(result, part)
    if part is not None:
        if part not in ("comparison", "risks") or ("checks" if part == "risks" else part) not in result:
            raise InputError("must be comparison or risks, of a robustness result that has it", "part")
        return risks.draw(result) if part == "risks" else candidates.draw(result)
    if "comparison" not in result or len(result["verdicts"]) == 1:
        return {"simulation": fans.draw, "robustness": risks.draw, "tuning": trade_off.draw}[result["kind"]](result)
    width, height = risks.size(result)
    heights = candidates.height(result), height
    figure = titled_figure(result, candidates.title(result), max(width, candidates.WIDTH), sum(heights))
    above, below = figure.subfigures(2, height_ratios=heights, squeeze=False)[:, 0]
    candidates.draw_on(above, result)
    risks.draw_on(below, result)
    below.suptitle(risks.TITLE, fontsize=11)
    return figure
