from dataclasses import replace

import numpy as np
import pytest

from ssa_mip import generate, refill_cycles
from ssa_mip.picking.policies.rules import nearest_free_slot
from ssa_models.rules import Rules
from tests.picking.floors import corridor

ROW = corridor([(k, 0, 1) for k in range(1, 5)], capacity=[0] + [1] * 10)
"""Four pieces of one SKU, 1 to 4 from the depot."""


@pytest.mark.parametrize(("level", "cart", "picking", "put_away"), [(0.5, 9, 3, 2), (0, 9, 5, 2), (0, 1, 5, 5)])
def test_both_walks_are_counted(level, cart, picking, put_away):
    """Down to half, two orders walk 2 + 4 and one cart walks 4. Down to nothing, four walk 20, as do four carts."""
    row = refill_cycles(ROW, [level], ["nearest_free_slot"], cart=cart, cycles=2).iloc[0]
    assert (row.picking, row.put_away, row.distance) == (picking, put_away, picking + put_away)
    assert (row.orders, row.stock_left, row.unfilled) == (4 - 4 * level, level, 0)


def test_lower_stock_means_longer_picks_and_more_unfilled_lines():
    """Every policy meets the same orders, so they leave the same lines unfilled."""
    warehouse = generate(aisles=4, skus=40, classes=2, orders=60)
    table = refill_cycles(warehouse, [0.8, 0.3], ["random", "greedy"], cycles=3).set_index(["policy", "level"])
    assert table.picking["random", 0.8] < table.picking["random", 0.3]
    assert table.unfilled["random", 0.8] < table.unfilled["random", 0.3] == table.unfilled["greedy", 0.3]
    assert (table.low < table.distance).all()


def test_each_refill_restores_the_slots():
    """With several pieces to a slot and started slots, stock and inbound always add up to the first day's slots."""
    warehouse, slots = corridor([(2, 0, 7), (5, 1, 12)], inbound=[9, 4], per_slot=[4, 5]), []

    def spy(now):
        slots.append(now.used.sum() + now.items.sum())
        return nearest_free_slot(now)

    refill_cycles(warehouse, [0.4], {"spy": spy}, cycles=4, lines=(1, 2))
    assert slots == [2 + 3 + 3 + 1] * 6


def test_stock_that_nobody_orders_ends_no_cycle():
    """The level can't be reached, so the refill comes when next to nothing can be picked."""
    warehouse = corridor([(1, 0, 2), (2, 1, 6)], weights=[1, 0])
    assert refill_cycles(warehouse, [0.1], ["random"], cycles=1).stock_left[0] == 0.75


def test_slots_that_cannot_be_refilled_stay_empty():
    """Once B's blocked location is empty and no slot is free, the cycles go on with what fits."""
    warehouse = corridor([(1, 0, 1), (2, 1, 1)], capacity=[0, 1, 1] + [0] * 8)
    warehouse = replace(warehouse, rules=Rules(blocked=np.arange(11) == 2))
    row = refill_cycles(warehouse, [0], ["random"], cycles=2).iloc[0]
    assert (row.distance, row.unfilled) == (4, 0.5)


def test_a_cycle_without_an_end_is_refused():
    """A billion pieces would be picked one at a time."""
    with pytest.raises(ValueError, match="takes about 500,000,000 orders"):
        refill_cycles(corridor([(1, 0, 10**9)], per_slot=[10**9]), [0.5])


@pytest.mark.parametrize("options", [{"levels": []}, {"levels": 0.5}, {"levels": [50]}, {"cart": 0}, {"cycles": 0}])
def test_a_bad_argument_is_named(options):
    """Each is a ValueError that starts with the argument's name."""
    with pytest.raises(ValueError, match=f"^{next(iter(options))}"):
        refill_cycles(ROW, **options)
