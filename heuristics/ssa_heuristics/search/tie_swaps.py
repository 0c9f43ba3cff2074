"""The inner loop of breaking ties: swaps that lower the mean distances, or gather a tote, while no radius rises."""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.feasibility.contents import NONE, Contents, try_move
from ssa_heuristics.runtime.kernel import inner_kernel
from ssa_models.arrays import Array, Bools, Floats, Ints

FAR = 32_767
"""No rounded distance is larger."""


class Ties(NamedTuple):
    """A plan under change. Distances are rounded down to 16 bits, so that a trial is two vectorised passes."""

    distance: Floats  # points × positions, as in the instance
    stock_distance: Floats
    rounded: Array  # positions × points, followed by each SKU's stock
    nearest: Array  # SKUs × (nearest, second nearest) × points, rounded
    total: Ints  # per SKU, the sum of its nearest
    radius: Floats
    rounded_radius: Ints
    weights: Floats
    allowed: Bools
    group: Ints
    first_item: Ints
    sku: Ints  # per item
    slot: Ints  # per item
    anchor: Ints  # per item, the point around which its tote gathers, or NONE
    pull: float  # the weight of the root of an item's distance from its anchor
    position: Ints  # per slot
    occupant: Ints  # per slot, its item or NONE


@inner_kernel
def refresh_all(ties: Ties) -> None:
    for sku in range(len(ties.total)):
        _refresh(ties, sku)


@inner_kernel
def _refresh(ties: Ties, sku: int) -> None:
    first, second = ties.nearest[sku, 0], ties.nearest[sku, 1]
    stock = ties.rounded[ties.distance.shape[1] + sku]
    for point in range(len(first)):
        first[point] = second[point] = stock[point]
    for item in range(ties.first_item[sku], ties.first_item[sku + 1]):
        row = ties.rounded[ties.position[ties.slot[item]]]
        for point in range(len(first)):
            near, far = first[point], second[point]
            first[point], second[point] = min(near, row[point]), min(far, max(near, row[point]))
    total = 0
    for point in range(len(first)):
        total += first[point]
    ties.total[sku] = total


@inner_kernel
def swap(ties: Ties, contents: Contents | None, items: Ints, guides: Ints, offsets: Ints) -> float:
    """Try each item in the slot that lies at this offset from its guide's, and return the gain of the swaps made."""
    gain = 0.0
    for trial, item in enumerate(items):
        source, target = ties.slot[item], (ties.slot[guides[trial]] + offsets[trial]) % len(ties.position)
        here, there, other = ties.position[source], ties.position[target], ties.occupant[target]
        sku, rival = ties.sku[item], NONE if other == NONE else ties.sku[other]
        if here == there or not ties.allowed[ties.group[sku], there]:
            continue
        change = _tote_change(ties, item, here, there)
        if other != NONE:
            change += _tote_change(ties, other, there, here) if ties.allowed[ties.group[rival], here] else np.inf
        for mover, old, new in ((sku, here, there), (rival, there, here)):
            if mover != NONE and sku != rival and change < np.inf:
                change += _change(ties, mover, old, new)
        if change >= 0:
            continue
        ties.slot[item] = target
        if other != NONE:
            ties.slot[other] = source
        kept = _keeps_radius(ties, sku, here) and (other == NONE or _keeps_radius(ties, rival, there))
        if contents is not None:
            kept = kept and try_move(contents, item, there, other)
        if kept:
            ties.occupant[source], ties.occupant[target], gain = other, item, gain - change
            for mover in (sku, rival):
                if mover != NONE:
                    _refresh(ties, mover)
        else:
            ties.slot[item] = source
            if other != NONE:
                ties.slot[other] = target
    return gain


@inner_kernel
def _tote_change(ties: Ties, item: int, old: int, new: int) -> float:
    """The root makes a tote gather in a few places, where a plain sum would draw every tote to the middle."""
    anchor = ties.anchor[item]
    return (
        0.0 if anchor == NONE else ties.pull * (ties.distance[anchor, new] ** 0.5 - ties.distance[anchor, old] ** 0.5)
    )


@inner_kernel
def _change(ties: Ties, sku: int, old: int, new: int) -> float:
    """What it costs to move one of the SKU's items; infinite if its radius would surely rise."""
    leaving, arriving, first, second = ties.rounded[old], ties.rounded[new], ties.nearest[sku, 0], ties.nearest[sku, 1]
    total, worst = np.uint32(0), np.int16(0)
    for point in range(len(first)):
        near, far = first[point], second[point]
        value = min(far if leaving[point] <= near else near, arriving[point])
        total, worst = np.uint32(total + np.uint16(value)), max(worst, value)
    return ties.weights[sku] * (np.int64(total) - ties.total[sku]) if worst <= ties.rounded_radius[sku] else np.inf


@inner_kernel
def _keeps_radius(ties: Ties, sku: int, old: int) -> bool:
    """Rounding can hide a rise, so the points that the position left may have served alone are checked exactly."""
    radius, limit = ties.radius[sku], ties.rounded_radius[sku]
    for point, left in enumerate(ties.rounded[old]):
        if left <= limit <= ties.nearest[sku, 1, point]:
            served = ties.stock_distance[sku, point] <= radius
            for item in range(ties.first_item[sku], ties.first_item[sku + 1]):
                served = served or ties.distance[point, ties.position[ties.slot[item]]] <= radius
            if not served:
                return False
    return True
