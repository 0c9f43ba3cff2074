"""Under the rules of a real bin, an SKU's price for a position is that of the cheapest bin there which admits it."""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.covers.cheapest import BLOCKED, HIGHEST_PRICE
from ssa_heuristics.feasibility.contents import NONE, admits, holds_sku
from ssa_heuristics.runtime.bin_groups import BinGroups
from ssa_heuristics.runtime.kernel import inner_kernel
from ssa_models.arrays import Floats, Ints
from ssa_models.bins import MASS, SLOTS, VOLUME


class BinPricing(NamedTuple):
    """All that one thread needs to turn the prices of bins into an SKU's prices of positions."""

    groups: BinGroups
    unit_of: Ints  # per SKU, the waiting unit of the groups' contents that stands for its items
    dual: Floats  # bins × (count, volume, mass), per usual item
    usual_size: Floats  # (1, volume, mass) of a usual item
    cheapest: Ints  # per position, the bin whose price was taken
    priced_for: Ints  # and the SKU for which


@inner_kernel
def price_positions(pricing: BinPricing, sku: int, unit: float, price: Ints) -> int:
    """Price every position. Returns the effort."""
    used = 0
    for s in range(len(price)):
        used += price_position(pricing, sku, unit, price, s)
    return used


@inner_kernel
def price_position(pricing: BinPricing, sku: int, unit: float, price: Ints, s: int) -> int:
    """Write the SKU's price for position s, rounded down to whole units, unless it is there. Returns the effort."""
    if pricing.priced_for[s] == sku:
        return 0
    groups, item, least, cheapest = pricing.groups, pricing.unit_of[sku], np.inf, NONE
    contents = groups.contents
    volume = contents.size[item, VOLUME] / pricing.usual_size[VOLUME]
    mass = contents.size[item, MASS] / pricing.usual_size[MASS]
    for k in range(groups.first[s], groups.first[s + 1]):
        bin = groups.bins[k]
        cost = volume * pricing.dual[bin, VOLUME] + mass * pricing.dual[bin, MASS]
        if cost < least and admits(contents, item, bin):
            # Where the SKU lies already it needs no place for a new SKU.
            if pricing.dual[bin, SLOTS] > 0 and not holds_sku(contents, bin, sku):
                cost += pricing.dual[bin, SLOTS]
            if cost < least:
                least, cheapest = cost, bin
    price[s] = BLOCKED if cheapest == NONE else min(least / unit, HIGHEST_PRICE)
    pricing.cheapest[s], pricing.priced_for[s] = cheapest, sku
    return int(6 * (1 + groups.first[s + 1] - groups.first[s]))
