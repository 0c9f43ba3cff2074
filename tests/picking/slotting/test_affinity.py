import numpy as np
import pytest

from ssa_mip.picking.slotting.affinity import SHARPNESS, count_lifts, missing_line
from tests.picking.baskets import FAMILY, as_orders, family_orders


def dense(lifts):
    table = np.zeros((len(lifts.first) - 1,) * 2)
    table[np.repeat(np.arange(len(table)), np.diff(lifts.first)), lifts.other] = lifts.value
    return table


def test_lifts_name_the_families():
    """Exactly the other SKUs of its family have a lift with an SKU, and lifts are mutual."""
    table = dense(count_lifts(family_orders(24, 300), np.ones(300), 24, 10**6))
    family = np.arange(24) // FAMILY
    assert np.array_equal(table > 0, (family[:, None] == family) & ~np.eye(24, dtype=bool))
    assert table == pytest.approx(table.T, rel=1e-4)


def test_only_the_latest_pairs_are_counted():
    """The limit on pairs cuts off the oldest orders."""
    table = dense(count_lifts(as_orders([[0, 1], [2, 3], [4, 5]]), np.ones(3), 6, most_pairs=4))
    assert np.flatnonzero(table.any(axis=1)).tolist() == [2, 3, 4, 5]


def test_the_missing_line_follows_the_formula():
    """Each order's chances are the shares times exp √(Σ log² lift), without its own SKUs, scaled to add up to 1."""
    rng = np.random.default_rng(0)
    lifts = count_lifts(as_orders([rng.permutation(12)[:3] for _ in range(30)]), rng.random(30), 12, 10**6)
    share, orders = rng.dirichlet(np.ones(12)), [[], [3], [0, 5, 7]]
    found = missing_line(lifts, share, np.array([0, 0, 1, 4]), np.array([3, 0, 5, 7]))
    for chances, order in zip(found, orders, strict=True):
        odds = share * np.exp(SHARPNESS * np.sqrt(dense(lifts)[order].sum(axis=0)))
        odds[order] = 0
        assert chances == pytest.approx(odds / odds.sum(), rel=1e-4)
