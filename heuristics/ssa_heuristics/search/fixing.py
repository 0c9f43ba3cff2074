"""One step of a dive: SKUs fix a column of the master problem each, and their items take its places."""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.bounds.columns import PricingProblems, enter_cover, follow_duals, load_column
from ssa_heuristics.bounds.master import KEPT, Master, column, shift
from ssa_heuristics.covers.bin_pricing import BinPricing, price_positions
from ssa_heuristics.covers.cheapest import BLOCKED, radius_of
from ssa_heuristics.covers.pricing import Prices, cheapest_column
from ssa_heuristics.covers.relocation import Workspace, relocate
from ssa_heuristics.feasibility.contents import NONE, admits, put
from ssa_heuristics.feasibility.reservations import Reservations, take
from ssa_heuristics.runtime.bin_groups import admitting_bin
from ssa_heuristics.runtime.kernel import inner_kernel, int64, kernel
from ssa_models.arrays import Floats, Ints

NEARBY = 32
"""The number of positions that are tried for an item whose own is refused."""
SLICE = 50_000_000


class Slots(NamedTuple):
    """The slots that are left, where capacity is the only limit."""

    reservations: Reservations
    room: Ints  # per position


@kernel
def fix_columns(
    problems: PricingProblems,
    master: Master,
    prices: Prices,
    slots: Slots | None,
    bins: BinPricing | None,
    skus: Ints,
    places: Ints,
    work: Workspace,
    pricing: bool,
    expected: Floats,
) -> tuple[int, int]:
    """Returns how many SKUs fitted into a slice, and the effort.

    With `pricing`, an SKU looks for a new column if its favourite doesn't fit, or costs more than `expected`. An item
    whose place is refused goes to one close by, or waits with the spare items.
    """
    compact, work.effort[0] = problems.compact, 0
    for done, sku in enumerate(skus):
        if work.effort[0] > SLICE:
            return done, work.effort[0]
        chosen, fits = _favourite(problems, master, slots, bins, sku)
        if pricing and not (fits and master.base[sku, chosen] <= expected[sku]):
            chosen = _price_again(problems, master, prices, bins, sku, chosen, work)
        for k in range(KEPT):
            shift(master, sku, k, (k == chosen) - master.share[sku, k])
        for wanted in master.places[column(master, sku, chosen)]:
            placed = NONE
            for turn in range(NEARBY):
                position = problems.position[wanted] ^ turn  # This goes through ever larger cells of the k-d tree.
                if placed == NONE and position < len(prices.price):
                    place = wanted if turn == 0 else position
                    if bins is not None and turn > 0:
                        place = admitting_bin(bins.groups, _waiting_item(problems, sku, places), position)
                    placed = _claim(problems, slots, bins, sku, place, places)
            if slots is not None and placed >= 0 and slots.room[placed] == 0:
                prices.price[placed] = BLOCKED
        if slots is not None:
            follow_duals(master, sku, prices)
        work.effort[0] += 30 * KEPT * (1 + compact.items[sku] // 4)
    return len(skus), work.effort[0]


@kernel
def _price_again(
    problems: PricingProblems,
    master: Master,
    prices: Prices,
    bins: BinPricing | None,
    sku: int,
    k: int,
    work: Workspace,
) -> int:
    """Mend column k by the heuristic, and then look for a cheaper one if the prices allow any effort."""
    compact = problems.compact
    size, level = load_column(problems, master, sku, k, work)
    size = relocate(compact, problems.coarse, sku, size, level, prices, bins, work)
    radius = radius_of(compact, sku, work.cover[:size])
    if radius == len(compact.length):
        return k
    cost = base = compact.weights[sku] * compact.length[radius]
    for s in work.cover[:size]:
        cost += prices.unit * prices.price[s]
    if prices.effort:
        if bins is not None:
            work.effort[0] += price_positions(bins, sku, prices.unit, prices.price)
        found = cheapest_column(compact, sku, problems.floor[sku], cost, prices, problems.key_points[sku])
        work.effort[0] += found.effort
        if found.radius >= 0:
            return enter_cover(master, bins, sku, compact.weights[sku] * compact.length[found.radius], found.cover)
    return enter_cover(master, bins, sku, base, work.cover[:size])


@inner_kernel
def _waiting_item(problems: PricingProblems, sku: int, places: Ints) -> int:
    item = problems.compact.first_item[sku]
    while places[item] != NONE:
        item += 1
    return int(item)


@inner_kernel
def _claim(
    problems: PricingProblems, slots: Slots | None, bins: BinPricing | None, sku: int, place: int, places: Ints
) -> int:
    """Give the place to a waiting item of the SKU. Returns the place, or NONE if no such item may go there."""
    compact = problems.compact
    if place == NONE or not compact.allowed[compact.group[sku], problems.position[place]]:
        return NONE
    if slots is not None:
        reservations = slots.reservations
        if slots.room[place] == 0:
            return NONE
        if take(reservations, reservations.family[sku], reservations.region[place]):
            slots.room[place] -= 1
            places[_waiting_item(problems, sku, places)] = place
            return int64(place)
        for s, region in enumerate(reservations.region):  # Others need these regions, so pricing must avoid them.
            compact.allowed[compact.group[sku], s] &= reservations.open[reservations.family[sku], region]
    if bins is not None:
        for item in range(compact.first_item[sku], compact.first_item[sku + 1]):
            if places[item] == NONE and admits(bins.groups.contents, item, place):
                put(bins.groups.contents, item, place)
                places[item] = place
                return int64(place)
    return NONE


@inner_kernel
def _favourite(
    problems: PricingProblems, master: Master, slots: Slots | None, bins: BinPricing | None, sku: int
) -> tuple[int, bool]:
    """Of the columns in use with the fewest closed places, the most used; and whether it needs no new search.

    That is so if all its places are open, and its radius is no larger than the SKU's mean.
    """
    favourite, fits, best, group, usual = 0, False, -np.inf, problems.compact.group[sku], 0.0
    for k in range(KEPT):
        if master.share[sku, k] > 0:
            closed, usual = 0, usual + master.share[sku, k] * master.base[sku, k]
            for s in master.places[column(master, sku, k)]:
                if slots is not None:
                    closed += slots.room[s] == 0 or not problems.compact.allowed[group, s]
                if bins is not None:
                    closed += not admits(bins.groups.contents, bins.unit_of[sku], s)
            if master.share[sku, k] - closed > best:
                favourite, fits, best = k, closed == 0, master.share[sku, k] - closed
    return favourite, fits and master.base[sku, favourite] <= usual * (1 + 1e-9)
