"""The units that slotting may move, among those that stay: the inbound items, or the slots of the stock."""

from dataclasses import dataclass

import numpy as np

from ssa_heuristics.feasibility.contents import Contents, new_contents
from ssa_models.arrays import Bools, Ints
from ssa_models.goods import slots_for, summed
from ssa_models.warehouse import Warehouse, as_goods, bins_in

MOST_FROM_A_ROW = 50
"""The most slots of one SKU and lot that may leave a location."""


@dataclass(frozen=True, eq=False)
class Units:
    """Units in their locations. A unit is some pieces of one SKU and lot, and the first `len(home)` may move.

    Attributes:
        contents: where each unit is now, under the rules of a real bin.
        pieces: per unit.
        home: per unit that may move, where it was at the start.
        allowed, group: groups × locations, where goods may be put, and per SKU its group.
    """

    contents: Contents
    pieces: Ints
    home: Ints
    allowed: Bools
    group: Ints

    @property
    def location(self) -> Ints:
        """Per unit that may move, where it is now."""
        return self.contents.bin[: len(self.home)]

    def away(self) -> Ints:
        """The units that are not at home."""
        return np.flatnonzero(self.location != self.home)

    def stock(self, location: Ints | None = None) -> Ints:
        """Rows of (location, SKU, pieces), with the units that may move where they are, or at these locations."""
        rows = np.column_stack((self.contents.bin, self.contents.sku, self.pieces))
        rows[: len(self.home), 0] = self.location if location is None else location
        return rows


def inbound_units(warehouse: Warehouse, rows: Ints) -> Units:
    """The items as `put_away_rows` gives them, among the stock."""
    return _units(warehouse, rows[:, [0, 1, 2, 4]], warehouse.stock_lots)


def stock_units(warehouse: Warehouse) -> Units:
    """The stock slot by slot. What is in a blocked location stays, and so does what is still on its way."""
    present = summed(np.vstack((warehouse.stock_lots, warehouse.pending * (1, 1, 1, -1))), 4)
    if warehouse.rules.blocked is not None:
        present = present[~warehouse.rules.blocked[present[:, 0]]]
    per_slot = warehouse.per_slot[present[:, 1]]
    slots = np.minimum(slots_for(present[:, 3], per_slot), MOST_FROM_A_ROW)
    movable = np.repeat(present, slots, axis=0)
    movable[:, 3] = np.repeat(per_slot, slots)
    movable[np.cumsum(slots) - 1, 3] = (present[:, 3] - 1) % per_slot + 1
    return _units(warehouse, movable, summed(np.vstack((warehouse.stock_lots, movable * (1, 1, 1, -1))), 4))


def _units(warehouse: Warehouse, movable: Ints, fixed: Ints) -> Units:
    """From rows of (location, SKU, lot, pieces)."""
    contents = new_contents(bins_in(warehouse)._replace(stock=as_goods(warehouse, fixed)), as_goods(warehouse, movable))
    allowed, group = warehouse.rules.permissions(len(warehouse.skus), np.arange(len(warehouse.locations)))
    if warehouse.rules.blocked is not None:
        allowed &= ~warehouse.rules.blocked
    return Units(contents, np.r_[movable[:, 3], fixed[:, 3]], movable[:, 0].copy(), allowed, group)
