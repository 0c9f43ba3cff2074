"""The claims of one SKU, and its term of the Lagrangian bound that follows from them."""

import math
from typing import NamedTuple

import numpy as np

from ssa_heuristics.covers.proof_log import BOUND, BRANCH, DUALS, INHERITED
from ssa_models.arrays import Floats, Ints


class Claim(NamedTuple):
    """Every cover whose radius is at most this level costs at least `cost`. If that is inf, there is no such cover."""

    level: int
    cost: float
    points: Ints
    nodes: Ints  # the rows of a proof log, which branch on the instance's positions

    def pruned(self, bound: int) -> "Claim":
        """The same claim with the smallest part of its tree that proves this bound."""
        nodes = self.nodes[self.nodes[:, INHERITED] < bound]
        nodes[nodes[:, BOUND] >= bound, BRANCH] = -1
        return self._replace(nodes=nodes)

    def duals(self) -> Ints:
        return self.nodes[self.nodes[:, BRANCH] < 0, DUALS:].ravel()


def too_many_points(level: int, points: Ints) -> Claim:
    """The claim that no cover reaches this level because each point needs an item of its own, or has no position."""
    leaf = np.ones((1, DUALS + len(points)), np.int64)
    leaf[0, BRANCH] = -1
    return Claim(level, math.inf, points, leaf)


class Costs(NamedTuple):
    """What a radius and a price add to an SKU's term."""

    weight: float
    length: Floats
    unit: float

    def of(self, level: int, price: float = 0) -> float:
        return self.weight * self.length[level] + self.unit * price if level < len(self.length) else math.inf

    def term(self, floor: int, claims: list[Claim]) -> float:
        """The least that the SKU pays at any level from `floor` on, by these claims."""
        least, price = math.inf, 0.0
        for claim in sorted((claim for claim in claims if claim.level >= floor), key=lambda claim: -claim.level):
            least, price = min(least, self.of(claim.level + 1, price)), max(price, claim.cost)
        return min(least, self.of(floor, price))

    def fewest(self, floor: int, claims: list[Claim]) -> list[Claim]:
        """The fewest of these claims that give the same term, by rising level, each with the least cost that does."""
        term, chosen = self.term(floor, claims), []
        while self.of(floor) < term:
            claim = max((c for c in claims if self.of(floor, c.cost) >= term), key=lambda claim: claim.level)
            cost = math.ceil(min(claim.cost, max(1, (term - self.of(floor)) / self.unit)))
            cost = cost if self.of(floor, cost) >= term else int(claim.cost)
            chosen.append(claim.pruned(cost)._replace(cost=cost))
            floor = claim.level + 1
        return chosen
