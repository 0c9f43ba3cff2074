"""Ruling out radii and positions that no better plan can use.

With prices λ ≥ 0, every plan has Z ≥ bound + Σ_i (w_i z_i + λ(i's items) − term_i), and no summand is negative. So in
a plan with Z ≤ target, SKU i pays at most term_i + (target − bound).
"""

from collections.abc import Callable

import numpy as np

from ssa_heuristics.bounds.column_generation import Certificate
from ssa_heuristics.bounds.radius_bounds import Brackets
from ssa_heuristics.covers.cheapest import Query, cheapest_cover
from ssa_heuristics.runtime.compact import Problem
from ssa_models.arrays import Array, Bools, Ints

MARGIN = 1e-11
"""Of the target, added to every allowance against rounding."""
EFFORT = 3_000_000
LARGEST_CUTOFF = 1 << 29
NOTHING = np.zeros(0, np.int64)


class Narrowing:
    """What is left for the plans with an objective of at most `target`."""

    def __init__(self, problem: Problem, brackets: Brackets, certificate: Certificate, target: float) -> None:
        self.problem, self.tariff = problem, certificate.tariff
        self.brackets = brackets._replace(heat=brackets.heat.copy())  # The search goes on meanwhile.
        self.allowance = certificate.terms + (target - certificate.bound) + MARGIN * abs(target)

    def candidates(self, sku: int) -> Ints:
        """The radii that the SKU can have at all, and could afford if its positions were free of charge."""
        problem, floor = self.problem, self.brackets.floor[sku]
        if problem.items[sku] == 0:
            return np.array([floor])
        levels = np.arange(floor, min(problem.stock[sku].max() + 1, len(problem.length)))
        return levels[problem.weights[sku] * problem.length[levels] <= self.allowance[sku]]

    def levels(self, sku: int, stop: Callable[[], bool]) -> Ints:
        """The candidates that it can afford at the prices. Once `stop()` is true, the rest stay unchecked."""
        alone, heat = self._alone(sku), self.brackets.heat[sku]
        kept = [
            r for r in self.candidates(sku) if stop() or self._cover(alone, r, self._budget(sku, r), heat) is not None
        ]
        return np.array(kept, np.int64)

    def usable(self, sku: int, levels: Ints, stop: Callable[[], bool]) -> Bools:
        """The positions at which it can afford an item, with the rest of a cover at one of these levels."""
        problem, price, heat = self.problem, self.tariff.price, self.brackets.heat[sku]
        usable = np.zeros(len(price), bool)
        if problem.items[sku] == 0:
            return usable
        for level in levels.tolist():
            budget = self._budget(sku, level)
            for s in np.flatnonzero(problem.allowed[problem.group[sku]] & (price <= budget)).tolist():
                if not usable[s]:
                    rest = NOTHING if stop() else self._cover(self._alone(sku, s), level, budget - price[s], heat)
                    if rest is not None:
                        usable[s] = usable[rest] = True
        return usable

    def _budget(self, sku: int, level: int) -> float:
        """In units of price."""
        return float((self.allowance[sku] - self.problem.weights[sku] * self.problem.length[level]) / self.tariff.unit)

    def _alone(self, sku: int, taken: int | None = None) -> Problem:
        """The problem of this SKU alone, as number 0, perhaps with one item already at a position."""
        problem, only = self.problem, slice(sku, sku + 1)
        alone = problem._replace(stock=problem.stock[only], items=problem.items[only], group=problem.group[only])
        if taken is None:
            return alone
        return alone._replace(stock=np.minimum(alone.stock, problem.level[:, taken]), items=alone.items - 1)

    def _cover(self, alone: Problem, level: int, budget: float, heat: Array) -> Ints | None:
        """None only if it is proven that every cover of at most this radius costs more than the budget."""
        if budget >= LARGEST_CUTOFF:
            return NOTHING
        query = Query(0, int(level), int(budget) + 1, LARGEST_CUTOFF, EFFORT)
        answer = cheapest_cover(alone, query, self.tariff.price, heat)
        return answer.chosen if answer.bound < query.cutoff else None
