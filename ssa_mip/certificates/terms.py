"""Proving each SKU's term of the Lagrangian bound at fixed prices, by covering searches that keep a log."""

import math
from bisect import bisect_left
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ssa_heuristics.bounds.radius_bounds import ITEM_COST, RadiusBounds
from ssa_heuristics.covers.branching import Cover, Query
from ssa_heuristics.covers.cheapest import cheapest_cover, radius_of
from ssa_heuristics.covers.pricing import NEAR
from ssa_heuristics.covers.proof_log import BRANCH, ProofLog, kept_round
from ssa_heuristics.runtime.compact import CompactInstance
from ssa_heuristics.runtime.run import RunState
from ssa_mip.certificates.checker import FORBIDDEN, MOST_BYTES, as_instance, position_prices
from ssa_mip.certificates.claims import Claim, Costs, too_many_points
from ssa_mip.certificates.prices import unit_prices
from ssa_models.arrays import Ints
from ssa_models.instance import Instance, arrays_of
from ssa_models.result import Result

LARGEST_CUTOFF = FORBIDDEN // 2
MOST_NUMBERS = MOST_BYTES // 16
"""The most numbers in all trees together. They may fill half of the largest certificate that the checker reads."""


@dataclass
class Term:
    """What is proven about one SKU, and what is still worth proving."""

    costs: Costs
    refuted: Claim  # no cover reaches its level
    floor: int  # the level that is believed to be the lowest with a cover
    known: float = math.inf  # the cost of the cheapest known cover
    claims: list[Claim] = field(default_factory=list)  # the priced ones
    cut_short: bool = True  # whether more effort could give better priced claims
    floor_cut_short: bool = True

    def proven(self) -> float:
        return self.costs.term(self.refuted.level + 1, self.claims)

    def unpriced(self) -> float:
        return self.costs.of(self.refuted.level + 1)

    def doubt(self) -> float:
        """How much the term could gain from more effort."""
        return max(0.0, self.known - self.proven()) if self.cut_short or self.floor_cut_short else 0.0

    def size(self) -> int:
        return sum(claim.nodes.size for claim in (self.refuted, *self.claims))


class Alone(NamedTuple):
    """One SKU's covering problem. Of the positions with equal distances, it sees only the cheapest."""

    compact: CompactInstance
    price: Ints
    original: Ints  # per position, its number in the instance


