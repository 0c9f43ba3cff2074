from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import ttest_1samp

from ssa_mip import InfeasibleError, compare_policies, generate, solve
from ssa_mip.picking.measuring.intervals import ratio
from ssa_mip.picking.policies.rules import abc_classes, nearest_free_slot
from ssa_mip.picking.simulation.business_case import business_case
from ssa_models.picking import Picking
from ssa_models.warehouse import Orders
from tests.picking.floors import corridor


def test_the_orders_that_measure_set_no_weight():
    """Planners see the first 15 orders, all for A, and are measured on the last 15, all for B."""
    lines = [(order, order // 15, 1) for order in range(30)]
    warehouse = corridor([(9, 0, 50), (9, 1, 50)], lines, inbound=[1, 1], weights=[15, 15], weights_from_orders=True)
    seen = []

    def spy(known):
        seen.append(known)
        return [(0, 1), (1, 4)]

    table = compare_policies(warehouse, {"spy": spy}, restock=0).set_index("policy")
    assert seen[0].orders.sku.tolist() == [0] * 15
    assert table.loc["spy", "distance"] == 8
    assert "only the 15 before them set the weights" in table.attrs["orders"]
    mixed = [(order, int(order >= 12), 1) for order in range(30)]
    compare_policies(replace(warehouse, orders=corridor([(0, 1, 1)], mixed).orders), {"spy": spy})
    assert seen[1].weights.tolist() == [12, 3]


def test_every_policy_meets_the_same_orders():
    """One plan under two labels walks the same, and a plan for short radii beats random beyond its interval."""
    warehouse = generate(aisles=6, skus=60)
    result = solve(warehouse.instance, "local_search")
    table = compare_policies(warehouse, {"twin": lambda _: result}, plan=result, orders=400).set_index("policy")
    assert table.loc["twin"].equals(table.loc["plan"])
    assert 0 < table.loc["plan", "saving_low"] < table.loc["plan", "saving"] < table.loc["plan", "saving_high"]
    assert table.loc["plan", "saving"] == pytest.approx(1 - table.distance["plan"] / table.distance["random"])
    assert table.loc["plan", "objective"] == result.objective


@pytest.mark.parametrize("batch", [1, 2])
def test_the_business_case_counts_a_week_of_the_users_orders(batch):
    """Two orders a day walk 16 a tour with today's list and 4 with the plan, which also puts away 12 nearer."""
    dates = np.datetime64("2024-01-01") + np.arange(56) // 2
    warehouse = corridor(np.empty((0, 3)), inbound=[2], picking=Picking(batch, speed=2, stop_seconds=2))
    warehouse = replace(warehouse, orders=Orders(np.arange(56), np.zeros(56), np.ones(56), dates=dates))
    table = compare_policies(warehouse, {"near": lambda _: [(0, 2)] * 2}, baseline=[(0, 8)] * 2, restock=0)
    assert table[["policy", "distance", "saving"]].to_numpy().tolist() == [
        ["baseline", 16 / batch, 0],
        ["near", 4 / batch, 0.75],
    ]
    case = business_case(table)
    assert (case.weekly, case.orders, case.generated, case.seen, case.extra_put_away) == (True, 14, False, False, -12)
    assert case.distance == pytest.approx(np.array([16, 12, 12, 12]) * 14 / batch)
    assert case.hours[:2] == pytest.approx(np.array([10, 6]) * 14 / batch / 3600)
    assert business_case(compare_policies(warehouse, [], plan=[(0, 2)] * 2)).seen


def test_all_usual_policies_are_compared():
    """By default there is a row for the three rules, the published two and our two, with size classes kept."""
    labels = []
    warehouse = generate(aisles=2, bays=4, skus=12, classes=2)
    table = compare_policies(warehouse, orders=50, time_limit=0.05, progress=labels.append)
    rules = ["random", "nearest_free_slot", "abc_classes"]
    assert table["policy"].tolist() == labels == [*rules, "greedy", "local_search", "hybrid", "walking"]
    assert table.notna().all(axis=None)


def test_the_interval_covers_the_truth_95_times_in_100():
    """Random put-away of one piece in a corridor of 0 to 10 walks 10 on average; the plans' luck is in the interval."""
    warehouse = corridor(np.empty((0, 3)), inbound=[1])
    tables = [compare_policies(warehouse, [], orders=20, restock=0, seed=seed) for seed in range(60)]
    assert sum(table.low[0] <= 10 <= table.high[0] for table in tables) >= 52
    assert np.mean([table.high[0] - table.low[0] for table in tables]) < 10


def test_equal_batches_give_students_interval():
    """With equal denominators the ratio's interval is that of a mean."""
    totals = np.random.default_rng(0).normal(50, 5, 10)
    assert ratio(totals, np.full(10, 2.0))[1:] == pytest.approx(ttest_1samp(totals / 2, 0).confidence_interval())


def test_the_simple_rules_do_what_they_say():
    """Both fill the slots nearest to the depot, and ABC gives the very nearest to the heaviest SKU."""
    warehouse = corridor(np.empty((0, 3)), inbound=[1] * 5, weights=[1, 2, 9, 3, 1], capacity=np.ones(11))
    assert sorted(nearest_free_slot(warehouse, (10, 0))[:, 1]) == [6, 7, 8, 9, 10]
    plan = dict(abc_classes(warehouse).tolist())
    assert (plan[2], {plan[1], plan[3]}, {plan[0], plan[4]}) == (0, {1, 2}, {3, 4})


@pytest.mark.parametrize(
    ("policies", "message"),
    [
        ("greedy", "must be a list"),
        (["best"], "but the policies are"),
        ([print], "give a function as"),
        ({"random": "greedy"}, "is taken"),
        ({"mine": lambda _: []}, "hold 0 items"),
    ],
)
def test_bad_policies_are_refused(policies, message):
    """An unknown name, a taken label and an invalid plan are each explained."""
    with pytest.raises(ValueError, match=message):
        compare_policies(corridor([(1, 0, 1)], inbound=[1]), policies, orders=10)


def test_goods_must_be_inbound_and_fit():
    """Otherwise there are no plans to compare."""
    with pytest.raises(ValueError, match="no inbound goods"):
        compare_policies(corridor([(1, 0, 1)]))
    with pytest.raises(InfeasibleError):
        compare_policies(corridor([(1, 0, 1)], inbound=[5000]))
