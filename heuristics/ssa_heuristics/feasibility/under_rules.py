"""Whether the goods fit under the rules of a real bin: a plan, a proof that none exists, or neither."""

from weakref import WeakKeyDictionary

import numpy as np

from ssa_heuristics.feasibility.contents import NONE, admits, put, take_out
from ssa_heuristics.feasibility.packing import (
    Packing,
    eject,
    fit,
    fit_largest_first,
    item_bins,
    new_packing,
    obstacles,
    packing_of,
)
from ssa_models.arrays import Bools, Ints, read_only
from ssa_models.bins import MASS, RULES, SKUS, SLOTS, VOLUME
from ssa_models.errors import InfeasibleError
from ssa_models.feasibility import Feasibility
from ssa_models.instance import Instance, item_skus
from ssa_models.instance_bins import bins_of, item_goods

THRESHOLDS = 40
"""The number of item sizes at which large items are counted against the bins that could take them."""
MOST_ENUMERATED_ITEMS, MOST_TRIES = 40, 200_000
"""Every packing is tried for so few items, unless that takes more tries of an item in a bin."""

_found: WeakKeyDictionary[Instance, Ints] = WeakKeyDictionary()


def packed_positions(instance: Instance) -> Ints:
    """Each item's position in a valid plan, always the same one, or an InfeasibleError."""
    if instance not in _found:
        _found[instance] = read_only(_pack_or_explain(instance))
    return _found[instance]


def _pack_or_explain(instance: Instance) -> Ints:
    packing, rng = packing_of(instance), np.random.default_rng(0)
    fit_largest_first(packing, rng)
    if (waiting := np.flatnonzero(item_bins(packing) == NONE)).size:
        _refute(instance, waiting)
    positions = eject(packing, rng)[0]
    if (positions != NONE).all():
        return positions
    empty = packing_of(instance)
    exists = _enumerate(empty) if instance.n_items <= MOST_ENUMERATED_ITEMS else None
    if exists:
        return item_bins(empty)
    left_over = np.flatnonzero(positions == NONE)
    rule = main_obstacle(packing_of(instance, positions), left_over)
    raise _error(instance, left_over, rule, shortfall=len(left_over) if exists is None else 1, proven=exists is False)


def main_obstacle(packing: Packing, items: Ints) -> str:
    """The rule that closes the most bins to these waiting items."""
    counts = np.sum([obstacles(packing, item) for item in items[:200]], axis=0)
    return RULES[int(counts[:-1].argmax())]


def _error(instance: Instance, items: Ints, rule: str, shortfall: int, proven: bool = True) -> InfeasibleError:
    skus = np.unique(item_skus(instance)[items])
    positions = np.flatnonzero(instance.allowed[np.unique(instance.group[skus])].any(axis=0))
    return InfeasibleError(Feasibility(False, read_only(skus), read_only(positions), shortfall, rule, proven))


def _refute(instance: Instance, suspects: Ints) -> None:
    """Raise an InfeasibleError if an item fits no bin, or if a count shows that a limit can't hold all items."""
    packing = packing_of(instance)
    if (homeless := _homeless(packing, suspects)).size:
        raise _error(instance, homeless, main_obstacle(packing, homeless), len(homeless))
    usable = packing.empty_room[(packing.empty_room >= (1, 0, 0, 0)).all(axis=1)].astype(object)  # Sums pass 2^63.
    for limit in (VOLUME, MASS):
        size, room = packing.contents.size[: instance.n_items, limit], usable[:, limit]
        for least in np.unique(np.quantile(size, np.linspace(0, 1, THRESHOLDS), method="lower"))[::-1].tolist():
            large = np.flatnonzero(size >= least)
            by_count = len(large) - np.minimum(room // max(least, 1), usable[:, SLOTS]).sum() if least else 0
            by_sum = -((room[room >= least].sum() - int(size[large].sum())) // max(1, int(size.max())))
            if max(by_count, by_sum) > 0:
                raise _error(instance, large, RULES[limit], int(max(by_count, by_sum)))
    new = np.flatnonzero(~np.isin(item_skus(instance), bins_of(instance).stock.sku))
    if (shortfall := len(np.unique(item_skus(instance)[new])) - usable[:, SKUS].sum()) > 0:
        raise _error(instance, new, RULES[SKUS], int(shortfall))


def _homeless(empty: Packing, items: Ints) -> Ints:
    """Those of these items that no bin admits even without the other items."""
    return items[np.array([obstacles(empty, item)[-1] == 0 for item in items], bool)]


def _enumerate(packing: Packing) -> bool | None:
    """Try every packing, and leave the first complete one in place. None if there are too many to try."""
    contents, items, tries = packing.contents, np.argsort(-packing.weight, kind="stable").tolist(), MOST_TRIES

    def place(k: int) -> bool | None:
        nonlocal tries
        if k == len(items):
            return True
        for bin in np.flatnonzero(packing.allowed[packing.group[items[k]]]).tolist():
            if (tries := tries - 1) < 0:
                return None
            if admits(contents, items[k], bin):
                put(contents, items[k], bin)
                if (found := place(k + 1)) is not False:
                    return found
                take_out(contents, items[k])
        return False

    return place(0)


def partial_positions(instance: Instance) -> Ints:
    """Each item's position in a large partial plan, or NONE. `packed_positions` finds a plan for those that have one.

    Each SKU without stock gets one item first, and heavy SKUs go before light ones.
    """
    skus, count = item_skus(instance), instance.n_items
    first = np.isinf(instance.stock_distance.max(axis=1))[skus] & (np.diff(skus, prepend=-1) != 0)
    packing = packing_of(instance)
    order = np.lexsort((-instance.weights[skus], ~first))
    fit(packing, order, np.arange(instance.n_positions), np.zeros(count, np.int64))
    by_priority = item_bins(packing) != NONE
    possible = np.ones(count, bool)
    possible[_homeless(packing_of(instance), np.flatnonzero(~by_priority))] = False
    positions = _packed_subset(instance, possible)
    # A packing that ignores the priorities is taken only if it places more, and strands no new SKU.
    if (positions != NONE).sum() <= by_priority.sum() or (first & by_priority & (positions == NONE)).any():
        positions = item_bins(packing)
    # Solving will pack the chosen items afresh, so drop those for which that finds no bin.
    while True:
        chosen, positions = positions != NONE, _packed_subset(instance, positions != NONE)
        if (positions[chosen] != NONE).all():
            return positions


def _packed_subset(instance: Instance, chosen: Bools) -> Ints:
    items = item_goods(instance, np.full(instance.n_items, NONE)).only(chosen)
    packing, rng = new_packing(bins_of(instance), items, instance.allowed, instance.group), np.random.default_rng(0)
    fit_largest_first(packing, rng)
    positions = np.full(instance.n_items, NONE)
    positions[chosen] = eject(packing, rng)[0]
    return positions
