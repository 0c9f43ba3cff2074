"""Pieces of goods: how they add up, how many slots they take, and how they are cut into items."""

import numpy as np
from numpy.typing import ArrayLike

from ssa_models.arrays import Ints


def slots_for(pieces: Ints, per_slot: Ints) -> Ints:
    """The slots that these pieces take. A started slot is a used slot."""
    return -(-pieces // per_slot)


def summed(rows: ArrayLike, columns: int = 3) -> Ints:
    """Rows whose last column is pieces, sorted, with equal rows added up and empty ones dropped."""
    table = np.asarray(rows, dtype=np.int64).reshape(-1, columns)
    _, first, group = np.unique(_keys(table[:, :-1]), return_index=True, return_inverse=True)
    total = np.zeros(len(first), dtype=np.int64)
    np.add.at(total, group, table[:, -1])
    return np.column_stack((table[first, :-1], total))[total != 0]


def _keys(table: Ints) -> Ints:
    """One number for each row, which sorts as the rows do."""
    keys = np.zeros(len(table), np.int64)
    for column in table.T:
        span = int(column.max(initial=0)) + 1
        if int(keys.max(initial=0)) * span >= 2**62:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * span + column
    return keys


def reconciled(totals: Ints, details: ArrayLike) -> Ints:
    """Rows of four columns that split the rows of `totals` further, such as by lot, and add up to them.

    Where `details` don't add up to a total, since only the total was replaced, it takes the first one's lot and tote.
    """
    keys, rows = totals.shape[1] - 1, summed(details, 4)
    if len(totals) == 0:
        return rows[:0]
    of_total, of_row = np.split(_keys(np.vstack((totals[:, :keys], rows[:, :keys]))), [len(totals)])
    total = np.minimum(np.searchsorted(of_total, of_row), len(totals) - 1)
    rows, total = rows[of_total[total] == of_row], total[of_total[total] == of_row]
    detailed = np.zeros(len(totals), np.int64)
    np.add.at(detailed, total, rows[:, -1])
    adds_up = detailed == totals[:, -1]
    whole = np.zeros((len(totals), 4), np.int64)
    whole[total[::-1]] = rows[::-1]
    whole[:, :keys], whole[:, -1] = totals[:, :keys], totals[:, -1]
    return summed(np.vstack((rows[adds_up[total]], whole[~adds_up])), 4)


def cut_into_items(delivery: Ints, per_slot: Ints) -> Ints:
    """Rows of (SKU, lot, tote, pieces) as one such row for each item. All items of a row are full but its last."""
    full = per_slot[delivery[:, 0]]
    counts = slots_for(delivery[:, -1], full)
    items = np.repeat(delivery, counts, axis=0)
    items[:, -1] = np.repeat(full, counts)
    items[np.cumsum(counts) - 1, -1] = delivery[:, -1] - (counts - 1) * full
    return items
