import numpy as np
import pytest

from ssa_mip import Instance, generate, solve
from tests.heuristics.stages import LARGER
from tests.odd import feasible_instances


def test_the_hybrid_proves_the_optimum_of_odd_instances():
    for k, (instance, optimum) in enumerate(feasible_instances(range(400), **LARGER)):
        result = solve(instance, time_limit=60, seed=k, threads=1 + k % 2)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum, rel=1e-9, abs=0)
        assert all(step.bound <= optimum * (1 + 1e-12) for step in result.history)


@pytest.mark.parametrize("seed", range(6))
def test_the_hybrid_agrees_with_the_plain_mip(seed):
    """On warehouses beyond brute force: with size classes or none, and with whole or fractional weights."""
    made = generate(aisles=3, blocks=1, bays=6, slots=2, skus=12, points=10, classes=1 + seed % 2, seed=seed).instance
    weights = made.weights * (np.random.default_rng(seed).uniform(0.5, 1, made.n_skus) if seed % 3 else 1)
    instance = Instance(
        made.distance, made.items, weights, made.stock_distance, made.allowed, made.group, made.capacity
    )
    ours, plain = solve(instance, time_limit=120), solve(instance, "mip", time_limit=120)
    assert ours.status == plain.status == "optimal"
    assert ours.objective == pytest.approx(plain.objective, rel=1e-9)


def test_a_gap_limit_stops_the_run_and_the_gap_is_explained():
    """The prices lift the bound above Σ w LB, and an SKU at its LB_i on free positions has no share of the gap."""
    instance = generate(aisles=8, skus=100, points=30).instance
    result = solve(instance, time_limit=300, gap=0.015)
    assert result.status == "gap_limit"
    assert 0 < result.gap <= 0.015
    assert result.lower_bound > instance.weights @ result.radius_bounds
    assert result.prices.min() >= 0 < result.prices.max()
    assert result.gap_shares.min() >= 0
    assert result.bound_source == "prices"
    sku, position = result.placements.T
    unpriced = np.bincount(sku, result.prices[position], instance.n_skus) == 0
    content = unpriced & (result.radii == result.radius_bounds)
    assert content.any()
    assert not result.gap_shares[content].any()
    assert result.gap_shares.any()


def test_the_price_is_highest_where_a_slot_is_contested():
    """Every SKU wants the middle of a line, which has one slot."""
    line = np.abs(np.arange(9)[:, None] - np.arange(9))
    result = solve(Instance(line, [1, 1, 1], weights=[5, 4, 3]), time_limit=60)
    assert result.prices.argmax() == 4
