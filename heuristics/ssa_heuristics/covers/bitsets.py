"""Positions as bitsets of the points that they cover, and the few positions that no other dominates."""

import numpy as np

from ssa_heuristics.runtime.compact import Levels
from ssa_heuristics.runtime.kernel import inner_kernel, kernel
from ssa_models.arrays import Array, Bools, Ints

WORD = 32
TABLE_BITS = 11


@kernel
def undominated(level: Levels, points: Ints, radius: int, usable: Bools, price: Ints, cutoff: int) -> Ints:
    """The usable positions below `cutoff`, less those whose points another covers at no higher price."""
    masks = _masks(level, points, radius)
    found = _distinct(masks, usable, price, cutoff)
    kept = np.zeros((len(masks), len(found)), np.uint32)
    count = 0
    for key in _by_price(masks, found, price):
        s = key & 0xFFFFFF
        if not _contained(masks, s, kept, count):
            for word in range(len(masks)):
                kept[word, count] = masks[word, s]
            found[count] = s
            count += 1
    return found[:count]


@kernel
def _masks(level: Levels, points: Ints, radius: int) -> Array:
    masks = np.zeros(((len(points) + WORD - 1) // WORD, level.shape[1]), np.uint32)
    within = np.int32(radius)
    for k, point in enumerate(points):
        word, row, bit = masks[k // WORD], level[point], np.uint32(1 << k % WORD)
        for s in range(len(row)):
            word[s] |= bit if row[s] <= within else np.uint32(0)
    return masks


@kernel
def _distinct(masks: Array, usable: Bools, price: Ints, cutoff: int) -> Ints:
    """The cheapest position of each mask. A collision in the table only lets a repeated mask through."""
    table = np.zeros(1 << TABLE_BITS, np.int32)
    found = np.empty(len(price) + 1, np.int64)
    count = 1
    for s in range(len(price)):
        if price[s] >= cutoff or not usable[s]:
            continue
        digest, any_bit = np.uint32(0), np.uint32(0)
        for word in range(len(masks)):
            digest = np.uint32((digest ^ masks[word, s]) * 2654435761)
            any_bit |= masks[word, s]
        if any_bit:
            entry = table[digest >> (WORD - TABLE_BITS)]
            same = entry > 0
            for word in range(len(masks)):
                same = same and masks[word, found[entry]] == masks[word, s]
            if not same:
                table[digest >> (WORD - TABLE_BITS)], found[count] = count, s
                count += 1
            elif price[s] < price[found[entry]]:
                found[entry] = s
    return found[1:count]


@kernel
def _by_price(masks: Array, found: Ints, price: Ints) -> Ints:
    """Sorted keys (price, points missed, position), so that a position follows those that dominate it."""
    keys = np.empty(len(found), np.int64)
    for k, s in enumerate(found):
        size = 0
        for word in range(len(masks)):
            bits = np.int64(masks[word, s])
            while bits:
                bits &= bits - 1
                size += 1
        keys[k] = price[s] << 38 | max(0, 0x3FFF - size) << 24 | s
    keys.sort()
    return keys


@inner_kernel
def _contained(masks: Array, s: int, kept: Array, count: int) -> bool:
    first = masks[0, s]
    for k in range(count - 1, -1, -1):
        if first & ~kept[0, k] == 0:
            word = 1
            while word < len(masks) and masks[word, s] & ~kept[word, k] == 0:
                word += 1
            if word == len(masks):
                return True
    return False
