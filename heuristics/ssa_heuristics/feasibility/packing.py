"""Packing items into real bins: first fit, then a guided ejection search for those that found none.

With summed limits this is bin packing, so a failure proves nothing. An item without a bin ejects the lightest set of
items that makes room for it, and grows heavier each time, so that hard items end up displacing easy ones.
"""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.feasibility.contents import NONE, Contents, admits, new_contents, obstacle, put, take_out
from ssa_heuristics.runtime.kernel import inner_kernel, kernel
from ssa_models.arrays import Bools, Floats, Ints
from ssa_models.bins import RULES, SKUS, Bins, Goods, room
from ssa_models.instance import Instance
from ssa_models.instance_bins import bins_of, item_goods

CANDIDATES = 24
"""The number of bins whose ejections are compared for one item."""
SLICE = 20_000_000
MOST_EFFORT = 600_000_000
"""The ejection search gives up after this much effort, or sooner on a small problem."""


class Packing(NamedTuple):
    """A plan in the making. The items are the first units of `contents`."""

    contents: Contents
    empty_room: Ints  # the room of each bin without any item
    allowed: Bools  # groups × bins
    group: Ints  # per item
    weight: Floats  # per item, the reluctance to eject it


def new_packing(bins: Bins, items: Goods, allowed: Bools, group: Ints) -> Packing:
    """`group` gives each SKU's row of `allowed`. An item's first weight is the part of a usual bin that it takes."""
    empty_room = room(bins)
    usual = np.median(empty_room[:, :SKUS], axis=0) if len(empty_room) else 1
    weight = 0.05 + (items.size / np.maximum(usual, 1)).max(axis=1, initial=0)
    return Packing(new_contents(bins, items), empty_room, np.array(allowed), group[items.sku], weight)


def packing_of(instance: Instance, positions: Ints | None = None) -> Packing:
    """The instance's items at these positions, which break no rule; by default all wait."""
    items = item_goods(instance, np.full(instance.n_items, NONE) if positions is None else positions)
    return new_packing(bins_of(instance), items, instance.allowed, instance.group)


def item_bins(packing: Packing) -> Ints:
    return packing.contents.bin[: len(packing.group)].copy()


def fit(packing: Packing, items: Ints, candidates: Ints, starts: Ints) -> None:
    """Each of these items that waits takes the first candidate that admits it, from its start on and round again."""
    _fit(packing, *(np.array(array, np.int64) for array in (items, candidates, starts)))


def fit_largest_first(packing: Packing, rng: np.random.Generator) -> None:
    """The items of one SKU start at the same bin, since together they use less of a limit on SKUs."""
    count, bins = len(packing.group), len(packing.empty_room)
    _, sku = np.unique(packing.contents.sku[:count], return_inverse=True)
    items = np.argsort(-packing.weight, kind="stable")
    fit(packing, items, rng.permutation(bins), rng.integers(max(1, bins), size=count)[sku[items]])


