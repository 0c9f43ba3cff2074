"""The branching rules. Each splits a node's plans in two, and leaves every pricing problem a covering problem."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ssa_mip.exact.branch_and_price.master import ZERO, Solution
from ssa_mip.exact.branch_and_price.pool import Pool
from ssa_mip.exact.branch_and_price.problem import Node
from ssa_models.arrays import Floats

Children = tuple[Node, Node]
UNTRIED = 0.2
"""The share of its stake by which a split is expected to raise the value, until it has been tried."""


class RadiusSplit(NamedTuple):
    """z_i ≤ r or z_i > r, for an SKU whose columns in a solution lie on both sides."""

    sku: int
    level: int
    below: float  # the share of the columns up to that level
    stake: float  # the weighted length between the two sides

    def children(self, node: Node) -> Children:
        return _split(node, self.sku, self.level)


def radius_splits(pool: Pool, node: Node, solution: Solution) -> list[RadiusSplit]:
    compact, sku = pool.compact, pool.sku[solution.columns]
    level = np.clip(pool.level[solution.columns], node.lowest[sku], node.highest[sku])
    order = np.lexsort((level, sku))
    sku, level, total = sku[order], level[order], np.cumsum(solution.shares[order])
    at = np.flatnonzero((np.diff(sku) == 0) & (np.diff(level) > 0))
    below = np.clip(total[at] - sku[at], 1e-3, 1 - 1e-3)  # The shares of each earlier SKU add up to 1.
    stake = compact.weights[sku[at]] * np.diff(compact.length[level])[at]
    return list(map(RadiusSplit, sku[at].tolist(), level[at].tolist(), below.tolist(), stake.tolist()))


class PseudoCosts:
    """What each split has raised the master's value by (Bénichou and others 1971), per share that it moved."""

    def __init__(self) -> None:
        self.rises: defaultdict[tuple[int, int], list[Floats]] = defaultdict(list)

    def note(self, split: RadiusSplit, rises: Floats) -> None:
        self.rises[split.sku, split.level].append(np.maximum(rises, 0) / [1 - split.below, split.below])

    def best(self, splits: list[RadiusSplit], least: float) -> RadiusSplit | None:
        """The one with the largest product of both children's expected rises, each counted as `least` or more."""
        return max(splits, key=lambda split: self._score(split, least), default=None)

    def _score(self, split: RadiusSplit, least: float) -> float:
        seen = self.rises.get((split.sku, split.level))
        rates = np.mean(seen, axis=0) if seen else UNTRIED * split.stake
        return float(np.maximum(rates * np.array([1 - split.below, split.below]), least).prod())


def on_position(pool: Pool, node: Node, solution: Solution) -> Children | None:
    """SKU i has an item at s or has none, where the solution is closest to a half."""
    covers = pool.covers[solution.columns].tocoo()
    use = np.zeros((len(node.lowest), covers.shape[1]))
    np.add.at(use, (pool.sku[solution.columns][covers.row], covers.col), solution.shares[covers.row])
    doubt = np.minimum(use, 1 - use) * (node.signs(covers.shape[1]) == 0)
    sku, position = divmod(int(doubt.argmax()), covers.shape[1])
    if doubt[sku, position] <= 10 * ZERO:
        return None
    return node.using(sku, position, 1), node.using(sku, position, -1)


def below_radius(pool: Pool, node: Node, solution: Solution) -> Children | None:
    """For a solution that is a plan, whose bound is short by rounding alone: z_i is less than it is there, or not."""
    compact, sku = pool.compact, pool.sku[solution.columns]
    level = np.clip(pool.level[solution.columns], node.lowest[sku], node.highest[sku])
    stake = compact.weights[sku] * (compact.length[level] - compact.length[node.lowest[sku]])
    best = stake.argmax()
    return _split(node, sku[best], level[best] - 1) if stake[best] > 0 else None


def _split(node: Node, sku: int, level: int) -> Children:
    return node.between(sku, node.lowest[sku], level), node.between(sku, level + 1, node.highest[sku])
