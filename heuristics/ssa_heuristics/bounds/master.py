"""The restricted master problem of the Dantzig-Wolfe decomposition (Dantzig and Wolfe 1960), without an LP solver.

A column k of SKU i is a cover with its radius r_ik, and y_ik ≥ 0 is its share:

    min Σ w_i r_ik y_ik   such that   Σ_k y_ik = 1 for each SKU,   load_s ≤ c_s for each position.

It is solved by the method of multipliers (Hestenes 1969), in which a position's dual price is
max(0, multiplier + penalty × (load − capacity)), with pairwise Frank-Wolfe steps for one SKU at a time (Lacoste-Julien
and Jaggi 2015). Because prices react after every SKU, equally good covers spread over the warehouse.
"""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.covers.cheapest import HIGHEST_PRICE, radius_of
from ssa_heuristics.covers.pricing import Prices, cheapest_column
from ssa_heuristics.runtime.compact import CompactInstance
from ssa_heuristics.runtime.kernel import inner_kernel, kernel
from ssa_models.arrays import Array, Floats, Ints

KEPT = 16
"""The number of columns that each SKU keeps."""


class Master(NamedTuple):
    covers: Array  # KEPT × items: positions, and -1 for the items that a cover doesn't need
    base: Floats  # SKUs × KEPT: weighted radius, inf where there is no cover yet
    share: Floats  # SKUs × KEPT, each row adding up to 1
    excess: Floats  # per position, load − capacity
    multiplier: Floats
    penalty: Floats
    marks: Floats  # all zero between calls


class Terms(NamedTuple):
    """Per SKU, the least cost of a cover at some prices, from both sides."""

    proven: Floats
    known: Floats


def new_master(compact: CompactInstance) -> Master:
    skus, positions = len(compact.items), len(compact.capacity)
    covers = np.full((KEPT, compact.first_item[-1]), -1, np.int32)
    base, share = np.full((skus, KEPT), np.inf), np.zeros((skus, KEPT))
    excess = -compact.capacity.astype(np.float64)
    return Master(covers, base, share, excess, np.zeros(positions), np.ones(positions), np.zeros(positions))


@inner_kernel
def _price(master: Master, s: int) -> float:
    return max(0.0, master.multiplier[s] + master.penalty[s] * master.excess[s])


@inner_kernel
def _cost(compact: CompactInstance, master: Master, sku: int, k: int) -> float:
    cost = master.base[sku, k]
    for s in master.covers[k, compact.first_item[sku] : compact.first_item[sku + 1]]:
        if s >= 0:
            cost += _price(master, s)
    return cost


@inner_kernel
def _shift(compact: CompactInstance, master: Master, sku: int, k: int, amount: float) -> None:
    master.share[sku, k] += amount
    for s in master.covers[k, compact.first_item[sku] : compact.first_item[sku + 1]]:
        if s >= 0:
            master.excess[s] += amount


@inner_kernel
def add_cover(compact: CompactInstance, master: Master, sku: int, radius: int, cover: Ints) -> None:
    """Take the place, and the share, of the least used cover; among unused ones, of the dearest."""
    place, dearest, missing = 0, -1.0, 1.0
    for k in range(KEPT):
        share, cost = master.share[sku, k], _cost(compact, master, sku, k)
        missing -= share
        if share < master.share[sku, place] or (share == master.share[sku, place] and cost > dearest):
            place, dearest = k, cost
    share = master.share[sku, place]
    _shift(compact, master, sku, place, -share)
    target = master.covers[place, compact.first_item[sku] : compact.first_item[sku + 1]]
    for k in range(len(target)):
        target[k] = cover[k] if k < len(cover) else -1
    master.base[sku, place] = compact.weights[sku] * compact.length[radius]
    _shift(compact, master, sku, place, 1.0 if missing > 0.5 else share)


