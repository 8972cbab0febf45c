"""The bycatch and survey columns of a draw, from its time series (Cunningham & Butterworth 2008, Appendix B)."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from omp_rules import InputError
from omp_sim.models.columns import MONTHS
from omp_sim.numerics.arrays import Array


def estimate_bycatch(
    anchovy_catch: Mapping[str, ArrayLike],
    sardine_bycatch: Mapping[str, ArrayLike],
    november_ratio: ArrayLike,
    survey_ratio: ArrayLike,
) -> dict[str, float]:
    """B.6 to B.8 and B.13 to B.19: the columns `k_M`, `sigma_M`, `rho_may` and `rho_bycatch`.

    Every series has a value for each year. The catches are in one unit of mass, by month: `jan_may`, `may`, `jun`,
    `jul` and `aug`. The ratios are of the assessment's sardine recruits to its anchovy recruits, in the November
    before the season and at the May survey. A month with no catch, no bycatch or NaN is left out.
    """
    for name, catches in (("anchovy_catch", anchovy_catch), ("sardine_bycatch", sardine_bycatch)):
        if catches.keys() != set(MONTHS):
            raise InputError(f"must have the months {', '.join(MONTHS)}", name)
    logs = {}
    for month in MONTHS:
        predictor = {"november_ratio": november_ratio} if month == "jan_may" else {"survey_ratio": survey_ratio}
        bycatch, catch, recruits = _logs(
            {f"sardine_bycatch.{month}": sardine_bycatch[month], f"anchovy_catch.{month}": anchovy_catch[month]}
            | predictor
        )
        logs[month] = bycatch - catch - recruits
    columns: dict[str, float] = {}
    for month in MONTHS:
        (known,) = _years_in_common(month, logs[month])
        columns |= {f"k_{month}": float(np.exp(known.mean())), f"sigma_{month}": float(known.std())}

    def between(first: str, second: str) -> float:
        # k and sigma are recalculated over the years that both months have, as the paper does for August.
        pair = _years_in_common(f"{first} and {second}", logs[first], logs[second])
        return _correlation(*(each - each.mean() for each in pair))

    months = MONTHS[1:]
    by_lag = [sum(map(between, months, months[lag:])) for lag in (1, 2, 3)]
    return columns | {"rho_may": between("jan_may", "may"), "rho_bycatch": _monthly_correlation(*by_lag)}


def estimate_survey_correlation(
    sardine_observed: ArrayLike, sardine_expected: ArrayLike, anchovy_observed: ArrayLike, anchovy_expected: ArrayLike
) -> dict[str, float]:
    """B.34 to B.39, for either survey: `sardine_sigma`, `anchovy_sigma`, and `rho` for `rho_november` or `rho_recruit`.

    Expected values are the assessment's estimates times its survey bias. A year with a zero or NaN is left out.
    """
    logs = _logs(
        {
            "sardine_observed": sardine_observed,
            "sardine_expected": sardine_expected,
            "anchovy_observed": anchovy_observed,
            "anchovy_expected": anchovy_expected,
        }
    )
    sardine, anchovy = _years_in_common("the surveys", logs[0] - logs[1], logs[2] - logs[3])
    return {"sardine_sigma": _rms(sardine), "anchovy_sigma": _rms(anchovy), "rho": _correlation(sardine, anchovy)}


def _logs(series: Mapping[str, ArrayLike]) -> list[Array]:
    """Logarithms, with NaN where there is none."""
    arrays = [np.asarray(values, dtype=np.float64) for values in series.values()]
    for name, values in zip(series, arrays, strict=True):
        if values.ndim != 1 or values.shape != arrays[0].shape:
            raise InputError("must have one value for each year, like the other series", name)
        if (values < 0).any() or np.isinf(values).any():
            raise InputError("must not be negative or infinite", name)
    return [np.log(np.where(values > 0, values, np.nan)) for values in arrays]


def _years_in_common(what: str, *series: Array) -> list[Array]:
    known = np.isfinite(series).all(axis=0)
    if known.sum() < 3:
        raise InputError(f"at least 3 years with values above zero are needed for {what}")
    return [values[known] for values in series]


def _rms(residuals: Array) -> float:
    return float(np.sqrt(np.mean(residuals**2)))


def _correlation(first: Array, second: Array) -> float:
    if min(_rms(first), _rms(second)) < 1e-12:
        raise InputError("a series fits without error, so its residuals have no correlation")
    return float(np.clip(np.mean(first * second) / (_rms(first) * _rms(second)), -1, 1))


def _monthly_correlation(lag_1: float, lag_2: float, lag_3: float) -> float:
    """The root of B.19, from the sums of the correlations at each lag. Of several, the one that minimises B.18."""
    slope = np.polynomial.Polynomial([-lag_1, 3 - 2 * lag_2, -3 * lag_3, 4, 0, 3])
    roots = [float(root.real) for root in slope.roots() if abs(root.imag) < 1e-7]
    return float(np.clip(min(roots, key=lambda root: float(slope.integ()(root))), -1, 1))