class TermProver:
    """Proves the terms at the result's prices. Raises `Over` if the run ends before it is set up."""

    def __init__(self, run: RunState, result: Result) -> None:
        instance, self.result = run.instance, result
        self.view = as_instance(arrays_of(instance))
        self.prices, self.unit = unit_prices(self.view, result)
        # Every rule comes in through the checker's own prices, so that the search and the checker cannot disagree.
        plain = Instance(
            instance.distance, instance.items, instance.weights, instance.stock_distance, capacity=instance.capacity
        )
        bounds = RadiusBounds(RunState(plain, run.remaining(), gap=None, stop=run.interrupted))
        self.compact, unit = bounds.compact, self.unit
        self.key_points = bounds.key_points()
        merged = bounds.compaction.merged
        self.members = np.argsort(merged, kind="stable")[np.count_nonzero(merged < 0) :]
        self.first_members = np.flatnonzero(np.diff(merged[self.members], prepend=-1))
        length = self.compact.length
        floors = np.minimum(np.searchsorted(length, result.radius_bounds), len(length) - 1).tolist()
        nearest = self.compact.level.min(axis=1, initial=len(length))
        self.terms, self.sizes = [], np.zeros(len(floors), np.int64)
        for sku, (weight, items) in enumerate(zip(self.compact.weights.tolist(), self.compact.items, strict=True)):
            # The floors of `bounds` rest on more points far apart than there are items, or else on a single point.
            points, stock = np.flatnonzero(self.key_points[sku]), self.compact.stock[sku]
            if len(points) <= items:
                points = (np.minimum(stock, nearest) if items else stock).argmax(keepdims=True)
            floor, costs = int(bounds.floor[sku]), Costs(weight, length, unit)
            term = Term(costs, too_many_points(floor - 1, points), max(floor, floors[sku]))
            term.cut_short = bool(unit and items)
            term.known = costs.of(int(stock.max()) if term.cut_short else term.floor)
            self.terms.append(term)

    def priced_bound(self) -> float:
        """The Lagrangian bound of the terms so far, up to rounding."""
        return math.fsum(term.proven() for term in self.terms) - self.unit * (self.prices * self.view.room.T).sum()

    def improve(self, sku: int, effort: int, log: ProofLog) -> None:
        """Spend about this effort on the SKU's priced claims, and as much on its floor."""
        term, price = self.terms[sku], position_prices(self.view, self.prices, sku)
        alone = self._alone(sku, price)
        if term.cut_short:
            first, last = self.compact.first_item[sku : sku + 2]
            paid = price[np.unique(self.result.placements[first:last, 1])].sum()
            term.known = min(term.known, term.costs.weight * self.result.radii[sku] + term.costs.unit * paid)
            self._walk_down(sku, alone, effort, log)
        self._raise_floor(sku, alone, effort, log)
        term.claims = term.costs.fewest(term.floor, term.claims)
        self.sizes[sku] = term.size()

    def _alone(self, sku: int, price: Ints) -> Alone:
        keys = np.minimum.reduceat(price[self.members] * len(price) + self.members, self.first_members)
        least, original = np.divmod(keys, len(price))
        compact, only = self.compact, slice(sku, sku + 1)
        usable = (least < FORBIDDEN)[None]
        alone = compact._replace(stock=compact.stock[only], items=compact.items[only], allowed=usable)
        return Alone(alone, least, original)

    def _walk_down(self, sku: int, alone: Alone, effort: int, log: ProofLog) -> None:
        """Take the levels in the order of `cheapest_column`, and keep the proof of each search."""
        term, costs, used = self.terms[sku], self.terms[sku].costs, 0
        top, term.cut_short = _largest_below(costs, term.known, 0, len(costs.length)), False
        while top >= term.floor and used < effort:
            cutoff = int(min((term.known - costs.of(term.floor)) / costs.unit, LARGEST_CUTOFF)) + 1
            near = _largest_below(costs, costs.of(top), NEAR, top) + 1
            enough = int(min((term.known - costs.of(max(near, term.floor))) / costs.unit, LARGEST_CUTOFF)) + 1
            query = Query(0, top, cutoff, 0, (effort - used) // 2, enough)
            found, claim = self._search(sku, alone, query, log)
            term.cut_short |= found.effort >= query.effort
            used, likely = used + found.effort + 1, found.bound
            if found.bound > 0:
                term.claims.append(claim)
            if found.cost < cutoff:
                likely, reached = min(found.cost, max(found.bound, enough)), radius_of(alone.compact, 0, found.chosen)
                term.known, term.floor = min(term.known, costs.of(reached, found.cost)), min(term.floor, reached)
            top = _largest_below(costs, term.known, likely, top)
        term.cut_short |= top >= term.floor

    def _raise_floor(self, sku: int, alone: Alone, effort: int, log: ProofLog) -> None:
        """Refute the levels that the priced claims leave too cheap. Where that takes too long, bisect below them."""
        term, costs = self.terms[sku], self.terms[sku].costs
        price = max((claim.cost for claim in term.claims if claim.level >= term.floor), default=0)
        level = top = _largest_below(costs, costs.term(term.floor, term.claims), price, term.floor)
        alone = alone._replace(price=np.full(len(alone.price), ITEM_COST))
        cutoff = ITEM_COST * int(self.compact.items[sku]) + 1
        term.floor_cut_short = False
        while top > term.refuted.level and effort > 0:
            found, claim = self._search(sku, alone, Query(0, level, cutoff, cutoff, effort // 2), log)
            term.floor_cut_short |= found.effort >= effort // 2
            effort -= found.effort + 1
            if found.bound >= cutoff:
                term.refuted = claim.pruned(cutoff)._replace(cost=math.inf)
            else:
                top = level - 1
            if found.cost < cutoff:  # The result's LB_i was proven under constraints that the instance doesn't have.
                term.floor = radius_of(alone.compact, 0, found.chosen)
                term.known = term.known if costs.unit else costs.of(term.floor)
                term.cut_short = bool(costs.unit)
            level = (term.refuted.level + top + 1) // 2
        term.floor_cut_short |= top > term.refuted.level

    def _search(self, sku: int, alone: Alone, query: Query, log: ProofLog) -> tuple[Cover, Claim]:
        found = cheapest_cover(alone.compact, query, alone.price, self.key_points[sku], log)
        points, nodes = kept_round(log)
        if self.sizes.sum() + nodes.size > MOST_NUMBERS:
            found = found._replace(bound=0)
        if found.bound > 0:
            self.sizes[sku] += nodes.size
            nodes[:, BRANCH] = np.where(nodes[:, BRANCH] >= 0, alone.original[nodes[:, BRANCH]], -1)
        return found, Claim(query.radius, found.bound, points, nodes)


def _largest_below(costs: Costs, cost: float, price: float, end: int) -> int:
    """The largest level before `end` that comes to less than `cost` with this price, or -1."""
    return bisect_left(range(end), cost, key=lambda level: costs.of(level, price)) - 1
