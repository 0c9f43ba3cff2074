"""Column generation without an LP solver: each SKU splits its demand over a few covers, and prices follow the load.

The master problem is the augmented Lagrangian of the capacity constraints. A position's price is
max(0, centre + stiffness × (load − capacity)), and `rebalance` is a pairwise Frank-Wolfe step for one SKU. Because
prices react after every SKU, equally good covers spread over the warehouse instead of crowding the cheapest place.
"""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.bounds.radius_bounds import Brackets
from ssa_heuristics.covers.cheapest import HIGHEST_PRICE, radius_of
from ssa_heuristics.covers.pricing import Tariff, best_offer
from ssa_heuristics.runtime.compact import Problem
from ssa_heuristics.runtime.kernel import inner_kernel, kernel
from ssa_models.arrays import Array, Floats, Ints

KEPT = 16
"""Covers per SKU."""


class Market(NamedTuple):
    covers: Array  # KEPT × items: positions, and -1 for the items that a cover doesn't need
    base: Floats  # SKUs × KEPT: weighted radius, inf where there is no cover yet
    share: Floats  # SKUs × KEPT, each row adding up to 1
    excess: Floats  # per position, load − capacity
    centre: Floats
    stiffness: Floats
    marks: Floats  # all zero between calls


class Terms(NamedTuple):
    """Per SKU, the least cost of a cover under a tariff, from both sides."""

    proven: Floats
    known: Floats


def new_market(problem: Problem) -> Market:
    skus, positions = len(problem.items), len(problem.capacity)
    covers = np.full((KEPT, problem.first_item[-1]), -1, np.int32)
    base, share = np.full((skus, KEPT), np.inf), np.zeros((skus, KEPT))
    excess = -problem.capacity.astype(np.float64)
    return Market(covers, base, share, excess, np.zeros(positions), np.ones(positions), np.zeros(positions))


@inner_kernel
def _price(market: Market, s: int) -> float:
    return max(0.0, market.centre[s] + market.stiffness[s] * market.excess[s])


@inner_kernel
def _cost(problem: Problem, market: Market, sku: int, k: int) -> float:
    cost = market.base[sku, k]
    for s in market.covers[k, problem.first_item[sku] : problem.first_item[sku + 1]]:
        if s >= 0:
            cost += _price(market, s)
    return cost


@inner_kernel
def _shift(problem: Problem, market: Market, sku: int, k: int, amount: float) -> None:
    market.share[sku, k] += amount
    for s in market.covers[k, problem.first_item[sku] : problem.first_item[sku + 1]]:
        if s >= 0:
            market.excess[s] += amount


@inner_kernel
def add_cover(problem: Problem, market: Market, sku: int, radius: int, cover: Ints) -> None:
    """Take the place, and the share, of the least used cover; among unused ones, of the dearest."""
    place, dearest, missing = 0, -1.0, 1.0
    for k in range(KEPT):
        share, cost = market.share[sku, k], _cost(problem, market, sku, k)
        missing -= share
        if share < market.share[sku, place] or (share == market.share[sku, place] and cost > dearest):
            place, dearest = k, cost
    share = market.share[sku, place]
    _shift(problem, market, sku, place, -share)
    target = market.covers[place, problem.first_item[sku] : problem.first_item[sku + 1]]
    for k in range(len(target)):
        target[k] = cover[k] if k < len(cover) else -1
    market.base[sku, place] = problem.weights[sku] * problem.length[radius]
    _shift(problem, market, sku, place, 1.0 if missing > 0.5 else share)


@inner_kernel
def commit(problem: Problem, market: Market, sku: int, chosen: int) -> None:
    """Put all of the SKU's demand on one cover."""
    for k in range(KEPT):
        _shift(problem, market, sku, k, (k == chosen) - market.share[sku, k])


@inner_kernel
def rebalance(problem: Problem, market: Market, sku: int) -> None:
    """Move share from the dearest cover in use to the cheapest, until their costs meet."""
    cheap, dear, low, high = 0, 0, np.inf, -np.inf
    for k in range(KEPT):
        if market.base[sku, k] < np.inf:
            cost = _cost(problem, market, sku, k)
            if cost < low:
                cheap, low = k, cost
            if cost > high and market.share[sku, k] > 0:
                dear, high = k, cost
    if high <= low:
        return
    curvature = 0.0
    for k, sign in ((cheap, 1.0), (dear, -1.0)):
        for s in market.covers[k, problem.first_item[sku] : problem.first_item[sku + 1]]:
            if s >= 0:
                curvature += market.stiffness[s] * (1 + 2 * sign * market.marks[s])
                market.marks[s] += sign
    amount = market.share[sku, dear]
    if curvature * amount > high - low:
        amount = (high - low) / curvature
    for k, sign in ((cheap, 1.0), (dear, -1.0)):
        _shift(problem, market, sku, k, sign * amount)
        for s in market.covers[k, problem.first_item[sku] : problem.first_item[sku + 1]]:
            if s >= 0:
                market.marks[s] = 0.0


@kernel
def rebalance_all(problem: Problem, market: Market, skus: Ints, rounds: int) -> int:
    """Returns the effort."""
    used = 0
    for _ in range(rounds):
        for sku in skus:
            rebalance(problem, market, sku)
            used += KEPT * (6 + problem.items[sku])
    return used


@kernel
def add_plan(problem: Problem, market: Market, skus: Ints, positions: Ints) -> None:
    """Add each of these SKUs' positions in a plan as a cover."""
    for sku in skus:
        cover = positions[problem.first_item[sku] : problem.first_item[sku + 1]]
        add_cover(problem, market, sku, radius_of(problem, sku, cover), cover)
        rebalance(problem, market, sku)


@kernel
def trade(
    problem: Problem,
    market: Market,
    brackets: Brackets,
    skus: Ints,
    tariff: Tariff,
    follow: bool,
    terms: Terms,
    effort: int,
) -> tuple[int, int]:
    """Let SKUs look for a better cover until the effort is spent. Returns how many did, and the effort.

    `terms` receives each one's cost under the tariff. With `follow` the tariff tracks the market, which
    finds more useful covers; without it the tariff stands still, so that the terms add up to a bound.
    """
    used = 0
    for done, sku in enumerate(skus):
        if used >= effort:
            return done, used
        if follow:
            for s in range(len(tariff.price)):
                tariff.price[s] = min(_price(market, s) / tariff.unit, HIGHEST_PRICE)
        known = np.inf
        for k in range(KEPT):
            paid = 0
            for s in market.covers[k, problem.first_item[sku] : problem.first_item[sku + 1]]:
                paid += tariff.price[s] if s >= 0 else 0
            known = min(known, market.base[sku, k] + tariff.unit * paid)
        offer = best_offer(problem, sku, brackets.floor[sku], known, tariff, brackets.heat[sku])
        terms.proven[sku], terms.known[sku] = max(terms.proven[sku], offer.bound), offer.cost
        used += offer.effort + 4 * len(tariff.price)
        for point, heat in enumerate(brackets.heat[sku]):
            brackets.heat[sku, point] = max(heat, 1) - 1
        if offer.radius >= 0:
            add_cover(problem, market, sku, offer.radius, offer.cover)
        for _ in range(3):
            rebalance(problem, market, sku)
    return len(skus), used
