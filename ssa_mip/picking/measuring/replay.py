"""Orders picked one after the other from a stock that runs out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ssa_mip.picking.measuring.orders import starts
from ssa_mip.picking.routing.distances import Floor
from ssa_mip.picking.routing.picker import QUICK, Picked, Shelves, pick
from ssa_models.arrays import Bools, Ints
from ssa_models.warehouse import Orders


@dataclass(frozen=True, eq=False)
class Demand:
    """What can be picked of some orders. That depends on how much stock there is, and not on where it lies.

    Attributes:
        short: per order line, the pieces that the stock could not supply.
        restocked: per order, whether the stock is put back before it.
        first, sku, pieces: order k picks the entries from `first[k]` to `first[k + 1]`, one per SKU.
    """

    short: Ints
    restocked: Bools
    first: Ints
    sku: Ints
    pieces: Ints

    @property
    def unfilled_lines(self) -> int:
        return int(np.count_nonzero(self.short))


def totals(stock: Ints, skus: int) -> Ints:
    """Per SKU, its pieces in these rows of (location, SKU, pieces) or (location, SKU, lot, pieces)."""
    pieces = np.zeros(skus, dtype=np.int64)
    np.add.at(pieces, stock[:, 1], stock[:, -1])
    return pieces


def serve(orders: Orders, held: Ints, restock: float | None = None) -> Demand:
    """First come, first served, from `held` pieces per SKU. The lines are sorted by order.

    With `restock`, the stock is put back each time the orders have asked for that share of its pieces.
    """
    count, held = orders.n_orders, np.r_[held, 0]  # The last entry answers for SKU -1.
    wanted = np.clip(orders.quantity, 0, held[orders.sku])
    run = np.zeros(count, dtype=np.int64)
    if restock is not None:
        asked = np.r_[0, np.cumsum(wanted, dtype=np.float64)][starts(orders)[:-1]]
        size = restock * held.sum()
        run = (asked // size).astype(np.int64) if size >= 1 else np.arange(count)
    queue = run[orders.order] * len(held) + orders.sku % len(held)
    turn = np.argsort(queue, kind="stable")
    before = np.cumsum(wanted[turn]) - wanted[turn]
    before -= before[np.searchsorted(queue[turn], queue[turn])]
    filled = np.empty_like(wanted)
    filled[turn] = np.clip(held[orders.sku[turn]] - before, 0, wanted[turn])

    pairs, pair = np.unique((orders.order * len(held) + orders.sku)[filled > 0], return_inverse=True)
    pieces = np.zeros(len(pairs), dtype=np.int64)
    np.add.at(pieces, pair, filled[filled > 0])
    order, sku = np.divmod(pairs, len(held))
    first = np.searchsorted(order, np.arange(count + 1))
    return Demand(np.maximum(orders.quantity - filled, 0), np.diff(run, prepend=0) > 0, first, sku, pieces)


def tours(floor: Floor, shelves: Shelves, demand: Demand, effort: int, seed: int) -> Iterator[Picked]:
    """Each order's tour in turn. The shelves lose what is picked."""
    taken: list[Picked] = []
    seeds = np.random.default_rng(seed).integers(2**62, size=len(demand.restocked)).tolist()
    refills = bool(demand.restocked.any())
    for k, restocked in enumerate(demand.restocked):
        while restocked and taken:
            earlier = taken.pop()
            shelves.rows["pieces"][earlier.rows] += earlier.pieces
        lines = slice(demand.first[k], demand.first[k + 1])
        tour = pick(floor, shelves, demand.sku[lines], demand.pieces[lines], effort, seeds[k])
        if refills:
            taken.append(tour)
        yield tour


def stops(shelves: Shelves, tour: Picked) -> int:
    """The locations that a tour visits."""
    return len(set(shelves.rows["location"][tour.rows].tolist()))


def walk_all(floor: Floor, shelves: Shelves, demand: Demand, seed: int) -> tuple[float, int]:
    """The distance and the stops of all tours together, routed with the effort that suits an average."""
    walked = [(tour.length, stops(shelves, tour)) for tour in tours(floor, shelves, demand, QUICK, seed)]
    return sum(length for length, _ in walked), sum(count for _, count in walked)
