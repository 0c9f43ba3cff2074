"""The cheapest cover of one SKU at one radius, with measuring points added only as they are missed."""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.covers.bitsets import undominated
from ssa_heuristics.covers.branching import LARGEST_MATRIX, Answer, Program, branch_and_bound
from ssa_heuristics.runtime.compact import Levels, Problem
from ssa_heuristics.runtime.kernel import inner_kernel, kernel
from ssa_models.arrays import Array, Ints

HIGHEST_PRICE = 1 << 20
FRESH = 6
"""A point stays among an SKU's key points for this many visits after it last mattered."""


class Query(NamedTuple):
    sku: int
    radius: int
    cutoff: int  # covers at this price or more are of no interest
    slack: int  # nor are savings of this much or less
    effort: int


@kernel
def cheapest_cover(problem: Problem, query: Query, price: Ints, heat: Array) -> Answer:
    """`chosen` holds positions. `heat` is positive at the SKU's key points, and is updated.

    Leaving points out can only make a cover cheaper, so the bound of every round holds for all points.
    """
    sku, radius, cutoff, slack, effort = query
    usable, items = problem.allowed[problem.group[sku]], problem.items[sku]
    bound, used = 0, 0
    while True:
        points = key_points(problem.stock[sku], radius, items, heat)
        answer = Answer(0, 0, points[:0], 0)
        if len(points):
            positions = undominated(problem.level, points, radius, usable, price, cutoff)
            used += (len(points) // 2 + 12) * len(price) + len(positions) ** 2
            if (len(points) + 1) * len(positions) > min(LARGEST_MATRIX, effort):
                return Answer(bound, cutoff, points[:0], max(used, effort))
            binding = np.zeros(len(points) + 1, np.bool_)
            program = _program(problem.level, points, positions, radius, items, price)
            answer = branch_and_bound(program, cutoff, slack, effort - used, binding)
            for k, point in enumerate(points):
                if binding[k]:
                    heat[point] = FRESH
            for k, column in enumerate(answer.chosen):
                answer.chosen[k] = positions[column]
        bound, used = max(bound, answer.bound), used + answer.effort
        if answer.cost >= cutoff or not add_missed_points(problem, sku, radius, answer.chosen, heat):
            return Answer(min(bound, cutoff), min(answer.cost, cutoff), answer.chosen, used)


@kernel
def key_points(stock: Levels, radius: int, items: int, heat: Array) -> Ints:
    """The key points that the stock leaves uncovered; all uncovered points if there are only a few per item."""
    uncovered = 0
    for level in stock:
        uncovered += level > radius
    points, count = np.empty(uncovered, np.int64), 0
    for point, level in enumerate(stock):
        if level > radius and (heat[point] > 0 or uncovered <= 4 * items):
            points[count] = point
            count += 1
    return points[:count]


@kernel
def add_missed_points(problem: Problem, sku: int, radius: int, cover: Ints, heat: Array) -> bool:
    """For each position of the cover, make the worst point that it serves a key point if it is beyond the radius."""
    worst, worst_level = np.zeros(len(cover) + 1, np.int64), np.zeros(len(cover) + 1, np.int64)
    for point, stock in enumerate(problem.stock[sku]):
        if stock > radius:
            server, nearest = len(cover), stock
            for k, s in enumerate(cover):
                if problem.level[point, s] < nearest:
                    server, nearest = k, problem.level[point, s]
            if nearest > worst_level[server]:
                worst[server], worst_level[server] = point, nearest
    missed = False
    for server, farthest in enumerate(worst):
        if worst_level[server] > radius:
            heat[farthest], missed = FRESH, True
    return missed


@inner_kernel
def radius_of(problem: Problem, sku: int, cover: Ints) -> int:
    radius = 0
    for point, nearest in enumerate(problem.stock[sku]):
        if nearest > radius:
            for s in cover:
                if s >= 0:
                    nearest = min(nearest, problem.level[point, s])
            radius = max(radius, nearest)
    return radius


@kernel
def _program(level: Levels, points: Ints, positions: Ints, radius: int, items: int, price: Ints) -> Program:
    matrix = np.empty((len(points) + 1, len(positions)), np.int8)
    need, cost = np.empty(len(points) + 1, np.int64), np.empty(len(positions), np.int64)
    for r, point in enumerate(points):
        need[r] = 1
        for c, s in enumerate(positions):
            matrix[r, c] = level[point, s] <= radius
    need[-1] = -min(items, len(points))
    for c, s in enumerate(positions):
        matrix[-1, c], cost[c] = -1, price[s]
    return Program(matrix, need, cost)
