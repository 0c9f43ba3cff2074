"""Practice tours: forecast orders that lack a line, routed on the stock as it is planned so far."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ssa_mip.picking.measuring.replay import serve
from ssa_mip.picking.routing.distances import Floor
from ssa_mip.picking.routing.picker import Shelves, route
from ssa_mip.picking.slotting.affinity import missing_line
from ssa_mip.picking.slotting.cells import Cells, write_detours
from ssa_mip.picking.slotting.forecast import Forecast
from ssa_models.arrays import Array, Floats, Ints

RESTOCK = 0.05
"""The stock runs down, and is put back once this share of its pieces is picked, as in `compare_policies`."""
BLOCK = 128
"""The tours that a thread routes at a time."""
FEWEST_BLOCKS, MOST_BLOCKS = 8, 96
KEPT_SHARE = 1 / 3
"""Of all tours routed so far, the latest are kept. So the plan moves freely at first, and settles with time."""
LARGEST_TABLE = 1 << 27
"""The most weights that are kept, at four bytes each."""
LONGEST_IMPROVED = 40
"""A tour of more lines is only built and not improved, which would take very long."""


class Block(NamedTuple):
    """Tours × cells, the `detours` in the cells' steps, and tours × SKUs, what each tour weighs for each SKU."""

    detours: Array
    weights: Array


class Tours(NamedTuple):
    """The `detours` of the tours that are kept. An SKU has a `row` of `weights`, one for each tour, and their total."""

    detours: Array
    weights: Array
    totals: Floats
    row: Ints


class Window:
    """The latest practice tours, with their weights for the `skus` that have units to move."""

    def __init__(self, cells: Cells, skus: Ints, all_skus: int) -> None:
        self._most = int(np.clip(LARGEST_TABLE // (BLOCK * len(skus)), FEWEST_BLOCKS, MOST_BLOCKS))
        self._detours = np.zeros((self._most * BLOCK, len(cells.table)), np.int16)
        self._weights = np.zeros((len(skus), self._most * BLOCK), np.float32)
        self._totals = np.zeros((self._most, len(skus)))
        self._skus, self._row = skus, np.searchsorted(skus, np.arange(all_skus))
        self._by_age: deque[int] = deque()
        self.routed = 0

    def __len__(self) -> int:
        """The number of blocks that are kept."""
        return len(self._by_age)

    def clear(self) -> None:
        """Forget the tours. The window then fills up to its former length before it drops any."""
        self._by_age.clear()

    def next_place(self) -> int:
        """The number of the block that is to be written next: a further one, or the oldest."""
        self.routed += 1
        growing = len(self) < np.clip(KEPT_SHARE * self.routed, FEWEST_BLOCKS, self._most)
        self._by_age.append(len(self) if growing else self._by_age.popleft())
        return self._by_age[-1]

    def write(self, place: int, block: Block) -> None:
        tours, weights = slice(place * BLOCK, (place + 1) * BLOCK), block.weights[:, self._skus]
        self._detours[tours], self._weights[:, tours] = block.detours, weights.T
        self._totals[place] = weights.sum(axis=0, dtype=np.float64)

    def tours(self) -> Tours:
        return Tours(self._detours[: len(self) * BLOCK], self._weights, self._totals[: len(self)].sum(0), self._row)


def practise(
    floor: Floor,
    cells: Cells,
    forecast: Forecast,
    shelves: Shelves,
    effort: int,
    rng: np.random.Generator,
    stop: Callable[[], bool],
) -> Block | None:
    """Route a block of tours on a copy of the shelves. None if stopped."""
    orders, sizes = forecast.incomplete_orders(BLOCK, rng)
    full, shelves = shelves.rows["pieces"], Shelves(shelves.rows.copy(), shelves.first, shelves.offer_at.copy())
    demand = serve(orders, np.diff(np.r_[0, np.cumsum(full)][shelves.first]), RESTOCK)
    cell, left = cells.cell[shelves.rows["spot"]], shelves.rows["pieces"]
    detours = np.empty((BLOCK, len(cells.table)), np.int16)
    for k, seed in enumerate(rng.integers(2**62, size=BLOCK).tolist()):
        if stop():
            return None
        if demand.restocked[k]:
            left[:] = full
        lines = slice(demand.first[k], demand.first[k + 1])
        rounds = effort if sizes[k] <= LONGEST_IMPROVED else 0
        tour = route(floor.ways, shelves, demand.sku[lines], demand.pieces[lines], rounds, seed)
        left[tour.rows] -= tour.pieces
        write_detours(cells.table, cell[tour.rows], detours[k])
    weights = missing_line(forecast.lifts, forecast.share, demand.first, demand.sku)
    weights *= sizes[:, None].astype(np.float32)  # A line is more often part of a long order than of a short one.
    return Block(detours, weights)
