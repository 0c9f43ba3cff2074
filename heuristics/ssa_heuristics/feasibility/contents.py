"""The rules of a real bin for kernels: what lies in each bin, kept up to date one unit at a time.

This is the incremental form of `ssa_models.bins.breaches`, and the tests hold the two equal. Threads may change the
contents at once if they keep to different bins and units.
"""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.runtime.kernel import inner_kernel
from ssa_models.arrays import Ints
from ssa_models.bins import NO_WORD, RULES, SKUS, Bins, Goods, joined, room

NONE = -1
"""No bin, no unit or no rule."""
APART, LOT = RULES.index("apart"), RULES.index("lot")


class Contents(NamedTuple):
    """Each bin's units form a linked list."""

    room: Ints  # bins × (slots, volume, mass, SKUs)
    first: Ints  # per bin, its first unit
    following: Ints  # per unit, the next one in its bin
    bin: Ints  # per unit; NONE while it waits
    sku: Ints
    lot: Ints
    word: Ints
    size: Ints  # units × (slots, volume, mass)


def new_contents(bins: Bins, movable: Goods) -> Contents:
    """The movable units keep their numbers, and the stock's follow. Those whose bin is NONE wait outside."""
    units = joined(movable, bins.stock)
    placed = np.flatnonzero(units.bin != NONE)
    placed = placed[np.argsort(units.bin[placed], kind="stable")]
    first, following, where = np.full(len(bins.limits), NONE), np.full(len(units.bin), NONE), units.bin[placed]
    first[where[::-1]] = placed[::-1]
    following[placed[:-1]] = np.where(where[1:] == where[:-1], placed[1:], NONE)
    left = room(bins._replace(stock=units.only(placed)))
    size = np.ascontiguousarray(units.size)
    return Contents(left, first, following, units.bin, units.sku, units.lot, bins.apart[units.sku], size)


@inner_kernel
def obstacle(contents: Contents, unit: int, bin: int) -> int:
    """The number of the first of RULES that keeps a waiting unit out of the bin, or NONE."""
    for limit in range(SKUS):
        if contents.size[unit, limit] > contents.room[bin, limit]:
            return limit
    other, new_skus = contents.first[bin], 1
    while other != NONE:
        if contents.sku[other] == contents.sku[unit]:
            if contents.lot[other] != contents.lot[unit]:
                return LOT
            new_skus = 0
        elif contents.word[other] == contents.word[unit] != NO_WORD:
            return APART
        other = contents.following[other]
    return SKUS if new_skus > contents.room[bin, SKUS] else NONE


@inner_kernel
def admits(contents: Contents, unit: int, bin: int) -> bool:
    return obstacle(contents, unit, bin) == NONE


@inner_kernel
def holds_sku(contents: Contents, bin: int, sku: int) -> bool:
    other = contents.first[bin]
    while other != NONE and contents.sku[other] != sku:
        other = contents.following[other]
    return bool(other != NONE)


@inner_kernel
def put(contents: Contents, unit: int, bin: int) -> None:
    """Put a waiting unit into a bin, without any check."""
    contents.room[bin, SKUS] -= not holds_sku(contents, bin, contents.sku[unit])
    for limit in range(SKUS):
        contents.room[bin, limit] -= contents.size[unit, limit]
    contents.following[unit], contents.first[bin], contents.bin[unit] = contents.first[bin], unit, bin


@inner_kernel
def take_out(contents: Contents, unit: int) -> int:
    """Let a unit wait, and return the bin that it was in."""
    bin = contents.bin[unit]
    before = contents.first[bin]
    if before == unit:
        contents.first[bin] = contents.following[unit]
    else:
        while contents.following[before] != unit:
            before = contents.following[before]
        contents.following[before] = contents.following[unit]
    contents.bin[unit] = NONE
    contents.room[bin, SKUS] += not holds_sku(contents, bin, contents.sku[unit])
    for limit in range(SKUS):
        contents.room[bin, limit] += contents.size[unit, limit]
    return int(bin)


@inner_kernel
def try_move(contents: Contents, unit: int, target: int, partner: int) -> bool:
    """Move a unit to the target bin, and its partner, unless that is NONE, the other way. False if a rule forbids."""
    source, partner_bin = take_out(contents, unit), NONE
    if partner != NONE:
        partner_bin = take_out(contents, partner)
    allowed = admits(contents, unit, target) and (partner == NONE or admits(contents, partner, source))
    allowed = allowed and (partner == NONE or source != target)
    put(contents, unit, target if allowed else source)
    if partner != NONE:
        put(contents, partner, source if allowed else partner_bin)
    return allowed
