"""The annealer's inner loop: trial swaps of two items, each judged by a few vectorised passes over the points."""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.runtime.kernel import inner_kernel, int64, kernel
from ssa_heuristics.runtime.simd import (
    LANES,
    equal,
    filled,
    greater,
    largest,
    lesser,
    load,
    masked,
    minus,
    store,
    total,
)
from ssa_models.arrays import Array, Bools, Floats, Ints

FREE = -1
TRIALS = 8
"""For one item in a row, while its SKU's distances are in the cache."""


class Board(NamedTuple):
    """A plan under change. Distances are 16-bit grades: levels, coarsened if there are too many."""

    grade: Array  # positions × points
    stock: Array  # SKUs × points
    length: Floats  # the distance of each grade
    neighbours: Array  # per position, the most similar positions
    allowed: Bools
    group: Ints
    weights: Floats
    first_item: Ints
    sku: Ints  # per item
    floor: Ints  # per SKU, the grade of LB_i
    position: Ints  # per item
    nearest: Array  # rows 2i and 2i + 1: from each point to the nearest unit of SKU i, and to the second nearest
    radius: Ints
    cost: Floats  # per SKU, its softened weighted radius


class Lane(NamedTuple):
    """The slots of the SKUs that one thread moves, grouped by position. Lanes share no SKU and no slot."""

    first_slot: Ints
    occupant: Ints
    items: Ints
    slot: Ints  # of each item of the board


class Climate(NamedTuple):
    temperature: float
    softness: float  # see `_softened`


@kernel
def make_lane(board: Board, member: Bools, room: Ints) -> Lane:
    first_slot = np.zeros(len(room) + 1, np.int64)
    items, count = np.empty(len(board.sku), np.int64), 0
    for item, sku in enumerate(board.sku):
        if member[sku]:
            first_slot[board.position[item]] += 1
            items[count] = item
            count += 1
    end = 0
    for s, free in enumerate(room):
        end += first_slot[s] + free
        first_slot[s] = end
    first_slot[-1] = end
    occupant, slot = np.full(end, FREE), np.empty(len(board.sku), np.int64)
    for item in items[:count]:
        first_slot[board.position[item]] -= 1
        slot[item] = first_slot[board.position[item]]
        occupant[slot[item]] = item
    for s, free in enumerate(room):
        first_slot[s] -= free
    return Lane(first_slot, occupant, items[:count], slot)


@inner_kernel
def sweep(board: Board, lane: Lane, climate: Climate, luck: Floats, seed: int, effort: int, scratch: Array) -> int:
    """Give the lane's items their trials in turn, and return the effort. `luck` holds 2^12 exponential draws."""
    state, used, vectors = np.uint64(seed), 0, board.grade.shape[1] // LANES
    turn = seed % max(1, len(lane.items))
    while used < effort and len(lane.items):
        turn = turn + 1 if turn + 1 < len(lane.items) else 0
        item = lane.items[turn]
        used += TRIALS * (36 + 4 * vectors)
        for _ in range(TRIALS):
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            dice = int64((state ^ state >> np.uint64(29)) >> np.uint64(1))
            if dice & 1:
                there = int64(board.neighbours[board.position[item], (dice >> 39) * board.neighbours.shape[1] >> 24])
            else:
                there = (dice >> 39) * len(board.grade) >> 24
            slots = lane.first_slot[there + 1] - lane.first_slot[there]
            if slots > 0:
                slot = lane.first_slot[there] + ((dice >> 16 & 0x7FFFFF) * slots >> 23)
                allowance = climate.temperature * luck[dice >> 4 & 0xFFF]
                used += vectors * _trial(board, lane, climate, item, there, slot, allowance, scratch)
    return used