def eject(packing: Packing, rng: np.random.Generator, most_effort: int = MOST_EFFORT) -> tuple[Ints, int]:
    """Search until no item waits. Returns the items' bins when the fewest waited, and the effort."""
    best, used = item_bins(packing), 0
    most_effort = min(most_effort, 3000 * len(best) * (len(packing.empty_room) + 50))
    while (best == NONE).any() and used < most_effort:
        waiting = rng.permutation(np.flatnonzero(item_bins(packing) == NONE))
        used += 100 + _eject(packing, waiting, int(rng.integers(2**31)), min(SLICE, most_effort // 100))
        best = min(best, item_bins(packing), key=lambda bins: (bins == NONE).sum())
    return best, used


@kernel
def obstacles(packing: Packing, item: int) -> Ints:
    """Per rule, the number of allowed bins that it closes to a waiting item. The last entry counts the open ones."""
    counts = np.zeros(len(RULES) + 1, np.int64)
    for bin, allowed in enumerate(packing.allowed[packing.group[item]]):
        if allowed:
            counts[obstacle(packing.contents, item, bin)] += 1
    return counts


@inner_kernel
def _fit(packing: Packing, items: Ints, candidates: Ints, starts: Ints) -> None:
    contents, skipped, previous = packing.contents, 0, NONE
    for k, item in enumerate(items):
        if contents.bin[item] != NONE:
            continue
        # The bins that an equal item has just had to skip are still of no use.
        if previous == NONE or starts[k] != starts[previous] or not _equal(contents, item, items[previous]):
            skipped = 0
        previous, allowed = k, packing.allowed[packing.group[item]]
        while skipped < len(candidates):
            at = starts[k] + skipped
            bin = candidates[at if at < len(candidates) else at - len(candidates)]
            if allowed[bin] and admits(contents, item, bin):
                put(contents, item, bin)
                break
            skipped += 1


@inner_kernel
def _equal(contents: Contents, one: int, other: int) -> bool:
    same = contents.sku[one] == contents.sku[other] and contents.lot[one] == contents.lot[other]
    for limit in range(SKUS):
        same = same and contents.size[one, limit] == contents.size[other, limit]
    return bool(same)


@kernel
def _eject(packing: Packing, waiting: Ints, seed: int, effort: int) -> int:
    """Place these items, and then those that they eject, until none waits or the effort is spent."""
    contents, bins, used = packing.contents, len(packing.empty_room), 0
    queue, ejected = np.empty(len(packing.group), np.int64), np.empty(len(packing.group), np.int64)
    for k, item in enumerate(waiting):
        queue[k] = item
    head, size = 0, len(waiting)
    while size > 0 and used < effort:
        item, head, size = queue[head], (head + 1) % len(queue), size - 1
        seed = (seed * 1103515245 + 12345) % 2**31
        allowed, target, lightest, tried = packing.allowed[packing.group[item]], NONE, np.inf, 0
        for step in range(bins):
            bin = (seed // 16 + step) % bins
            used += 10
            if allowed[bin] and admits(contents, item, bin):
                target = bin
                break
            if allowed[bin] and tried < CANDIDATES and _could_fit(packing, item, bin):
                count = _make_room(packing, item, bin, ejected)
                weight = 0.0 if admits(contents, item, bin) else np.inf
                for other in ejected[:count]:
                    weight += packing.weight[other]
                    put(contents, other, bin)
                tried, used = tried + (weight < np.inf), used + 200
                if weight < lightest:
                    target, lightest = bin, weight
        if target != NONE:
            for other in ejected[: _make_room(packing, item, target, ejected)]:
                queue[(head + size) % len(queue)], size = other, size + 1
                packing.weight[item] += 0.1 * packing.weight[other]
            put(contents, item, target)
    return used


@inner_kernel
def _could_fit(packing: Packing, item: int, bin: int) -> bool:
    fits = True
    for limit in range(SKUS):
        fits = fits and packing.contents.size[item, limit] <= packing.empty_room[bin, limit]
    return fits


@inner_kernel
def _make_room(packing: Packing, item: int, bin: int, ejected: Ints) -> int:
    """Take the lightest items out until the bin admits this one, put back those that then fit, and count the rest."""
    contents, count = packing.contents, 0
    while not admits(contents, item, bin):
        lightest, other = NONE, contents.first[bin]
        while other != NONE:
            if other < len(packing.group) and (lightest == NONE or packing.weight[other] < packing.weight[lightest]):
                lightest = other
            other = contents.following[other]
        if lightest == NONE:
            return count
        take_out(contents, lightest)
        ejected[count], count = lightest, count + 1
    put(contents, item, bin)
    for k in range(count - 1, -1, -1):
        if admits(contents, ejected[k], bin):
            put(contents, ejected[k], bin)
            count -= 1
            ejected[k] = ejected[count]
    take_out(contents, item)
    return count
