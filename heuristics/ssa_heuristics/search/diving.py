"""Diving (Sadykov and others 2019): from the master problem's fractional solution to a plan.

SKUs fix their most used column, heaviest first, and the master problem is solved again for the others. An SKU whose
column no longer fits solves its pricing problem again, on the places that are left.
"""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from ssa_heuristics.bounds.bin_prices import BinPricing, price_positions
from ssa_heuristics.bounds.column_generation import ColumnGeneration
from ssa_heuristics.bounds.columns import PricingProblems, follow_duals
from ssa_heuristics.bounds.master import (
    KEPT,
    Master,
    add_column,
    column,
    column_cost,
    frank_wolfe_passes,
    shift,
)
from ssa_heuristics.covers.cheapest import BLOCKED
from ssa_heuristics.covers.pricing import Prices, cheapest_column
from ssa_heuristics.feasibility.contents import NONE, admits, put
from ssa_heuristics.feasibility.packing import eject, fit_largest_first, packing_of
from ssa_heuristics.feasibility.reservations import Reservations, take
from ssa_heuristics.runtime.bin_groups import admitting_bin
from ssa_heuristics.runtime.kernel import inner_kernel, int64, kernel
from ssa_models.arrays import Array, Ints

BATCHES = 30
"""The number of times that the master problem is solved again during a dive."""
ROUNDS = 10
"""The passes of Frank-Wolfe steps after each batch."""
SLACK, EFFORT = 0.1, 2_000_000
"""The saving, in units of `scale`, that is worth a search when an SKU is priced again, and the effort for it."""
NEEDED = 20
"""An item that a cover needs is this many times harder to eject than a spare one."""
EJECTION_EFFORT = 100_000_000


class Slots(NamedTuple):
    """The slots that are left, where capacity is the only limit."""

    reservations: Reservations
    room: Ints  # per position


def dive(
    generation: ColumnGeneration, reservations: Reservations, neighbours: Array, skus: Ints, rng: np.random.Generator
) -> Ints | None:
    """Each item's place in a valid plan. `skus` are all that have items, in the order in which they fix a column.

    Under the rules of a real bin it can be None, since the spare items may not fit any more.
    """
    compaction, budget, problems = generation.compaction, generation.budget, generation.problems
    master = deepcopy(generation.master)
    places, done = np.full(compaction.instance.n_items, NONE), 0
    slots, bins = None, None
    if generation.bins and compaction.groups:
        packing = packing_of(compaction.instance)
        bins = generation.bins.usual(master.dual, compaction.groups._replace(contents=packing.contents))
    else:
        own = deepcopy(reservations)._replace(region=reservations.region[compaction.first])
        slots = Slots(own, compaction.compact.capacity.copy())
    for batch in np.array_split(skus, min(BATCHES, len(skus))):
        prices = generation.prices(master, SLACK * generation.scale, 0 if budget.past() else EFFORT)
        if slots:
            prices.price[slots.room == 0] = BLOCKED
        budget.spend(_fix_columns(problems, master, prices, slots, bins, neighbours, batch, places))
        done += len(batch)
        if not budget.past():
            budget.spend(frank_wolfe_passes(master, skus[done:], ROUNDS))
    if slots:
        _fill(problems, slots, skus, places, np.zeros(len(reservations.open), np.int64))
        return places
    packing.weight[places != NONE] *= NEEDED
    fit_largest_first(packing, rng)
    places, effort = eject(packing, rng, EJECTION_EFFORT)
    budget.spend(effort)
    return None if (places == NONE).any() else places


@kernel
def _fix_columns(
    problems: PricingProblems,
    master: Master,
    prices: Prices,
    slots: Slots | None,
    bins: BinPricing | None,
    neighbours: Array,
    skus: Ints,
    places: Ints,
) -> int:
    """An item whose place is full goes to a similar one, or waits with the spare items. Returns the effort."""
    compact, used = problems.compact, 0
    for sku in skus:
        chosen, missing = _favourite(master, slots, bins, sku)
        if missing and prices.effort:
            if bins is not None:
                price_positions(bins, sku, prices.unit, prices.price)
            cost, margin = column_cost(master, sku, chosen), 10 * prices.slack + 0.01 * master.base[sku, chosen]
            for _ in range(4):
                found = cheapest_column(
                    compact, sku, problems.floor[sku], cost + margin, prices, problems.key_points[sku]
                )
                used, margin = used + found.effort, 4 * margin
                if found.radius >= 0:
                    cover = found.cover if bins is None else bins.cheapest[found.cover]
                    chosen = add_column(master, sku, compact.weights[sku] * compact.length[found.radius], cover)
                    break
        for k in range(KEPT):
            shift(master, sku, k, (k == chosen) - master.share[sku, k])
        for wanted in master.places[column(master, sku, chosen)]:
            position, placed = problems.position[wanted], _claim(problems, slots, bins, sku, wanted, places)
            for rank in range(neighbours.shape[1]):
                if placed >= 0:
                    break
                other = int64(neighbours[position, rank])
                if bins is not None:
                    other = admitting_bin(bins.groups, _waiting_item(problems, sku, places), other)
                placed = _claim(problems, slots, bins, sku, other, places)
            if slots is not None and placed >= 0 and slots.room[placed] == 0:
                prices.price[placed] = BLOCKED
        if slots is not None:
            follow_duals(master, sku, prices)
    return used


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
        if slots.room[place] > 0 and take(reservations, reservations.family[sku], reservations.region[place]):
            slots.room[place] -= 1
            places[_waiting_item(problems, sku, places)] = place
            return int64(place)
    if bins is not None:
        for item in range(compact.first_item[sku], compact.first_item[sku + 1]):
            if places[item] == NONE and admits(bins.groups.contents, item, place):
                put(bins.groups.contents, item, place)
                places[item] = place
                return int64(place)
    return NONE


@inner_kernel
def _favourite(master: Master, slots: Slots | None, bins: BinPricing | None, sku: int) -> tuple[int, int]:
    """Of the columns in use with the fewest full places, the most used; and the number of its full places."""
    favourite, fewest, best = 0, 0, -np.inf
    for k in range(KEPT):
        if master.share[sku, k] > 0:
            full = 0
            for s in master.places[column(master, sku, k)]:
                if slots is not None:
                    full += slots.room[s] == 0
                if bins is not None:
                    full += not admits(bins.groups.contents, bins.unit_of[sku], s)
            if master.share[sku, k] - full > best:
                favourite, fewest, best = k, full, master.share[sku, k] - full
    return favourite, fewest


@inner_kernel
def _fill(problems: PricingProblems, slots: Slots, skus: Ints, places: Ints, cursors: Ints) -> None:
    """Place the spare items. A position that a family once had to skip stays useless to it, so its cursor moves on."""
    reservations = slots.reservations
    for sku in skus:
        family = reservations.family[sku]
        for item in range(problems.compact.first_item[sku], problems.compact.first_item[sku + 1]):
            while places[item] == NONE:
                s = cursors[family]
                if slots.room[s] > 0 and take(reservations, family, reservations.region[s]):
                    slots.room[s], places[item] = slots.room[s] - 1, s
                else:
                    cursors[family] += 1
