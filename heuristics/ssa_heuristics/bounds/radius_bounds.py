"""LB_i: the least radius of each SKU if it had the free slots to itself, enclosed from both sides."""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.bounds.nearest import least_radii
from ssa_heuristics.covers.branching import Query
from ssa_heuristics.covers.cheapest import FRESH, cheapest_cover, radius_of
from ssa_heuristics.runtime.compact import CompactInstance, compacted
from ssa_heuristics.runtime.kernel import inner_kernel, kernel
from ssa_heuristics.runtime.run import RunState
from ssa_models.arrays import Array, Floats, Ints, read_only

ITEM_COST = 1 << 10
"""The price of every position when only the number of positions in a cover matters."""
PAIR_CACHE = 1 << 18
"""The number of pairs of points whose shared radius is remembered."""
SLICE = 50_000_000


class Intervals(NamedTuple):
    """Per SKU, floor ≤ LB_i ≤ ceiling, in levels. `cover` reaches the ceiling; its unused items are -1."""

    floor: Ints
    ceiling: Ints
    cover: Ints


class RadiusBounds:
    """The intervals of LB_i, which start from bounds that need no search. Every SKU with items needs a position.

    Only the methods of this class write the intervals, and two threads may call them at once. Every value written
    to a floor is proven, so a race can lose progress but never truth. A ceiling and its cover only guide the search.
    """

    def __init__(self, run: RunState, threads: int = 1) -> None:
        self.run, self.compaction = run, compacted(run, threads)
        self.compact = compact = self.compaction.compact
        ceiling = compact.stock.max(axis=1).astype(np.int64)
        floor = least_radii(compact.level, compact.stock, compact.items, compact.allowed, compact.group, True)
        floor = np.maximum(floor, np.searchsorted(compact.length, run.radius_bounds))
        self._intervals = Intervals(floor, ceiling, np.full(compact.first_item[-1], -1))
        self.floor, self.ceiling, self.cover = (read_only(array.view()) for array in self._intervals)
        self._far_points = np.zeros(compact.stock.shape, np.uint8)
        self._pack()
        self.publish()

    def key_points(self) -> Array:
        """A new cache of key points for `cheapest_cover`, SKUs × points, which starts with points far apart."""
        return self._far_points.copy()

    def open_skus(self) -> Ints:
        return np.flatnonzero(self.floor < self.ceiling)

    def widths(self) -> Floats:
        """Per SKU, how much of the objective its interval spans."""
        compact, ceiling = self.compact, np.minimum(self.ceiling, len(self.compact.length) - 1)
        return compact.weights * (compact.length[ceiling] - compact.length[self.floor])

    def note_cover(self, sku: int, cover: Ints) -> None:
        _keep_cover(self.compact, self._intervals, sku, cover)

    def note_plan(self, positions: Ints) -> None:
        _keep_plan(self.compact, self._intervals, positions)

    def refute(self, sku: int, level: int) -> None:
        """Note the proof that no cover of the SKU reaches this level."""
        self._intervals.floor[sku] = max(self.floor[sku], level + 1)
        self.publish()

    def bisect(self, key_points: Array, skus: Ints, effort: int, total: int) -> tuple[int, int]:
        """Bisect these SKUs' radii with about `effort` each. Returns how many fitted into `total`, and their effort."""
        return _bisect(self.compact, self._intervals, key_points, skus, effort, total)

    def publish(self) -> None:
        """Prove the floors on the run."""
        self.run.prove_radii(self.compact.length[self.floor])

    def _pack(self) -> None:
        level, done = self.compact.level, 0
        home = level.argmin(axis=1) if level.size else np.zeros(len(level), np.int64)
        cache = np.zeros((PAIR_CACHE, 2), np.int64)
        while done < len(self.floor) and not self.run.over():
            done = _raise_by_packing(self.compact, self._intervals, self._far_points, home, cache, done)


@kernel
def _raise_by_packing(
    compact: CompactInstance, intervals: Intervals, far_points: Array, home: Ints, cache: Ints, start: int
) -> int:
    """Of n + 1 points, either one is served by stock or two share an item. Points far apart make that costly.

    Works on a slice of the SKUs from `start`, and returns where it ends.
    """
    spread, far = np.zeros(len(home)), np.zeros(len(home), np.int64)
    used = 0
    for sku in range(start, len(compact.items)):
        items = compact.items[sku]
        if used > SLICE:
            return sku
        if items == 0 or items >= len(home) or items**2 * compact.level.shape[1] > 1e9:
            continue
        used += items**2 * compact.level.shape[1] // 8 + items * len(home)
        stock, bound = compact.stock[sku], len(compact.length) - 1
        for point, level in enumerate(stock):
            spread[point] = compact.length[level] if level < len(compact.length) else np.inf
        for k in range(items + 1):
            far[k] = point = int(spread.argmax())
            bound = min(bound, stock[point])
            for other in far[:k]:
                bound = min(bound, _shared_radius(compact, other, point, cache))
            if bound <= intervals.floor[sku]:
                break
            far_points[sku, point] = FRESH
            for other in range(len(home)):
                spread[other] = min(spread[other], compact.length[compact.level[other, home[point]]] / 2)
        intervals.floor[sku] = max(intervals.floor[sku], bound)
    return len(compact.items)


@inner_kernel
def _shared_radius(compact: CompactInstance, a: int, b: int, cache: Ints) -> int:
    """The least radius at which one position serves both points."""
    key = min(a, b) * len(compact.level) + max(a, b) + 1
    entry = cache[key % len(cache)]
    if entry[0] != key:
        first, second, least = compact.level[a], compact.level[b], np.int32(len(compact.length))
        for s in range(len(first)):
            least = min(least, max(first[s], second[s]))
        entry[0], entry[1] = key, least
    return int(entry[1])


@kernel
def _bisect(
    compact: CompactInstance, intervals: Intervals, key_points: Array, skus: Ints, effort: int, total: int
) -> tuple[int, int]:
    price, used = np.full(compact.level.shape[1], ITEM_COST), 0
    for done, sku in enumerate(skus):
        if used >= total:
            return done, used
        cutoff = ITEM_COST * compact.items[sku] + 1
        low, high, left = intervals.floor[sku], intervals.ceiling[sku], effort
        while low < high and left > 0:
            # The floor is seldom far below the optimum.
            radius = min((low + high - 1) // 2, low + low // 8)
            query = Query(sku, radius, cutoff, cutoff, left // 2, cutoff, 0)
            found = cheapest_cover(compact, query, price, key_points[sku])
            left -= found.effort + 1
            if found.cost < cutoff:
                _keep_cover(compact, intervals, sku, found.chosen)
                high = intervals.ceiling[sku]
            elif found.bound >= cutoff:
                low = intervals.floor[sku] = radius + 1
            else:
                high = radius
        used += effort - left
    return len(skus), used


@kernel
def _keep_plan(compact: CompactInstance, intervals: Intervals, positions: Ints) -> None:
    for sku in range(len(compact.items)):
        _keep_cover(compact, intervals, sku, positions[compact.first_item[sku] : compact.first_item[sku + 1]])


@inner_kernel
def _keep_cover(compact: CompactInstance, intervals: Intervals, sku: int, cover: Ints) -> None:
    """Lower the SKU's ceiling to this cover's radius, if that is lower."""
    radius = radius_of(compact, sku, cover)
    if radius < intervals.ceiling[sku]:
        intervals.ceiling[sku] = radius
        for k in range(compact.items[sku]):
            intervals.cover[compact.first_item[sku] + k] = cover[k] if k < len(cover) else -1
