"""LB_i: the least radius of each SKU if it had the free slots to itself, closed in on from both sides."""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.covers.cheapest import FRESH, Query, cheapest_cover, radius_of
from ssa_heuristics.runtime.compact import Problem
from ssa_heuristics.runtime.kernel import inner_kernel, kernel
from ssa_heuristics.runtime.run import Run
from ssa_models.arrays import Array, Floats, Ints
from ssa_models.instance import Instance

ITEM_COST = 1 << 10
PAIR_CACHE = 1 << 18
SLICE = 50_000_000


class Brackets(NamedTuple):
    """Per SKU, floor ≤ LB_i ≤ ceiling, in levels. `cover` reaches the ceiling; its unused items are -1."""

    floor: Ints
    ceiling: Ints
    cover: Ints
    heat: Array  # SKUs × points; see `cheapest_cover`


def nearest_bounds(instance: Instance) -> Floats:
    """A quick bound on each radius: every point is served by its nearest stock or usable position."""
    usable = instance.allowed & (instance.capacity > 0)
    nearest = np.array([instance.distance.min(axis=1, initial=np.inf, where=row) for row in usable])
    reach = np.where((instance.items > 0)[:, None], nearest[instance.group], np.inf)
    return np.minimum(instance.stock_distance, reach).max(axis=1)


def quick_brackets(problem: Problem, run: Run) -> Brackets:
    """Brackets without any search, proven on the run. Every SKU with items needs a position that it may use."""
    top = len(problem.length)
    nearest = np.array([problem.level.min(axis=1, initial=top, where=row) for row in problem.allowed])
    home = np.zeros(len(problem.level), np.int64)
    if problem.level.size:
        home = problem.level.argmin(axis=1)
    ceiling = problem.stock.max(axis=1).astype(np.int64)
    floor = np.where(problem.items > 0, np.minimum(problem.stock, nearest[problem.group]).max(axis=1), ceiling)
    brackets = Brackets(floor, ceiling, np.full(problem.first_item[-1], -1), np.zeros(problem.stock.shape, np.uint8))
    cache, done = np.zeros((PAIR_CACHE, 2), np.int64), 0
    while done < len(floor) and not run.over():
        done = _raise_by_packing(problem, brackets, home, cache, done)
    run.prove_radii(problem.length[floor])
    return brackets


@kernel
def _raise_by_packing(problem: Problem, brackets: Brackets, home: Ints, cache: Ints, start: int) -> int:
    """Of n + 1 points, either one is served by stock or two share an item. Points far apart make that costly.

    Works on a slice of the SKUs from `start`, and returns where it ends.
    """
    spread, far = np.zeros(len(home)), np.zeros(len(home), np.int64)
    used = 0
    for sku in range(start, len(problem.items)):
        items = problem.items[sku]
        if used > SLICE:
            return sku
        if items == 0 or items >= len(home) or items**2 * problem.level.shape[1] > 1e9:
            continue
        used += items**2 * problem.level.shape[1] // 8 + items * len(home)
        stock, bound = problem.stock[sku], len(problem.length) - 1
        for point, level in enumerate(stock):
            spread[point] = problem.length[level] if level < len(problem.length) else np.inf
        for k in range(items + 1):
            far[k] = point = int(spread.argmax())
            bound = min(bound, stock[point])
            for other in far[:k]:
                bound = min(bound, _shared_radius(problem, other, point, cache))
            if bound <= brackets.floor[sku]:
                break
            brackets.heat[sku, point] = FRESH
            for other in range(len(home)):
                spread[other] = min(spread[other], problem.length[problem.level[other, home[point]]] / 2)
        brackets.floor[sku] = max(brackets.floor[sku], bound)
    return len(problem.items)


@inner_kernel
def _shared_radius(problem: Problem, a: int, b: int, cache: Ints) -> int:
    """The least radius at which one position serves both points."""
    key = min(a, b) * len(problem.level) + max(a, b) + 1
    entry = cache[key % len(cache)]
    if entry[0] != key:
        first, second, least = problem.level[a], problem.level[b], np.int32(len(problem.length))
        for s in range(len(first)):
            least = min(least, max(first[s], second[s]))
        entry[0], entry[1] = key, least
    return int(entry[1])


@kernel
def tighten(problem: Problem, brackets: Brackets, skus: Ints, effort: int, total: int) -> tuple[int, int]:
    """Bisect these SKUs' radii, with about `effort` each. Returns how many fitted into `total`, and their effort."""
    price, used = np.full(problem.level.shape[1], ITEM_COST), 0
    for done, sku in enumerate(skus):
        if used >= total:
            return done, used
        cutoff = ITEM_COST * problem.items[sku] + 1
        low, high, left = brackets.floor[sku], brackets.ceiling[sku], effort
        while low < high and left > 0:
            # The floor is seldom far below the answer.
            radius = min((low + high - 1) // 2, low + low // 8)
            answer = cheapest_cover(problem, Query(sku, radius, cutoff, cutoff, left // 2), price, brackets.heat[sku])
            left -= answer.effort + 1
            if answer.cost < cutoff:
                keep_cover(problem, brackets, sku, answer.chosen)
                high = brackets.ceiling[sku]
            elif answer.bound >= cutoff:
                low = brackets.floor[sku] = radius + 1
            else:
                high = radius
        used += effort - left
    return len(skus), used


@kernel
def keep_plan(problem: Problem, brackets: Brackets, positions: Ints) -> None:
    for sku in range(len(problem.items)):
        keep_cover(problem, brackets, sku, positions[problem.first_item[sku] : problem.first_item[sku + 1]])


@inner_kernel
def keep_cover(problem: Problem, brackets: Brackets, sku: int, cover: Ints) -> None:
    """Lower the SKU's ceiling to this cover's radius, if that is lower."""
    radius = radius_of(problem, sku, cover)
    if radius < brackets.ceiling[sku]:
        brackets.ceiling[sku] = radius
        for k in range(problem.items[sku]):
            brackets.cover[problem.first_item[sku] + k] = cover[k] if k < len(cover) else -1
