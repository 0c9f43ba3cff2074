"""The cheapest cover of one SKU at one radius, with measuring points added only as they are missed."""

import numpy as np

from ssa_heuristics.covers.bitsets import new_bitsets, undominated
from ssa_heuristics.covers.branching import LARGEST_MATRIX, Cover, Program, Query, branch_and_bound
from ssa_heuristics.covers.proof_log import ProofLog, end_round
from ssa_heuristics.runtime.compact import CompactInstance
from ssa_heuristics.runtime.kernel import inner_kernel, kernel
from ssa_heuristics.runtime.levels import Levels
from ssa_models.arrays import Array, Ints

HIGHEST_PRICE = 1 << 20
BLOCKED = 1 << 40
"""The price of a position that the SKU cannot use. It lies above every cutoff."""
FRESH = 6
"""A point stays among an SKU's key points for this many visits after it last mattered."""


@kernel
def cheapest_cover(
    compact: CompactInstance, query: Query, price: Ints, relevance: Array, log: ProofLog | None = None
) -> Cover:
    """`chosen` holds positions. `relevance` is positive at the SKU's key points, and is updated.

    Leaving points out can only make a cover cheaper, so the bound of every round holds for all points.
    `log` receives the proof of the bound.
    """
    sku, radius, cutoff, effort = query.sku, query.radius, query.cutoff, max(query.effort, query.root_effort)
    usable, items = compact.allowed[compact.group[sku]], compact.items[sku]
    bound, used, sets = 0, len(price) // 4, new_bitsets(len(compact.level), usable, price, cutoff)
    while True:
        points = key_points(compact.stock[sku], radius, items, relevance)
        found = Cover(0, 0, points[:0], 0)
        if len(points):
            positions, spent = undominated(compact, points, radius, price, sets)
            used += spent
            if (len(points) + 1) * len(positions) > min(LARGEST_MATRIX, effort):
                return Cover(bound, cutoff, points[:0], max(used, effort))
            binding = np.zeros(len(points) + 1, np.bool_)
            program = _program(compact.by_position, points, positions, radius, items, price)
            found = branch_and_bound(program, query, used, binding, log)
            if log is not None:
                end_round(log, points, positions, found.bound > bound)
            for k, point in enumerate(points):
                if binding[k]:
                    relevance[point] = FRESH
            for k, column in enumerate(found.chosen):
                found.chosen[k] = positions[column]
        bound, used = max(bound, found.bound), used + found.effort
        if found.cost >= cutoff or not add_missed_points(compact, sku, radius, found.chosen, relevance):
            return Cover(min(bound, cutoff), min(found.cost, cutoff), found.chosen, used)


@kernel
def key_points(stock: Levels, radius: int, items: int, relevance: Array) -> Ints:
    """The key points that the stock leaves uncovered; all uncovered points if there are only a few per item."""
    uncovered = 0
    for level in stock:
        uncovered += level > radius
    points, count = np.empty(uncovered, np.int64), 0
    for point, level in enumerate(stock):
        if level > radius and (relevance[point] > 0 or uncovered <= 4 * items):
            points[count] = point
            count += 1
    return points[:count]


@kernel
def add_missed_points(compact: CompactInstance, sku: int, radius: int, cover: Ints, relevance: Array) -> bool:
    """For each position of the cover, make the worst point that it serves a key point if it is beyond the radius."""
    nearest, server = np.empty(len(relevance), np.int32), np.empty(len(relevance), np.int32)
    for point in range(len(nearest)):
        nearest[point], server[point] = compact.stock[sku, point], len(cover)
    for k in range(len(cover)):
        levels = compact.by_position[cover[k]]
        for point in range(len(nearest)):
            server[point] = k if levels[point] < nearest[point] else server[point]
            nearest[point] = min(nearest[point], levels[point])
    worst, missed = np.full(len(cover) + 1, -1), False
    for point in range(len(nearest)):
        if nearest[point] > radius and (worst[server[point]] < 0 or nearest[point] > nearest[worst[server[point]]]):
            worst[server[point]] = point
    for point in worst:
        if point >= 0:
            relevance[point], missed = FRESH, True
    return missed


@inner_kernel
def radius_of(compact: CompactInstance, sku: int, cover: Ints) -> int:
    radius = 0
    for point, nearest in enumerate(compact.stock[sku]):
        if nearest > radius:
            for s in cover:
                if s >= 0:
                    nearest = min(nearest, compact.by_position[s, point])
            radius = max(radius, nearest)
    return radius


@kernel
def _program(by_position: Levels, points: Ints, positions: Ints, radius: int, items: int, price: Ints) -> Program:
    matrix = np.empty((len(points) + 1, len(positions)), np.int8)
    need, cost = np.empty(len(points) + 1, np.int64), np.empty(len(positions), np.int64)
    for c, s in enumerate(positions):
        for r in range(len(points)):
            matrix[r, c] = by_position[s, points[r]] <= radius
        matrix[len(points), c], cost[c] = -1, price[s]
    for r in range(len(points)):
        need[r] = 1
    need[-1] = -min(items, len(points))
    return Program(matrix, need, cost)
