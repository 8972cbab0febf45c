import numpy as np
import pytest

from omp_sim.numerics.spreading import rows_of
from tests.omp_sim.support import model, paths, run

SIZES = [1, 2, 3, 20, 60, 997, 1000, 4000, 4096, 20_000]


@pytest.mark.parametrize("rows", SIZES)
def test_every_row_is_used_before_any_is_used_again(rows):
    assert sorted(rows_of(7, np.arange(5, 5 + rows), rows)) == list(range(rows))


@pytest.mark.parametrize("rows", SIZES[3:])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_any_number_of_replicates_takes_its_share_of_each_part_of_the_table(rows, seed):
    taken, counts = rows_of(seed, np.arange(3000), rows), np.arange(1, 3001)
    for part in range(10):
        first, last = part * rows // 10, (part + 1) * rows // 10
        found = np.cumsum((taken >= first) & (taken < last))
        # Rows picked at random would stray by some 30.
        assert np.abs(found - counts * (last - first) / rows).max() < 5


@pytest.mark.parametrize("chains", [2, 3, 4, 8])
def test_interleaved_chains_take_turns(chains):
    assert np.bincount(rows_of(1, np.arange(5 * chains), 500 * chains) % chains).tolist() == [5] * chains


def test_the_seed_picks_the_rows():
    assert len({int(rows_of(seed, np.arange(1), 20_000)[0]) for seed in range(10)}) == 10


def test_a_replicate_has_the_whole_of_its_row():
    productivities = [350, 100, 900]
    found = paths(model(anchovy_a=productivities), replicates=600)["anchovy"]["biomass_t"]
    for row, a in enumerate(productivities):
        own = rows_of(1, np.arange(600), 3) == row
        np.testing.assert_allclose(
            found[:, own], paths(model(anchovy_a=a), replicates=600)["anchovy"]["biomass_t"][:, own]
        )


@pytest.mark.parametrize("order", [1, -1])
def test_a_sorted_table_gives_the_risk_of_the_whole(order):
    # Three draws in ten have a threshold that no stock reaches, and the others have none.
    thresholds = ([50_000] * 1200 + [0] * 2800)[::order]
    found = run(model(anchovy_risk_threshold=thresholds), replicates=100, years=1)
    assert found["statistics"]["anchovy"]["risk"] == pytest.approx(0.3, abs=0.021)
