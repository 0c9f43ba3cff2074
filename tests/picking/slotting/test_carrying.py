from dataclasses import replace

import numpy as np
import pytest

from ssa_mip import Picking, generate
from ssa_mip.picking.routing.distances import survey
from ssa_mip.picking.routing.put_away import carts
from ssa_mip.picking.slotting.carrying import DETOUR_SHARE, Carrying
from ssa_mip.picking.slotting.cells import cells_of
from ssa_models.warehouse import item_rows


@pytest.mark.parametrize("tote", [1, 2, 7])
def test_an_item_pays_for_the_two_nearest_other_stops_of_its_cart(tote):
    """Against sorting the distances to all of them. The depot is two stops, since the tour starts and ends there."""
    warehouse = replace(generate(aisles=3, bays=3, skus=10, tote=tote), picking=Picking(cart=1))
    floor, totes, rng = survey(warehouse), item_rows(warehouse)[:, 2], np.random.default_rng(tote)
    cells, locations = cells_of(floor), rng.integers(len(warehouse.locations), size=len(totes))
    cart, stop = carts(warehouse, floor, locations, 1, totes), cells.cell[floor.spot[locations]]
    items = rng.permutation(len(totes))
    costs = Carrying(warehouse, floor, cells, locations).costs(items, np.arange(len(cells.table)))
    for item, found in zip(items, costs, strict=True):
        others = stop[(cart == cart[item]) & (np.arange(len(cart)) != item)]
        assert found == pytest.approx(DETOUR_SHARE * np.sort(cells.table[[0, 0, *others]], axis=0)[:2].sum(axis=0))
