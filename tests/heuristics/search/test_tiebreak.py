import numpy as np
import pytest

from ssa_heuristics.feasibility.check import check_feasibility
from ssa_heuristics.feasibility.construct import random_plan
from ssa_heuristics.search import medians
from ssa_heuristics.search.tiebreak import break_ties
from ssa_models.arguments import evaluate
from ssa_models.generator import generate
from ssa_models.instance import Instance
from ssa_models.plan import nearest_distances
from tests.odd import odd_instance


def never():
    return False


def mean_distance(instance, placements):
    return instance.weights @ nearest_distances(instance, evaluate(instance, placements).placements).mean(axis=1)


def test_no_radius_ever_rises():
    """On odd instances of every scale the plan stays valid, and each SKU keeps its radius or a smaller one."""
    moved = 0
    for seed in range(200):
        instance, rng = odd_instance(seed, skus=6, positions=12), np.random.default_rng(seed)
        if check_feasibility(instance).feasible:
            before = evaluate(instance, random_plan(instance, rng))
            after = evaluate(instance, break_ties(instance, before.placements, rng, never))
            assert (after.radii <= before.radii).all()
            moved += not np.array_equal(after.placements, before.placements)
    assert moved > 30


def test_a_spare_item_goes_where_most_points_are():
    """One far point fixes the radius at 50, so only the mean distance can prefer the position among the others."""
    points, positions = np.array([0, 100, 1, 2, 3]), np.array([60, 2, 70])
    instance = Instance(abs(points[:, None] - positions), [1], stock_distance=[[50, 1, 49, 48, 47]])
    assert break_ties(instance, np.array([[0, 0]]), np.random.default_rng(0), never).tolist() == [[0, 1]]


def test_a_hair_decides():
    """The tempting position lengthens the radius by one part in 10^12, far below the 16-bit costs' resolution."""
    instance = Instance([[1, 1 + 1e-12], [1, 0], [1, 0]], [1])
    assert break_ties(instance, np.array([[0, 0]]), np.random.default_rng(0), never).tolist() == [[0, 0]]


@pytest.mark.parametrize("calls", [0, 1, 3, 4, 6])
def test_a_stop_at_any_time_leaves_a_plan_no_worse(calls):
    """Whenever `stop` turns true, the radii and the mean distance are at most what they were."""
    instance, rng = generate(aisles=4, skus=40, classes=2).instance, np.random.default_rng(0)
    start, asked = evaluate(instance, random_plan(instance, rng)), iter(range(1000))
    plan = break_ties(instance, start.placements, rng, lambda: next(asked) >= calls)
    assert (evaluate(instance, plan).radii <= start.radii).all()
    assert mean_distance(instance, plan) <= mean_distance(instance, start.placements)
    assert next(asked) <= calls + 2


def test_the_kernel_keeps_the_kth_cheapest_cost():
    """Before and after swaps the kept cost equals one found by sorting, and the swaps have lowered it."""
    instance, rng = generate(aisles=3, bays=4, skus=15, refill=0.7, classes=2).instance, np.random.default_rng(0)
    table = rng.integers(0, 30_000, (instance.n_positions + 5, 37)).astype(np.int16)
    stock = np.column_stack((np.arange(15).repeat(2), instance.n_positions + rng.integers(5, size=30)))
    rank = np.minimum(rng.integers(0, 5, (15, 37)), 2 + instance.items[:, None]).astype(np.int8)
    rows = np.arange(instance.n_positions)
    state = medians.arrange(instance, random_plan(instance, rng), table, rows, stock, rank, rows)
    medians.refresh(state, never)
    costs = []
    for trials in (0, 5000):
        medians.improve(state, trials, rng, never)
        units, total = np.vstack((evaluate(instance, medians.plan(state)).placements, stock)), 0
        for sku in range(15):
            ordered = np.vstack((np.zeros(37), np.sort(table[units[units[:, 0] == sku, 1]], axis=0)))
            total += instance.weights[sku] * ordered[rank[sku], np.arange(37)].sum()
        assert medians.cost(state) == total
        costs.append(total)
    assert costs[1] < costs[0]
