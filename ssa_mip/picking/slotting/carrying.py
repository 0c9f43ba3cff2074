"""The walk that puts the items away, as a cost of each item's location.

An item lengthens its cart's tour by about its distances to the two nearest other stops. Without totes it joins
whichever cart passes by, and also bears its share of that cart's way from the depot and back.
"""

import numpy as np

from ssa_heuristics.runtime.kernel import kernel
from ssa_mip.picking.routing.distances import Floor
from ssa_mip.picking.routing.put_away import carts
from ssa_mip.picking.slotting.cells import Cells
from ssa_models.arrays import Array, Floats, Ints
from ssa_models.warehouse import Warehouse, item_rows

DETOUR_SHARE = 0.6
"""The detour to a stop, as a share of its distances to the two nearest others."""


class Carrying:
    """The carts of a warehouse with `picking.cart`, loaded for items at these locations."""

    def __init__(self, warehouse: Warehouse, floor: Floor, cells: Cells, locations: Ints) -> None:
        totes, size = item_rows(warehouse)[:, 2], warehouse.picking.cart or 1
        self._cart, self._way_share = np.zeros_like(totes), 2 / size
        if totes.any():  # An item without a tote takes a place on the cart, as a tote does.
            loads = np.where(totes > 0, totes, len(warehouse.totes) + np.arange(len(totes)))
            self._cart, self._way_share = carts(warehouse, floor, locations, size, loads), 0
        self._by_cart = np.argsort(self._cart, kind="stable")
        self._first = np.searchsorted(self._cart[self._by_cart], np.arange(self._cart.max() + 2))
        self._table, self._stop = cells.table, cells.cell[floor.spot[locations]]
        self._near_share = DETOUR_SHARE * (size > 1 or totes.any())

    def costs(self, items: Ints, cells: Ints) -> Floats:
        """Items × cells: the walk that each item would add there, in the cells' steps."""
        turn = np.argsort(self._cart[items], kind="stable")
        near = np.empty((len(items), len(cells)))
        near[turn] = _two_nearest(self._table, self._stop, self._by_cart, self._first, self._cart, items[turn], cells)
        return self._near_share * near + self._way_share * self._table[0, cells]


@kernel
def _two_nearest(table: Array, stop: Ints, by_cart: Ints, first: Ints, cart: Ints, items: Ints, cells: Ints) -> Floats:
    """Items × cells: the sum of the distances to the two nearest other stops of the item's cart, or to the depot."""
    sums, nearest = np.empty((len(items), len(cells))), np.empty((3, len(cells)), np.int16)
    for row, item in enumerate(items):
        if row == 0 or cart[item] != cart[items[row - 1]]:
            for k in range(len(cells)):
                nearest[:, k] = table[0, cells[k]]
            for other in by_cart[first[cart[item]] : first[cart[item] + 1]]:
                for k in range(len(cells)):
                    carried = table[stop[other], cells[k]]
                    for rank in range(3):
                        nearest[rank, k], carried = min(nearest[rank, k], carried), max(nearest[rank, k], carried)
        for k in range(len(cells)):
            own = min(table[stop[item], cells[k]], nearest[2, k])
            sums[row, k] = nearest[0, k] + nearest[1, k] + nearest[2, k] - own
    return sums
