"""Which SKUs are ordered together, as a model of the line that an order lacks.

The lift of two SKUs is how much more often they share an order than chance would have it. An SKU's odds of being the
missing line are its share of all lines, times exp √(Σ log² lift) over its lifts above 1 with the order's other lines.
So one close partner, such as the same article in another colour, counts for more than many loose ones.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ssa_heuristics.runtime.kernel import inner_kernel
from ssa_models.arrays import Array, Floats, Ints
from ssa_models.warehouse import Orders

PRIOR = 0.2
"""Orders added to both sides of a lift, so that one chance meeting of two rare SKUs makes no close partners."""
SHARPNESS = 1.1
"""The factor on the exponent."""
LARGEST_EXPONENT = 12.0
LONGEST_ORDER = 500
"""A longer order says nothing on what belongs together, and is left out."""


class Lifts(NamedTuple):
    """A sparse table. SKU i has the squared log lifts `value[k]` with `other[k]`, for k from `first[i]` on."""

    first: Ints
    other: Ints
    value: Array


def no_lifts(skus: int) -> Lifts:
    return Lifts(np.zeros(skus + 1, np.int64), np.zeros(0, np.int64), np.zeros(0, np.float32))


def count_lifts(baskets: Orders, recency: Floats, skus: int, most_pairs: int) -> Lifts:
    """The lifts in the latest orders that hold `most_pairs` pairs of lines. Each order counts by its `recency`."""
    sizes = np.bincount(baskets.order, minlength=len(recency))
    pairs = np.where(sizes <= LONGEST_ORDER, sizes * (sizes - 1), 0)
    counted = (pairs > 0) & (np.cumsum(pairs[::-1])[::-1] <= most_pairs)
    if not counted.any():
        return no_lifts(skus)
    # A line's partners share one vote, or a few very long orders would decide everything.
    vote = np.where(counted, recency / np.maximum(sizes, 1), 0)
    vote *= sizes[counted].sum() / (vote @ sizes)
    lines = counted[baskets.order]
    order, sku = baskets.order[lines], baskets.sku[lines]
    root = csr_array((np.sqrt(vote[order], dtype=np.float32), (order, sku)), shape=(len(sizes), skus))
    together = (root.T.tocsr() @ root).tocsr()
    row = np.repeat(np.arange(skus), np.diff(together.indptr))
    total = np.bincount(sku, (vote * (sizes - 1))[order], skus).astype(np.float32)
    by_chance = total[row] * total[together.indices] / total.sum()
    value = np.log((together.data + PRIOR) / (by_chance + PRIOR))
    keep = (value > 0) & (row != together.indices)
    first = np.searchsorted(row[keep], np.arange(skus + 1))
    return Lifts(first, together.indices[keep].astype(np.int64), (value[keep] ** 2).astype(np.float32))


def missing_line(lifts: Lifts, share: Floats, first: Ints, sku: Ints) -> Array:
    """Orders × SKUs: the chance that the SKU is the order's missing line. Order k has the lines from `first[k]` on."""
    odds = np.zeros((len(first) - 1, len(share)), np.float32)
    _add_lifts(lifts, first, sku, odds)
    np.sqrt(odds, out=odds)
    odds *= SHARPNESS
    np.exp(np.minimum(odds, LARGEST_EXPONENT, out=odds), out=odds)
    odds *= share.astype(np.float32)
    odds[np.repeat(np.arange(len(odds)), np.diff(first)), sku] = 0
    odds /= np.maximum(odds.sum(axis=1, keepdims=True), 1e-30)
    return odds


@inner_kernel
def _add_lifts(lifts: Lifts, first: Ints, sku: Ints, sums: Array) -> None:
    for order in range(len(sums)):
        for line in range(first[order], first[order + 1]):
            for k in range(lifts.first[sku[line]], lifts.first[sku[line] + 1]):
                sums[order, lifts.other[k]] += lifts.value[k]
