"""Confirming a corner, where the true risks are known."""

import pytest

from omp_sim import TuningSettings
from omp_sim.search.confirmation import confirmation_replicates, independent_seed
from tests.omp_sim.sampling import confirmed
from tests.omp_sim.test_search import named


def falling(x):
    """Risk reaches 0.28 at 7/15."""
    return 0, 1 - x, 0, 0.35 - 0.15 * x


def test_half_of_searches_breach_but_their_confirmed_points_do_not():
    found = [confirmed(falling, named("anchovy"), seed, more=10_000) for seed in range(30)]
    assert 8 <= sum(curve.best.point.controls[0] < 7 / 15 for curve, _ in found) <= 22
    assert all(each.corner.point.controls[0] > 7 / 15 for _, each in found)
    assert sum(low <= 7 / 15 <= high for _, each in found for low, high in each.intervals) >= 27
    # The margin is 0.012 in risk, which is 0.08 in the control.
    stepped = [each.corner.point.controls[0] for curve, each in found if each.corner is not curve.best]
    assert sum(stepped) / len(stepped) == pytest.approx(7 / 15 + 0.08, abs=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_each_of_two_controls_steps_back_for_its_own_stock(seed):
    def truth(x, y):
        return x, 1 - y, 0.1 + 0.2 * x, 0.4 - 0.2 * y

    _, found = confirmed(truth, named("sardine", "anchovy"), seed, replicates=10_000, tolerance=0)
    x, y = found.corner.point.controls
    assert 0.34 < x < 0.4 and 0.6 < y < 0.66
    assert all(low <= true <= high < low + 0.08 for true, (low, high) in zip((0.4, 0.6), found.intervals, strict=True))


def test_the_interval_of_a_hump_holds_its_top():
    curve, found = confirmed(lambda x: (0, 1 - (x - 0.41) ** 2, 0, 0.1), named("anchovy"), 1)
    ((low, high),) = found.intervals
    assert 0.3 < low < 0.4 and 0.42 < high < 0.52 and found.corner is curve.best and found.replicates_needed is None


def test_the_replicates_advised_are_enough():
    # A margin of 2.7 errors on 4 n replicates costs 4% of the catch at n = 36 000.
    advised = sorted(confirmed(falling, named("anchovy"), seed, more=4000)[1].replicates_needed for seed in range(5))
    assert 30_000 <= (needed := advised[2]) <= 80_000
    assert confirmed(falling, named("anchovy"), 1, needed, 4 * needed)[1].replicates_needed is None


@pytest.mark.parametrize(("risk", "possible"), [(0.279, True), (0.32, False)])
def test_nothing_is_confirmed_at_or_over_a_limit(risk, possible):
    for seed in range(4):
        _, found = confirmed(lambda x: (0, x, 0, risk + x / 100), named("anchovy"), seed)
        assert found.corner is None and bool(found.intervals) == bool(found.replicates_needed) == possible


def test_the_independent_draws_are_many_and_no_other_runs():
    sizes = [confirmation_replicates(TuningSettings(replicates=each)) for each in (100, 1000, 10_000, 100_000)]
    assert sizes == [4000, 40_000, 40_000, 400_000]
    seeds = {independent_seed(seed) for seed in (*range(100), 2**53 - 1)}
    assert len(seeds) == 101 and {len(str(seed)) for seed in seeds} == {13}
