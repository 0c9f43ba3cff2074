"""One SKU's covering rows, as few and as tight as a little search can make them."""

import numpy as np

from ssa_mip.exact.dominance import inside, maximal, minimal
from ssa_models.arrays import Bools, Floats, Ints

EFFORT = 20_000
"""Steps of covering search per level. Once they are spent, every further site counts as useful."""
MOST_ITEMS = 12
"""With more items nearly every site is part of some cover."""


def covering_rows(distance: Floats, stock: Floats, levels: Floats, items: int) -> tuple[Ints, Bools]:
    """The level of each row, and its sites: a radius of at most that level needs an item at one of them."""
    ranks, rows = [], []
    above = np.zeros((0, distance.shape[1]), dtype=bool)
    for k in reversed(range(len(levels))):
        covers = _minimal(distance[stock > levels[k]] <= levels[k])
        covers = _minimal(covers & _in_some_cover(covers, items))
        # A small radius obeys the rows of the larger ones too.
        new = covers[~inside(above, covers).any(axis=0)]
        ranks.append(np.full(len(new), k))
        rows.append(new)
        above = covers
    return np.concatenate(ranks), np.concatenate(rows)


def _minimal(sets: Bools) -> Bools:
    return sets[minimal(sets)]


def _bits(flags: Bools) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(flags, axis=1, bitorder="little")]


def _in_some_cover(covers: Bools, items: int) -> Bools:
    """Per site, false only if no choice of `items` sites that satisfies every row includes it."""
    if items > len(covers) or items > MOST_ITEMS:
        return np.ones(covers.shape[1], dtype=bool)
    reach = _bits(covers.T)
    widest = [reach[site] for site in maximal(covers.T)]
    options = [[site for site in widest if site >> row & 1] for row in range(len(covers))]
    known: dict[tuple[int, int], bool] = {}

    def coverable(rows: int, left: int) -> bool:
        if rows == 0 or left == 0 or len(known) > EFFORT:
            return rows == 0 or left > 0
        if (rows, left) not in known:
            first = (rows & -rows).bit_length() - 1
            known[rows, left] = any(coverable(rows & ~site, left - 1) for site in options[first])
        return known[rows, left]

    everything = (1 << len(covers)) - 1
    return np.array([coverable(everything & ~site, items - 1) for site in reach], dtype=bool)
