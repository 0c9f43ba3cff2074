"""Reduced-cost fixing (Crowder, Johnson and Padberg 1983): ruling out radii and positions that no better plan uses.

With prices λ ≥ 0, every plan has Z ≥ bound + Σ_i (w_i z_i + λ(i's items) − term_i), and no summand is negative. So in
a plan with Z ≤ target, SKU i pays at most term_i + (target − bound).
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ssa_heuristics.bounds.lagrangian import LagrangianBound
from ssa_heuristics.covers.cheapest import Query, cheapest_cover
from ssa_heuristics.runtime.compact import CompactInstance
from ssa_models.arrays import Array, Bools, Ints

MARGIN = 1e-11
"""This share of the target is added to every allowance against rounding."""
EFFORT = 3_000_000
"""The effort of one covering search. One that needs more rules out nothing."""
LARGEST_CUTOFF = 1 << 29
NOTHING = np.zeros(0, np.int64)


class ReducedCostFixing:
    """What is left for the plans with an objective of at most `target`."""

    def __init__(
        self, compact: CompactInstance, floor: Ints, key_points: Array, lagrangian: LagrangianBound, target: float
    ) -> None:
        self.compact, self.prices = compact, lagrangian.prices
        self.price_of = lru_cache(1)(lagrangian.price_of)
        self.floor, self.key_points = floor, key_points.copy()  # The search goes on meanwhile.
        self.allowance = lagrangian.terms + (target - lagrangian.bound) + MARGIN * abs(target)

    def candidates(self, sku: int) -> Ints:
        """The radii that the SKU can have at all, and could afford if its positions were free of charge."""
        compact, floor = self.compact, self.floor[sku]
        if compact.items[sku] == 0:
            return np.array([floor])
        levels = np.arange(floor, min(compact.stock[sku].max() + 1, len(compact.length)))
        return levels[compact.weights[sku] * compact.length[levels] <= self.allowance[sku]]

    def levels(self, sku: int, stop: Callable[[], bool]) -> Ints:
        """The candidates that it can afford at the prices. Once `stop()` is true, the rest stay unchecked."""
        alone, relevance = self._alone(sku), self.key_points[sku]
        kept = [
            r
            for r in self.candidates(sku)
            if stop() or self._cover(sku, alone, r, self._budget(sku, r), relevance) is not None
        ]
        return np.array(kept, np.int64)

    def usable(self, sku: int, levels: Ints, stop: Callable[[], bool]) -> Bools:
        """The positions at which it can afford an item, with the rest of a cover at one of these levels."""
        compact, price, relevance = self.compact, self.price_of(sku), self.key_points[sku]
        usable = np.zeros(len(price), bool)
        if compact.items[sku] == 0:
            return usable
        for level in levels.tolist():
            budget = self._budget(sku, level)
            for s in np.flatnonzero(compact.allowed[compact.group[sku]] & (price <= budget)).tolist():
                if not usable[s]:
                    rest = (
                        NOTHING
                        if stop()
                        else self._cover(sku, self._alone(sku, s), level, budget - price[s], relevance)
                    )
                    if rest is not None:
                        usable[s] = usable[rest] = True
        return usable

    def _budget(self, sku: int, level: int) -> float:
        """What the SKU can pay for positions at this level, in units of price."""
        return float((self.allowance[sku] - self.compact.weights[sku] * self.compact.length[level]) / self.prices.unit)

    def _alone(self, sku: int, taken: int | None = None) -> CompactInstance:
        """The problem of this SKU alone, as number 0, perhaps with one item already at a position."""
        compact, only = self.compact, slice(sku, sku + 1)
        alone = compact._replace(stock=compact.stock[only], items=compact.items[only], group=compact.group[only])
        if taken is None:
            return alone
        return alone._replace(stock=np.minimum(alone.stock, compact.level[:, taken]), items=alone.items - 1)

    def _cover(self, sku: int, alone: CompactInstance, level: int, budget: float, relevance: Array) -> Ints | None:
        """None only if it is proven that every cover of at most this radius costs more than the budget."""
        if budget >= LARGEST_CUTOFF:
            return NOTHING
        query = Query(0, int(level), int(budget) + 1, LARGEST_CUTOFF, EFFORT)
        found = cheapest_cover(alone, query, self.price_of(sku), relevance)
        return found.chosen if found.bound < query.cutoff else None
