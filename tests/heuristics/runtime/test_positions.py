import numpy as np

from ssa_heuristics.runtime.positions import equal_positions, similar_positions, spatial_order


def test_positions_are_one_kind_exactly_if_all_their_distances_and_permissions_agree():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        distance, allowed, capacity = (
            rng.integers(2, size=(3, 30)) * 1e-9,
            rng.random((2, 30)) < 0.8,
            rng.integers(3, size=30),
        )
        kind, first = equal_positions(distance, allowed, capacity)
        columns = [
            tuple(column) if slots else None for column, slots in zip(np.r_[distance, allowed].T, capacity, strict=True)
        ]
        assert [first[k] if k >= 0 else None for k in kind] == [column and columns.index(column) for column in columns]


def test_in_the_spatial_order_each_run_of_sixteen_is_a_square_of_a_grid():
    grid = np.random.default_rng(0).permutation(np.indices((16, 16)).reshape(2, -1).T) / 16
    assert (np.ptp(grid[spatial_order(grid)].reshape(16, 16, 2), axis=1) == 3 / 16).all()


def test_similar_positions_on_a_line_are_the_next_ones():
    similar = similar_positions(np.arange(300.0)[:, None] / 300, 4)
    assert np.sort(similar[[0, 150, 299]]).tolist() == [[1, 2, 3, 4], [148, 149, 151, 152], [295, 296, 297, 298]]
