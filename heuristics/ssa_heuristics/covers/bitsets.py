"""The few positions that no other dominates, found on bitsets.

A position is dominated if another covers all its points at no higher price. Nearly all are, by one of a handful among
the cheapest. Those are struck out 64 at a time, and the rest are compared one by one.
"""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.runtime.compact import Levels
from ssa_heuristics.runtime.kernel import inner_kernel, int64, kernel
from ssa_heuristics.runtime.simd_bits import (
    WORDS,
    any_bit,
    at_most,
    bit_count,
    block_count,
    both,
    either,
    empty_block,
    load_block,
    lowest_bit,
    store_block,
)
from ssa_models.arrays import Array, Bools, Ints

USABLE, CHEAPEST, LEFT, CHOSEN, BEST, FIRST_POINT = range(6)
"""The rows of a table of bitsets."""
TABLE_BITS = 8
PATIENCE = 8
"""Striking out ends after this many positions in a row that dominate too few others to be worth it."""


class Bitsets(NamedTuple):
    """Sets of positions for one radius and one set of prices. A point's set is made when it is first needed."""

    bits: Ints
    row: Ints  # per point, its row of `bits`, or 0
    rows: Ints  # those of the points of this round
    blocks: Ints  # scratch space: the first words of the blocks that are not empty, in two lists


@kernel
def new_bitsets(points: int, usable: Bools, price: Ints, cutoff: int) -> Bitsets:
    """Only the usable positions with a price below the cutoff count."""
    blocks = (len(price) + 64 * WORDS - 1) // (64 * WORDS)
    bits, least = np.empty((FIRST_POINT + points, WORDS * blocks), np.int64), cutoff
    _pack(usable, 0, bits[BEST])
    _pack(price, cutoff - 1, bits[USABLE])
    for word in range(bits.shape[1]):
        bits[USABLE, word] &= ~bits[BEST, word]
    for s in range(min(len(price), 256)):
        least = min(least, price[s])
    for s in range(len(price) if least else 0):  # Mostly an early position is free of charge.
        least = min(least, price[s])
    _pack(price, least, bits[CHEAPEST])
    return Bitsets(bits, np.zeros(points + 1, np.int64), np.empty(points, np.int64), np.empty((2, blocks), np.int64))


