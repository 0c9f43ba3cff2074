import numpy as np
import pytest

from ssa_heuristics.runtime.levels import ranked


@pytest.mark.parametrize("scale", [0, 5e-324, 1e-9, 1, 1e306])
@pytest.mark.parametrize("distinct", [3, 400, 10**6])
def test_levels_give_back_every_distance(scale, distinct):
    """Also those that the sample misses, that share a cell of the grid, or that lie beyond it."""
    rng = np.random.default_rng(0)
    distance, stock = (scale * (rng.integers(distinct, size=(40, width)) / distinct) for width in (9000, 50))
    distance[7, 5], stock[3] = 9 * scale, np.inf
    columns = rng.permutation(9000)[:8500]
    length, level, stock_level = ranked(distance, columns, stock, lambda: None, threads=2)
    assert (length == np.unique(np.r_[distance[:, columns].ravel(), stock.ravel()])[:-1]).all()
    assert (length[level] == distance[:, columns]).all()
    assert (np.append(length, np.inf)[stock_level] == stock).all()