@inner_kernel
def _trial(
    board: Board, lane: Lane, climate: Climate, item: int, there: int, slot: int, allowance: float, scratch: Array
) -> int:
    """Swap the item into the slot unless the cost rises by more than the allowance. Returns the items refreshed."""
    sku, here, other = board.sku[item], board.position[item], lane.occupant[slot]
    if there == here or not board.allowed[board.group[sku], there]:
        return 0
    budget, rival, rival_cost, rival_radius = board.cost[sku] + allowance, FREE, 0.0, 0
    if other != FREE:
        rival = board.sku[other]
        if rival == sku or not board.allowed[board.group[rival], here]:
            return 0
        budget += board.cost[rival]
        rival_cost = board.weights[rival] * board.length[board.floor[rival]]
    radius = _moved(board, sku, here, there, scratch, 0)
    cost = board.weights[sku] * board.length[radius]
    if cost + rival_cost > budget:
        return 0
    if other != FREE:
        rival_radius = _moved(board, rival, there, here, scratch, 1)
        if cost + board.weights[rival] * board.length[rival_radius] > budget:
            return 0
        rival_cost = _softened(board, climate, rival, rival_radius, scratch, 1)
    cost = _softened(board, climate, sku, radius, scratch, 0)
    if cost + rival_cost > budget:
        return 0
    refreshed = 0
    if other != FREE:
        board.position[other], lane.slot[other] = here, lane.slot[item]
        board.cost[rival], board.radius[rival] = rival_cost, rival_radius
        refreshed = _refresh(board, rival)
    lane.occupant[lane.slot[item]], lane.occupant[slot] = other, item
    board.position[item], lane.slot[item] = there, slot
    board.cost[sku], board.radius[sku] = cost, radius
    return refreshed + _refresh(board, sku)


@inner_kernel
def rescore(board: Board, climate: Climate, scratch: Array) -> None:
    """Recompute all that follows from the positions."""
    for sku in range(len(board.cost)):
        _refresh(board, sku)
        for at in range(0, scratch.shape[1], LANES):
            store(scratch, 0, at, load(board.nearest, 2 * sku, at))
        board.radius[sku] = _radius(scratch, 0)
        board.cost[sku] = _softened(board, climate, sku, board.radius[sku], scratch, 0)


@inner_kernel
def _refresh(board: Board, sku: int) -> int:
    for at in range(0, board.grade.shape[1], LANES):
        first = second = load(board.stock, sku, at)
        for item in range(board.first_item[sku], board.first_item[sku + 1]):
            row = load(board.grade, board.position[item], at)
            first, second = lesser(first, row), lesser(second, greater(first, row))
        store(board.nearest, 2 * sku, at, first)
        store(board.nearest, 2 * sku + 1, at, second)
    return int(board.first_item[sku + 1] - board.first_item[sku])


@inner_kernel
def _radius(scratch: Array, out: int) -> int:
    worst = filled(0)
    for at in range(0, scratch.shape[1], LANES):
        worst = greater(worst, load(scratch, out, at))
    return largest(worst)


@inner_kernel
def _moved(board: Board, sku: int, source: int, target: int, scratch: Array, out: int) -> int:
    """The SKU's radius if an item went from source to target. Its distances go to this row of the scratch."""
    worst = filled(0)
    for at in range(0, scratch.shape[1], LANES):
        first, second = load(board.nearest, 2 * sku, at), load(board.nearest, 2 * sku + 1, at)
        without = greater(first, masked(second, equal(first, load(board.grade, source, at))))
        after = lesser(without, load(board.grade, target, at))
        store(scratch, out, at, after)
        worst = greater(worst, after)
    return largest(worst)


@inner_kernel
def _softened(board: Board, climate: Climate, sku: int, radius: int, scratch: Array, row: int) -> float:
    """w z, plus a part of the last step up to z that grows with the number of critical points."""
    if radius <= board.floor[sku]:
        return board.weights[sku] * board.length[radius]
    critical = filled(0)
    for at in range(0, scratch.shape[1], LANES):
        critical = minus(critical, equal(load(scratch, row, at), filled(radius)))
    step = board.length[radius] - board.length[radius - 1]
    crowding = 1 - 1 / np.sqrt(np.float32(max(1, total(critical))))
    return board.weights[sku] * (board.length[radius] + climate.softness * step * crowding)