@kernel
def undominated(level: Levels, points: Ints, radius: int, price: Ints, sets: Bitsets) -> tuple[Ints, int]:
    """The positions that cover one of the points and are not dominated, and the effort."""
    used = 0
    for k, point in enumerate(points):
        if sets.row[point] == 0:
            sets.row[point], sets.row[-1] = FIRST_POINT + sets.row[-1], sets.row[-1] + 1  # The last entry counts them.
            _pack(level[point], radius, sets.bits[sets.row[point]])
            used += len(price) // 16
        sets.rows[k] = sets.row[point]
    count, struck = _strike_out(sets, len(points), radius)
    found, table = np.empty(count, np.int64), np.zeros(1 << TABLE_BITS, np.int64)
    masks = np.empty((2, count, (len(points) + 63) // 64), np.int64)
    count, compared = _compare(sets, len(points), price, found, np.empty(count, np.int64), masks, table)
    return found[:count], used + struck + compared + 1000


@inner_kernel
def _pack(values: Array, limit: int, words: Ints) -> None:
    """Set bit s where values[s] ≤ limit."""
    whole = len(values) // 64
    for word in range(whole):
        words[word] = at_most(values, 64 * word, limit)
    for word in range(whole, len(words)):
        words[word] = 0
    for s in range(64 * whole, len(values)):
        words[whole] |= int64(values[s] <= limit) << (s & 63)


@inner_kernel
def _strike_out(sets: Bitsets, points: int, turn: int) -> tuple[int, int]:
    """Leave in row LEFT all undominated positions, and few others. Returns their number, and the effort."""
    bits, rows, active = sets.bits, sets.rows, sets.blocks[0]
    for block in range(len(active)):
        active[block] = WORDS * block
        store_block(bits, LEFT, WORDS * block, load_block(bits, USABLE, WORDS * block))
        store_block(bits, CHOSEN, WORDS * block, empty_block())
    size, count, idle, chosen, used = len(active), 1 << 40, 0, 0, 0
    word, bit = 0, 0  # At first no position is chosen, which strikes out those that cover no point.
    while word >= 0:
        before, count, kept = count, 0, 0
        for start in active[:size]:
            needed = empty_block()
            for row in rows[:points]:
                if not bits[row, word] & bit:
                    needed = either(needed, load_block(bits, row, start))
            left = both(load_block(bits, LEFT, start), needed)
            store_block(bits, LEFT, start, left)
            active[kept], kept, count = start, kept + any_bit(left), count + block_count(left)
        size, idle, used = kept, idle + 1 if before - count < 2 else 0, used + (points + 2) * (6 + 2 * size)
        word, bit = _best_of_the_cheapest(sets, points, size, turn + count) if idle < PATIENCE else (-1, 0)
        if word >= 0:
            bits[CHOSEN, word], chosen = bits[CHOSEN, word] | bit, chosen + 1
    for word in range(bits.shape[1]):
        bits[LEFT, word] |= bits[CHOSEN, word]
    return count + chosen, used


@inner_kernel
def _best_of_the_cheapest(sets: Bitsets, points: int, size: int, turn: int) -> tuple[int, int]:
    """The word and bit of the cheapest position left whose points come first in dictionary order; else word -1.

    No other of the cheapest covers more. Among equals `turn` decides, so that different searches spread over them.
    """
    bits, blocks, count = sets.bits, sets.blocks[1], 0
    for start in sets.blocks[0, :size]:
        block = both(load_block(bits, LEFT, start), load_block(bits, CHEAPEST, start))
        store_block(bits, BEST, start, block)
        blocks[count], count = start, count + any_bit(block)
    if count == 0:
        return -1, 0
    for row in sets.rows[:points]:
        kept = 0
        for start in blocks[:count]:
            block = both(load_block(bits, BEST, start), load_block(bits, row, start))
            if any_bit(block):
                store_block(bits, BEST, start, block)
                blocks[kept], kept = start, kept + 1
        count = kept or count
    start, word = blocks[turn % count], turn // 8 % WORDS
    while bits[BEST, start + word] == 0:
        word = (word + 1) % WORDS
    later = bits[BEST, start + word] >> (turn & 63) << (turn & 63)
    return start + word, 1 << lowest_bit(later if later else bits[BEST, start + word])


@inner_kernel
def _compare(
    sets: Bitsets, points: int, price: Ints, found: Ints, keys: Ints, masks: Ints, table: Ints
) -> tuple[int, int]:
    """Write the undominated ones of the positions left to `found`. Returns their number, and the effort."""
    bits = sets.bits
    own, kept, width, count, seen = masks[0], masks[1], masks.shape[2], 0, 0
    for word, rest in enumerate(bits[LEFT]):
        while rest:
            bit, rest = lowest_bit(rest), rest & rest - 1
            s, digest, seen = 64 * word + bit, np.uint64(0), seen + 1
            for part in range(width):
                mask = 0
                for k in range(64 * part, min(points, 64 * part + 64)):
                    mask |= (bits[sets.rows[k], word] >> bit & 1) << (k & 63)
                own[count, part], digest = mask, (digest ^ np.uint64(mask)) * np.uint64(0x9E3779B97F4A7C15)
            # The table holds the last position of each digest. A collision only lets a repeated mask through.
            entry = digest >> np.uint64(64 - TABLE_BITS)
            earlier = table[entry] - 1
            if earlier < 0 or not (_within(own, count, own, earlier) and _within(own, earlier, own, count)):
                found[count], table[entry], count = s, count + 1, count + 1
            elif price[s] < price[found[earlier]]:
                found[earlier] = s
    # Sorted by price, then by the points missed, a position follows all that dominate it.
    for number in range(count):
        size = 0
        for part in range(width):
            size += bit_count(own[number, part])
        keys[number] = price[found[number]] << 38 | max(0, 0x3FFF - size) << 24 | number
    _sort(keys, count)
    size = 0
    for key in keys[:count]:
        number, other = key & 0xFFFFFF, size - 1
        while other >= 0 and not _within(own, number, kept, other):
            other -= 1
        if other < 0:
            for part in range(width):
                kept[size, part] = own[number, part]
            keys[size], size = found[number], size + 1
    for number in range(size):
        found[number] = keys[number]
    return size, seen * (points + 12) + count * (size + 30)


@inner_kernel
def _within(masks: Ints, one: int, others: Ints, other: int) -> bool:
    part = 0
    while part < masks.shape[1] and masks[one, part] & ~others[other, part] == 0:
        part += 1
    return bool(part == masks.shape[1])


@inner_kernel
def _sort(keys: Ints, count: int) -> None:
    """Shell sort. It compiles much sooner than numba's own sort."""
    gap = count
    while gap > 1:
        gap = gap * 3 // 8 + (gap < 3)
        for k in range(gap, count):
            key, at = keys[k], k
            while at >= gap and keys[at - gap] > key:
                keys[at], at = keys[at - gap], at - gap
            keys[at] = key
