"""Prices under the rules of a real bin: one for each bin and limit, so that each SKU sees its own price for a position.

The bound relaxes three limits. A cover has one item in each of its bins, so slots and new SKUs are counted together,
against the lesser of the two limits. It leaves out lots, and `apart` among the new goods, and it takes an SKU's items
to be as small as its smallest. All of that can only make a cover cheaper.
"""

import numpy as np

from ssa_heuristics.bounds.lagrangian import LagrangianBound, lagrangian_value
from ssa_heuristics.covers.bin_pricing import BinPricing
from ssa_heuristics.feasibility.contents import NONE
from ssa_heuristics.runtime.bin_groups import BinGroups, item_contents
from ssa_heuristics.runtime.compact import Compaction
from ssa_models.arrays import Floats
from ssa_models.bins import MASS, SKUS, SLOTS, VOLUME
from ssa_models.instance import item_skus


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
        cheapest, priced_for = (np.full(len(self._least.first) - 1, NONE) for _ in range(2))
        return BinPricing(groups or self._items, self.median_item, dual, self._usual_size, cheapest, priced_for)

    def least(self, dual: Floats) -> BinPricing:
        """The pricing on which a bound can rest."""
        return self.usual(dual, self._least)._replace(unit_of=np.arange(len(self.use)))

    def lagrangian_bound(self, dual: Floats, terms: Floats) -> LagrangianBound:
        by_limit = np.column_stack((dual / self._usual_size, np.zeros(len(dual))))
        by_skus = self._room[:, SKUS] < self._room[:, SLOTS]  # The price of the count goes to the limit that sets it.
        by_limit[by_skus, SKUS], by_limit[by_skus, SLOTS] = by_limit[by_skus, SLOTS], 0
        bound = lagrangian_value(terms, dual * self.capacity)
        return LagrangianBound(terms, bound, dual.sum(axis=1), by_limit)
