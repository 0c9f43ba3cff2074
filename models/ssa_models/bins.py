"""The rules of a real bin: the one definition, which every plan, list and stock is checked against.

A bin has limits on the slots, volume and mass of all that it holds, and on the number of its SKUs. Two SKUs with the
same `apart` word never share it, and it holds one lot of an SKU. A rule only stops new goods. Sizes are whole numbers,
so that a sum is exact and a bin that is just full is never a matter of rounding.
"""

from typing import NamedTuple

import numpy as np

from ssa_models.arrays import LARGEST_COUNT, Bools, Ints

SLOTS, VOLUME, MASS, SKUS = range(4)
"""The columns of a table of limits. A table of sizes has the first three."""
LIMITS = ("capacity", "volume", "max_kg", "max_skus")
"""The limits, under the names of their columns in the locations table."""
RULES = (*LIMITS, "apart", "lot")
UNLIMITED = LARGEST_COUNT
NO_SLOT_LIMIT = 1_000_000
"""The capacity of a location that only its volume limits."""
NO_WORD = -1


class Goods(NamedTuple):
    """Goods that lie in bins, with one entry for each unit. A unit is any number of pieces of one SKU and lot."""

    bin: Ints
    sku: Ints
    lot: Ints
    size: Ints  # units × (slots, volume, mass)

    def only(self, rows: Bools | Ints) -> "Goods":
        return Goods(*(column[rows] for column in self))


class Bins(NamedTuple):
    """Bins with their limits and their stock."""

    limits: Ints  # bins × (slots, volume, mass, SKUs)
    apart: Ints  # per SKU, the number of its word, or NO_WORD
    stock: Goods


def joined(first: Goods, second: Goods) -> Goods:
    return Goods(*map(np.concatenate, zip(first, second, strict=True)))


def loads(goods: Goods, bins: int) -> Ints:
    """Bins × (slots, volume, mass, SKUs): what these goods take."""
    load = np.zeros((bins, len(LIMITS)), np.int64)
    np.add.at(load[:, :SKUS], goods.bin, goods.size)
    skus = int(goods.sku.max(initial=0)) + 1
    load[:, SKUS] = np.bincount(np.unique(goods.bin * skus + goods.sku) // skus, minlength=bins)
    return load


def room(bins: Bins) -> Ints:
    """Bins × (slots, volume, mass, SKUs): what the stock leaves. It is negative where a bin is over a limit."""
    return bins.limits - loads(bins.stock, len(bins.limits))


def breaches(bins: Bins, new: Goods) -> Bools:
    """New units × RULES: true where the unit's bin, with the stock and all new units in it, breaks the rule."""
    touched = np.zeros(len(bins.limits), bool)
    touched[new.bin] = True
    every = joined(new, bins.stock.only(touched[bins.stock.bin]))
    over = (loads(every, len(bins.limits)) > bins.limits)[new.bin]
    word = bins.apart[every.sku]
    alike = _mixed(every.bin, word - NO_WORD, every.sku) & (word != NO_WORD)
    other_lot = _mixed(every.bin, every.sku, every.lot)
    return np.column_stack((over, alike[: len(over)], other_lot[: len(over)]))


def _mixed(bin: Ints, key: Ints, value: Ints) -> Bools:
    """Per unit, whether the units with its bin and its key have more than one value."""
    _, first, group = np.unique(bin * (int(key.max(initial=0)) + 1) + key, return_index=True, return_inverse=True)
    return np.bincount(group, value != value[first][group], len(first))[group] > 0