@inner_kernel
def commit(compact: CompactInstance, master: Master, sku: int, chosen: int) -> None:
    """Put all of the SKU's demand on one cover."""
    for k in range(KEPT):
        _shift(compact, master, sku, k, (k == chosen) - master.share[sku, k])


@inner_kernel
def frank_wolfe_step(compact: CompactInstance, master: Master, sku: int) -> None:
    """Move share from the dearest cover in use to the cheapest, until their costs meet."""
    cheap, dear, low, high = 0, 0, np.inf, -np.inf
    for k in range(KEPT):
        if master.base[sku, k] < np.inf:
            cost = _cost(compact, master, sku, k)
            if cost < low:
                cheap, low = k, cost
            if cost > high and master.share[sku, k] > 0:
                dear, high = k, cost
    if high <= low:
        return
    curvature = 0.0
    for k, sign in ((cheap, 1.0), (dear, -1.0)):
        for s in master.covers[k, compact.first_item[sku] : compact.first_item[sku + 1]]:
            if s >= 0:
                curvature += master.penalty[s] * (1 + 2 * sign * master.marks[s])
                master.marks[s] += sign
    amount = master.share[sku, dear]
    if curvature * amount > high - low:
        amount = (high - low) / curvature
    for k, sign in ((cheap, 1.0), (dear, -1.0)):
        _shift(compact, master, sku, k, sign * amount)
        for s in master.covers[k, compact.first_item[sku] : compact.first_item[sku + 1]]:
            if s >= 0:
                master.marks[s] = 0.0


@kernel
def frank_wolfe_passes(compact: CompactInstance, master: Master, skus: Ints, rounds: int) -> int:
    """Take a Frank-Wolfe step for each SKU, so many times over. Returns the effort."""
    used = 0
    for _ in range(rounds):
        for sku in skus:
            frank_wolfe_step(compact, master, sku)
            used += KEPT * (6 + compact.items[sku])
    return used


@kernel
def add_plan(compact: CompactInstance, master: Master, skus: Ints, positions: Ints) -> None:
    """Add each of these SKUs' positions in a plan as a cover."""
    for sku in skus:
        cover = positions[compact.first_item[sku] : compact.first_item[sku + 1]]
        add_cover(compact, master, sku, radius_of(compact, sku, cover), cover)
        frank_wolfe_step(compact, master, sku)


@kernel
def generate_columns(
    compact: CompactInstance,
    master: Master,
    floor: Ints,
    key_points: Array,
    skus: Ints,
    prices: Prices,
    follow: bool,
    terms: Terms,
    effort: int,
) -> tuple[int, int]:
    """Let SKUs look for a better cover until the effort is spent. Returns how many did, and the effort.

    `terms` receives each one's cost at the prices. With `follow` the prices track the master's, which
    finds more useful covers; without it they stand still, so that the terms add up to a bound.
    """
    used = 0
    for done, sku in enumerate(skus):
        if used >= effort:
            return done, used
        if follow:
            for s in range(len(prices.price)):
                prices.price[s] = min(_price(master, s) / prices.unit, HIGHEST_PRICE)
        known = np.inf
        for k in range(KEPT):
            paid = 0
            for s in master.covers[k, compact.first_item[sku] : compact.first_item[sku + 1]]:
                paid += prices.price[s] if s >= 0 else 0
            known = min(known, master.base[sku, k] + prices.unit * paid)
        column = cheapest_column(compact, sku, floor[sku], known, prices, key_points[sku])
        terms.proven[sku], terms.known[sku] = max(terms.proven[sku], column.bound), column.cost
        used += column.effort + 4 * len(prices.price)
        for point, relevance in enumerate(key_points[sku]):
            key_points[sku, point] = max(relevance, 1) - 1
        if column.radius >= 0:
            add_cover(compact, master, sku, column.radius, column.cover)
        for _ in range(3):
            frank_wolfe_step(compact, master, sku)
    return len(skus), used
