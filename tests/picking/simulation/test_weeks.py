from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ssa_mip import Orders, Picking, Rules, compare_policies, read_warehouse, refill_cycles, replay_weeks
from ssa_mip.picking.policies.rules import nearest_free_slot
from ssa_mip.picking.simulation.refill import with_arrivals
from ssa_mip.picking.simulation.weeks import USUAL
from ssa_models.bins import room
from ssa_models.warehouse import bins_in
from tests.picking.floors import corridor


def daily(warehouse, skus, quantity=1, a_day=1):
    """One order of one line for each of these SKUs in turn."""
    order = np.arange(len(skus))
    dates = np.datetime64("2024-01-01T09") + 24 * (order // a_day)
    return replace(warehouse, orders=Orders(order, skus, np.full(len(skus), quantity), dates=dates))


def test_a_policy_shapes_the_warehouse_and_both_walks_count():
    """The one piece is first picked 9 from the depot. From then on it is put away at 1, and picked there."""
    warehouse = daily(corridor([(9, 0, 1)], capacity=[0] + [1] * 10), [0] * 23)
    weeks = replay_weeks(warehouse, 3, [], baseline="nearest_free_slot")
    assert weeks.by_week["picking"].tolist() == [(18 + 6 * 2) / 7, 2, 2]
    assert weeks.by_week["first_day"].tolist() == ["2024-01-03", "2024-01-10", "2024-01-17"]
    row = weeks.settled.iloc[0]
    assert (row.distance, row.picking, row.put_away, row.stops) == (4, 2, 2, 2)
    assert (row.orders, row.orders_a_week, row.turnover, row.unfilled_lines) == (7, 7, 21, 0)


def test_a_policy_knows_only_the_orders_before_its_delivery():
    """Weights that come from orders are counted on those alone, too."""
    warehouse = corridor([(8, 0, 1), (9, 1, 1)], inbound=[1, 0], weights=[99, 99], weights_from_orders=True)
    known = []

    def spy(now):
        known.append((now.orders.n_orders, *now.weights))
        return nearest_free_slot(now)

    replay_weeks(daily(warehouse, [0, 0, 0, 1, 1] + [0] * 7), 1, {"spy": spy})
    assert known == [(5 + day, 3 + day, 2) for day in range(8)]


def test_batches_do_not_reach_across_days_and_carts_carry_the_delivery():
    """Three orders a day make two tours, and their three slots are refilled by two carts."""
    warehouse = corridor([(1, 0, 3)], capacity=[0, 3] + [0] * 9, picking=Picking(batch=2, cart=2))
    row = replay_weeks(daily(warehouse, [0] * 21, a_day=3), 1, []).settled.iloc[0]
    assert (row.picking, row.put_away) == (4 / 3, 4 / 3)


def test_a_baseline_list_puts_only_the_inbound_goods_away():
    warehouse = daily(corridor(np.empty((0, 3)), inbound=[1]), [0] * 7)
    table = replay_weeks(warehouse, 1, ["random"], baseline=[(0, 5)]).settled
    assert table["policy"].tolist() == ["baseline", "random"]
    assert table["put_away"][0] == table["put_away"][1]


@pytest.mark.parametrize("job", ["weeks", "cycles", "comparison"])
def test_every_delivery_obeys_the_rules_of_a_bin_and_keeps_its_lots(job):
    """A's two lots stay apart, as do B and C, within volume and mass, whatever has been picked."""
    rules = Rules(
        location_volume=np.full(11, 5.0),
        sku_volume=np.array([1.0, 1, 2]),
        location_kg=np.full(11, 6.0),
        sku_kg=np.array([2.0, 1, 1]),
        sku_apart=("", "alike", "alike"),
    )
    stock = np.array([(7, 0, 1, 2), (8, 0, 2, 2), (9, 1, 0, 4), (10, 2, 0, 2)])
    warehouse = corridor(stock[:, [0, 1, 3]], inbound=[0, 1, 0], rules=rules, lots=("", "x", "y"), stock_lots=stock)
    warehouse, seen = daily(warehouse, np.random.default_rng(0).integers(3, size=56), a_day=4), []

    def spy(now):
        plan = nearest_free_slot(now)
        seen.append(now.after(plan))
        return plan

    if job == "weeks":
        replay_weeks(warehouse, 2, {"spy": spy})
    elif job == "cycles":
        refill_cycles(warehouse, [0.3], {"spy": spy}, cycles=3)
    else:
        table = compare_policies(warehouse, time_limit=0.01)
        assert "greedy" not in set(table["policy"]), "it would refuse these rules"
        compare_policies(warehouse, {"spy": spy})
    for after in seen:
        location, sku, lot, pieces = after.stock_lots.T
        assert np.bincount(3 * sku + lot, pieces).tolist() == [0, 2, 2, 5, 0, 0, 2]
        assert (room(bins_in(after)) >= 0).all()
        assert not set(location[lot == 1]) & set(location[lot == 2])
        assert not set(location[sku == 1]) & set(location[sku == 2])
    assert len(seen) == {"weeks": 15, "cycles": 5, "comparison": 1}[job]


@pytest.mark.parametrize("policy", USUAL)
def test_each_policy_keeps_every_rule_of_the_mezzanine_day_after_day(policy, monkeypatch):
    """The stock after each delivery is checked here from the tables' own figures."""
    warehouse = read_warehouse(Path(__file__).parents[3] / "examples" / "mezzanine")
    rules, stocks = warehouse.rules, []
    dates = np.datetime64("2024-01-01") + np.arange(warehouse.orders.n_orders) * 4 // warehouse.orders.n_orders
    orders = Orders(warehouse.orders.order, warehouse.orders.sku, 5 * warehouse.orders.quantity, dates=dates)

    def noting(*rows):
        stocks.append(with_arrivals(*rows))
        return stocks[-1]

    monkeypatch.setattr("ssa_mip.picking.simulation.weeks.with_arrivals", noting)
    weeks = replay_weeks(replace(warehouse, orders=orders), 1, [], baseline=policy, time_limit=0.05)
    assert (len(stocks), weeks.settled["turnover"][0] > 0.2) == (4, True)
    for stock in stocks:
        for location in np.unique(stock[:, 0]):
            _, sku, _, pieces = stock[stock[:, 0] == location].T
            words = [rules.sku_apart[i] for i in sku if rules.sku_apart[i]]
            assert pieces @ rules.sku_volume[sku] <= rules.location_volume[location] + 1e-9
            assert pieces @ rules.sku_kg[sku] <= rules.location_kg[location] + 1e-9
            assert len(set(sku)) == len(sku) <= rules.location_skus[location], "a second row would be a second lot"
            assert len(set(words)) == len(words)


@pytest.mark.parametrize(("weeks", "message"), [(0, "weeks is 0"), (3, "span only 2 weeks"), (1.5, "whole number")])
def test_a_bad_number_of_weeks_is_refused(weeks, message):
    with pytest.raises(ValueError, match=message):
        replay_weeks(daily(corridor([(1, 0, 1)]), [0] * 8), weeks)
