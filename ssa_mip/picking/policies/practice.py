"""Practice tours, which play the part of measuring points when a plan is tuned for walking.

Route an order that lacks one line. Whichever SKU that line asks for then costs the detour from this tour to its
handiest unit. Stock runs down as the practice goes on, so each tour also notes how many handier units are gone.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ssa_heuristics.runtime.kernel import inner_kernel
from ssa_mip.picking.routing.distances import Floor, Ways, walk
from ssa_mip.picking.routing.picker import Picked, Shelves, route, shelve
from ssa_mip.picking.simulation.orders import FEWEST_TO_SPLIT, LINES, own_orders, shares, starts
from ssa_mip.picking.simulation.replay import totals
from ssa_models.arrays import Array, Floats, Ints
from ssa_models.checks import Lines
from ssa_models.warehouse import Warehouse

RUN_DOWN = 0.1
"""The stock is put back once this share of its pieces is picked."""
DEEPEST = 6
"""An SKU costs at most as much as its unit of this rank."""
LONGEST_ORDER = 60
MOST_BETWEEN = 4
"""The most orders that only run the stock down between two tours. If that is too slow, they ask for more pieces."""
EFFORT = 2


@dataclass(frozen=True, eq=False)
class Practice:
    """The `sizes` that orders have, and per SKU its `share` of the lines and the `pieces` of a line."""

    warehouse: Warehouse
    floor: Floor
    sizes: Ints
    share: Floats
    pieces: Ints


def prepare(warehouse: Warehouse, floor: Floor, lines: Lines | None) -> Practice:
    """Practice orders are drawn by the weights, and only shaped like the user's, so that none is learnt by heart."""
    own, skus = own_orders(warehouse), len(warehouse.skus)
    if own is None or lines is not None or own.n_orders < FEWEST_TO_SPLIT:
        fewest, most = (min(count, LONGEST_ORDER) for count in lines or LINES)
        sizes, pieces = np.arange(fewest, most + 1), np.ones(skus)
    else:
        sizes, held = np.clip(np.diff(starts(own)), 1, LONGEST_ORDER), own.sku >= 0
        asked = np.bincount(own.sku[held], own.quantity[held], skus)
        pieces = np.clip(asked / np.maximum(1, np.bincount(own.sku[held], minlength=skus)), 1, 2**53)
    return Practice(warehouse, floor, sizes, shares(warehouse.weights), pieces.round().astype(np.int64))


def practise(
    practice: Practice, placements: Ints, count: int, rng: np.random.Generator, stop: Callable[[], bool]
) -> tuple[Array, Array] | None:
    """Walk `count` tours on a plan. None if stopped.

    Returns tours × spots, the detour, and tours × SKUs, the rank of the unit that the missing line would get among
    all units of the plan. The rank is 0 where the SKU has run out, or is in the order already.
    """
    warehouse, ways, skus = practice.warehouse, practice.floor.ways, len(practice.share)
    stock = np.vstack((warehouse.stock, warehouse.put_away(placements)))
    shelves, full = shelve(stock, practice.floor.spot, skus), totals(stock, skus)
    left, held = shelves.rows["pieces"], full.copy()
    at_start, per_slot, due = left.copy(), warehouse.per_slot.copy(), RUN_DOWN * full.sum()
    per_order = practice.sizes.mean() * (practice.share @ np.minimum(practice.pieces, full))
    pace = due / max(per_order, 1) / count
    between = min(MOST_BETWEEN, max(0, round(pace) - 1))
    hurried = np.minimum(practice.pieces * max(1.0, math.floor((pace - 1) / MOST_BETWEEN)), full).astype(np.int64)
    # A line is more often part of a long order than of a short one.
    lacking = rng.choice(practice.sizes, count, p=practice.sizes / practice.sizes.sum()) - 1
    sizes = np.column_stack((lacking, rng.choice(practice.sizes, (count, between))))
    draws = iter(np.split(rng.choice(skus, 2 * sizes.sum(), p=practice.share), 2 * np.cumsum(sizes)))

    def order(pieces: Ints, effort: int, seed: int) -> tuple[Ints, Picked]:
        drawn = next(draws)
        wanted = np.array(list(dict.fromkeys(drawn.tolist()))[: len(drawn) // 2], dtype=np.int64)
        wanted = wanted[held[wanted] > 0]
        taken = np.minimum(pieces[wanted], held[wanted])
        held[wanted] -= taken
        return wanted, route(ways, shelves, wanted, taken, effort, seed)

    detours, ranks = np.empty((count, len(practice.floor.xy)), np.float32), np.empty((count, skus), np.int8)
    picked = 0
    for t in range(count):
        if stop():
            return None
        if picked > due:
            left[:], held[:], picked = at_start, full, 0
        for turn in range(1 + between):
            wanted, tour = order(hurried, 0, t) if turn else order(practice.pieces, EFFORT, t)
            if turn == 0:
                _detours(ways, shelves, tour.rows, detours[t])
                # Every other tour overlooks what is gone, which keeps the plan good for the time after a refill.
                _ranks(shelves, at_start if t % 2 else left.copy(), per_slot, practice.pieces, detours[t], ranks[t])
                ranks[t, wanted] = 0
            left[tour.rows] -= tour.pieces
            picked += tour.pieces.sum()
    return detours, ranks


@inner_kernel
def _detours(ways: Ways, shelves: Shelves, picks: Ints, detours: Array) -> None:
    """For every spot, how much longer the tour through these rows of the shelves would be with it."""
    detours[:], last = np.inf, 0
    for k in range(len(picks) + 1):
        stop = shelves.rows[picks[k]].spot if k < len(picks) else 0
        leg = walk(ways, last, stop)
        for spot in range(len(detours)):
            detours[spot] = min(detours[spot], max(0.0, walk(ways, last, spot) + walk(ways, stop, spot) - leg))
        last = stop


@inner_kernel
def _ranks(shelves: Shelves, at_start: Ints, per_slot: Ints, pieces: Ints, detours: Array, ranks: Array) -> None:
    """Per SKU, the slots that a line takes, plus the emptied slots that were as handy as the best one left."""
    for sku in range(len(ranks)):
        first, end, size = shelves.first[sku], shelves.first[sku + 1], per_slot[sku]
        best, rank = np.inf, (pieces[sku] + size - 1) // size
        for row in range(first, end):
            if shelves.rows[row].pieces:
                best = min(best, detours[shelves.rows[row].spot])
        for row in range(first, end):
            shelf = shelves.rows[row]
            if shelf.pieces < at_start[row] and detours[shelf.spot] <= best:
                rank += (at_start[row] + size - 1) // size - (shelf.pieces + size - 1) // size
        ranks[sku] = min(rank, DEEPEST) if best < np.inf else 0
