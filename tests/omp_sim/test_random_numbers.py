import numpy as np
import pytest
from scipy import stats

from omp_sim.numerics.draws import Draws

COUNT = 200_000


@pytest.fixture(scope="module")
def normals():
    """Two seasons, another purpose and another seed."""
    draws = Draws(1, 0, COUNT)
    others = [draws.normal("other", 3), Draws(2, 0, COUNT).normal("season", 3)]
    return np.vstack([draws.normal("season", 11), draws.normal("season", 11), *others])


def test_they_are_standard_normal_into_the_tails(normals):
    assert stats.kstest(normals[:4].ravel(), "norm").pvalue > 0.01
    for edge in (1, 2, 3, 4):
        expected = stats.norm.sf(edge) * normals.size
        for beyond in (normals > edge, normals < -edge):
            assert beyond.sum() == pytest.approx(expected, abs=4 * expected**0.5)
    # What the loop makes of them: a log-normal's mean.
    assert np.exp(1.2 * normals).mean() == pytest.approx(np.exp(0.72), rel=0.003)


@pytest.mark.parametrize("power", [1, 2])
def test_no_row_depends_on_another_or_on_the_replicate_before(normals, power):
    rows = np.vstack([normals[:, 1:], normals[:, :-1]]) ** power
    assert np.abs(np.corrcoef(rows) - np.eye(len(rows))).max() < 4.5 / COUNT**0.5


def test_uniforms_are_even():
    assert stats.kstest(Draws(1, 0, COUNT).uniform("peak"), "uniform").pvalue > 0.01


def test_a_replicate_has_the_same_numbers_in_any_batch():
    whole, part = Draws(3, 0, 100), Draws(3, 37, 5)
    for _ in range(3):
        np.testing.assert_array_equal(whole.normal("season", 11)[:, 37:42], part.normal("season", 11))
        np.testing.assert_array_equal(whole.uniform("peak")[37:42], part.uniform("peak"))
