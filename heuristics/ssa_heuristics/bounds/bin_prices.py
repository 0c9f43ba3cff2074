"""Prices under the rules of a real bin: one for each bin and limit, so that each SKU sees its own price for a position.

The bound relaxes three limits. A cover has one item in each of its bins, so slots and new SKUs are counted together,
against the lesser of the two limits. It leaves out lots, and `apart` among the new goods, and it takes an SKU's items
to be as small as its smallest. All of that can only make a cover cheaper.
"""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.bounds.lagrangian import LagrangianBound, lagrangian_value
from ssa_heuristics.covers.cheapest import BLOCKED, HIGHEST_PRICE
from ssa_heuristics.feasibility.contents import NONE, admits, holds_sku
from ssa_heuristics.runtime.bin_groups import BinGroups, item_contents
from ssa_heuristics.runtime.compact import Compaction
from ssa_heuristics.runtime.kernel import inner_kernel
from ssa_models.arrays import Floats, Ints
from ssa_models.bins import MASS, SKUS, SLOTS, VOLUME
from ssa_models.instance import item_skus


class BinPricing(NamedTuple):
    """All that one thread needs to turn the prices of bins into an SKU's prices of positions."""

    groups: BinGroups
    unit_of: Ints  # per SKU, the waiting unit of the groups' contents that stands for its items
    dual: Floats  # bins × (count, volume, mass), per usual item
    usual_size: Floats  # (1, volume, mass) of a usual item
    cheapest: Ints  # per position, the bin whose price was taken


class BinRows:
    """The rows of the master problem for these bins. Sizes are measured in usual items, so that all rows are alike."""

    def __init__(self, compaction: Compaction) -> None:
        assert compaction.groups is not None
        instance, first_item = compaction.instance, compaction.compact.first_item
        self._least = compaction.groups
        self._items = self._least._replace(contents=item_contents(instance, np.full(instance.n_items, NONE)))
        self._room, size = self._least.contents.room, self._items.contents.size[: instance.n_items]
        self._usual_size = np.maximum(size.mean(axis=0), 1)
        # Columns are sought for an SKU's median item, since that is what a plan mostly has to place.
        by_size = np.lexsort((size[:, MASS], size[:, VOLUME], item_skus(instance)))
        self.median_item = by_size[np.minimum((first_item[:-1] + first_item[1:]) // 2, len(by_size) - 1)]
        self.use = size[self.median_item] / self._usual_size
        count = np.minimum(self._room[:, SLOTS], self._room[:, SKUS])
        self.capacity = np.maximum(0, np.column_stack((count, self._room[:, [VOLUME, MASS]]))) / self._usual_size

    def usual(self, dual: Floats, groups: BinGroups | None = None) -> BinPricing:
        """The pricing for each SKU's median item, in bins without new items unless `groups` has some in them."""
        return BinPricing(groups or self._items, self.median_item, dual, self._usual_size, self._least.first[1:].copy())

    def least(self, dual: Floats) -> BinPricing:
        """The pricing on which a bound can rest."""
        return self.usual(dual, self._least)._replace(unit_of=np.arange(len(self.use)))

    def lagrangian_bound(self, dual: Floats, terms: Floats) -> LagrangianBound:
        by_limit = np.column_stack((dual / self._usual_size, np.zeros(len(dual))))
        by_skus = self._room[:, SKUS] < self._room[:, SLOTS]  # The price of the count goes to the limit that sets it.
        by_limit[by_skus, SKUS], by_limit[by_skus, SLOTS] = by_limit[by_skus, SLOTS], 0
        bound = lagrangian_value(terms, dual * self.capacity)
        return LagrangianBound(terms, bound, dual.sum(axis=1), by_limit)


@inner_kernel
def price_positions(pricing: BinPricing, sku: int, unit: float, price: Ints) -> None:
    """Each position's price for this SKU, rounded down to whole units: that of its cheapest bin which admits it."""
    groups, item = pricing.groups, pricing.unit_of[sku]
    contents = groups.contents
    volume = contents.size[item, VOLUME] / pricing.usual_size[VOLUME]
    mass = contents.size[item, MASS] / pricing.usual_size[MASS]
    for s in range(len(price)):
        least, cheapest = np.inf, NONE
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
        pricing.cheapest[s] = cheapest
