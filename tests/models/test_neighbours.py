import numpy as np

from ssa_models import neighbours


def test_all_pairs_and_the_tree_find_the_same_neighbours(monkeypatch):
    places = np.random.default_rng(0).random((50, 3))
    distances, indices = neighbours.nearest_neighbours(places, 4)
    monkeypatch.setattr(neighbours, "MOST_FOR_ALL_PAIRS", 0)
    by_tree = neighbours.nearest_neighbours(places, 4)
    assert np.allclose(distances, by_tree[0])
    assert np.array_equal(indices, by_tree[1])
