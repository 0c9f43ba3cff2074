"""Dominance among sets, each a row of flags."""

import numpy as np

from ssa_models.arrays import Bools, Ints


def inside(inner: Bools, outer: Bools) -> Bools:
    """[a, b]: whether row a of `inner` is a subset of row b of `outer`."""
    return inner.astype(np.float32) @ (~outer).T.astype(np.float32) == 0


def minimal(sets: Bools) -> Ints:
    """The rows that contain no other row, smallest first; of equal rows, the first."""
    order = np.argsort(sets.sum(axis=1), kind="stable")
    if len(order) > 64:  # Equal rows are cheaper to find than subsets.
        first: dict[bytes, int] = {}
        for row, bits in zip(order.tolist(), np.packbits(sets[order], axis=1), strict=True):
            first.setdefault(bits.tobytes(), row)
        order = np.array(list(first.values()))
    return order[~np.triu(inside(sets[order], sets[order]), 1).any(axis=0)]


def maximal(sets: Bools) -> Ints:
    """The rows that lie in no other row, largest first; of equal rows, the first."""
    return minimal(~sets)
