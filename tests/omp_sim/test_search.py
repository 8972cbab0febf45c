"""The search, on functions whose answer is known."""

import numpy as np
import pytest

from omp_sim.search.controls import Control, Search
from omp_sim.search.curve import curve_of
from omp_sim.search.trials import Point

LIMITS = {"sardine": 0.18, "anchovy": 0.3}
USUAL = Search([Control("beta", 0, 0.3, ["sardine"]), Control("alpha_ns", 0, 1.5, ["anchovy"])], usual=True)


class Known:
    """Trials from a function of the controls, which gives the sardine and anchovy catches and then their risks."""

    def __init__(self, function):
        self._function, self.tried, self.rounds = function, set(), 0

    def run(self, wanted):
        self.rounds += bool(set(wanted) - self.tried)
        self.tried |= set(wanted)
        return [
            Point(at, {"sardine": s, "anchovy": a}, {"sardine": s_risk, "anchovy": a_risk})
            for at in wanted
            for s, a, s_risk, a_risk in [self._function(*at)]
        ]


def named(*species):
    return Search([Control(f"c{at}", 0, 1, [each]) for at, each in enumerate(species)], usual=False)


def best_of(function, *species):
    curve = curve_of(Known(function), named(*species), LIMITS, 7, 0)
    return curve.best.point.controls if curve.met else None


def test_a_known_curve_and_corner_are_found_in_few_points_and_rounds():
    # Anchovy risk binds at alpha 0.6, and sardine risk too from beta 0.12.
    trials = Known(lambda beta, alpha: (beta, alpha, beta + alpha / 10, alpha / 2))
    curve, corner, _ = curve_of(trials, USUAL, LIMITS, 20, 0)
    assert corner.point.controls == pytest.approx((0.12, 0.6), rel=0.005)
    for best in curve:
        beta, alpha = best.point.controls
        assert alpha == pytest.approx(min(0.6, 10 * (0.18 - beta)), abs=0.002)
    assert curve[-1].point.controls[0] == pytest.approx(0.18, abs=0.001)
    assert (curve[0].limited_by, curve[-1].limited_by) == (["anchovy"], ["sardine"])
    # Scanning and halving each of these lines would take 14 points.
    assert len(trials.tried) < 5 * len(curve) and len(trials.tried) > 3 * trials.rounds


@pytest.mark.parametrize(
    ("function", "best"),
    [
        (lambda x: (0, x, 0, x), 0.3),
        (lambda x: (0, 1 - x, 0, 1 - x), 0.7),
        (lambda x: (0, 1 - x, 0, x), 0),
        (lambda x: (0, 1 - (x - 0.41) ** 2, 0, 0), 0.41),
        (lambda x: (0, 1 - (x - 0.03) ** 2, 0, 0), 0.03),  # The scan's best is the end of the range.
        (lambda x: (9 * x, 1 - x, x / 10, 1 - x), 0.7),  # The sardine that it happens to add is not its aim.
        (lambda x: (0, x, 0, 0.29 + abs(x - 0.58)), 0.59),  # No value of the first scan is within the limits.
        (lambda x: (0, x, 0, 0.299 if x < 0.613 else 1), 0.613),
        (lambda x: (0, x, 0, 0 if x < 0.613 else 0.3), 0.613),
    ],
)
def test_one_control_is_found_whichever_way_it_works(function, best):
    assert best_of(function, "anchovy") == pytest.approx((best,), abs=0.002)


@pytest.mark.parametrize("width", [1e-7, 3e-6])
def test_a_range_as_narrow_as_the_rounding_is_searched_within_it(width):
    search = USUAL._replace(controls=[each._replace(low=0.1, high=0.1 + width) for each in USUAL.controls])
    for function, best in ((lambda b, a: (b, a, 0, 0), 0.1 + width), (lambda b, a: (1 - b, a, 0, 0), 0.1)):
        assert curve_of(Known(function), search, LIMITS, 20, 0).best.point.controls == (best, 0.1 + width)


def test_two_controls_are_found_whichever_way_they_work():
    def falling(x, y):
        return 1 - x, 1 - y, (1 - x) + (1 - y) / 10, (1 - y) / 2

    assert best_of(falling, "sardine", "anchovy") == pytest.approx((0.88, 0.4), abs=0.003)
    # The most of x y under x + 2 y < 0.9.
    found = best_of(lambda x, y: (0, x * y, 0, (x + 2 * y) / 3), "anchovy", "anchovy")
    assert found[0] * found[1] == pytest.approx(0.45 * 0.225, rel=0.005)
    assert best_of(lambda x, y: (x, y, 1, 0), "sardine", "anchovy") is None


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y: (0, 2 - (x - 0.37) ** 2 - (y - x) ** 2, 0, y / 2),  # A hump inside the limits.
        lambda x, y: (0, x + y, 0, 0.28 + np.hypot(x - 0.5, y - 0.3) / 2),  # An island between the grid's points.
        lambda x, y: (0, 1 + y - x / 9, 0, 0.3 + 0.1 * np.sin(9 * y + x)),  # Two bands.
        lambda x, y: (0, 1 + x + y / 5, 0, 0.2 + abs(y - x) + x / 8),  # A slanting wedge.
        lambda x, y: (0, 1 + y * (1.3 - y) + x / 9, 0, y * (1 - x) + x / 5),  # An edge that gives way to a hump.
    ],
)
def test_no_point_of_a_dense_grid_has_more_catch(function):
    _, catch, _, risk = function(*np.meshgrid(*[np.linspace(0, 1, 401)] * 2))
    _, found, _, its_risk = function(*best_of(function, "anchovy", "anchovy"))
    assert its_risk < 0.3 and found >= 0.998 * catch[risk < 0.3].max()
