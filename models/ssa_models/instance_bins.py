"""An instance's optional arrays, seen as the bins and goods that the rules of a real bin speak of."""

import numpy as np

from ssa_models.arrays import Ints
from ssa_models.bins import MASS, NO_WORD, SKUS, SLOTS, UNLIMITED, VOLUME, Bins, Goods, room
from ssa_models.instance import Instance, item_skus


def rules_of(instance: Instance) -> list[str]:
    """The names of the rules of a real bin that the instance has. The published problem has none."""
    given = {
        "volume": instance.free_volume,
        "max_kg": instance.free_mass,
        "max_skus": instance.max_skus,
        "apart": instance.apart,
        "lot": instance.item_lot,
    }
    return [name for name, array in given.items() if array is not None]


def bins_of(instance: Instance) -> Bins:
    """The positions as bins. Their limits are what the stock leaves, so its units have no size."""
    summed = (instance.capacity, instance.free_volume, instance.free_mass, instance.max_skus)
    limits = np.column_stack([_or(limit, instance.n_positions, UNLIMITED) for limit in summed])
    position, sku, lot = np.zeros((3, 0), np.int64) if instance.held is None else instance.held.T
    lot = 0 * lot if instance.item_lot is None else lot
    stock = Goods(position, sku, lot, np.zeros((len(sku), 3), np.int64))
    return Bins(limits, _or(instance.apart, instance.n_skus, NO_WORD), stock)


def item_goods(instance: Instance, positions: Ints) -> Goods:
    """The items as goods at these positions."""
    count = instance.n_items
    size = [np.ones(count, np.int64), _or(instance.item_volume, count, 0), _or(instance.item_mass, count, 0)]
    return Goods(positions, item_skus(instance), _or(instance.item_lot, count, 0), np.column_stack(size))


def item_kinds(instance: Instance) -> Ints | None:
    """Per item, a rising number that it shares with the equal items next to it. None if no SKU's items differ."""
    given = (instance.item_volume, instance.item_mass, instance.item_lot, instance.item_tote)
    changes = [np.diff(array) != 0 for array in given if array is not None]
    if not changes:
        return None
    new_sku, differs = np.diff(item_skus(instance)) != 0, np.any(changes, axis=0)
    return np.r_[0, np.cumsum(differs | new_sku)] if (differs & ~new_sku).any() else None


def bin_arguments(bins: Bins, places: Ints, items: Goods) -> dict[str, Ints]:
    """The arguments of an Instance whose positions are these bins. A rule that cannot stop an item is left out."""
    limits, left = bins.limits[places], room(bins)[places]
    arguments: dict[str, Ints] = {}
    most_items = np.clip(left[:, SLOTS], 0, len(items.sku))
    for name, column in (("volume", VOLUME), ("mass", MASS)):
        largest, limited = int(items.size[:, column].max(initial=0)), limits[:, column] < UNLIMITED
        if largest and (limited & (left[:, column] // largest < most_items)).any():
            free = np.where(limited, left[:, column], UNLIMITED)
            arguments |= {f"item_{name}": items.size[:, column], f"free_{name}": free}
    position = np.full(len(bins.limits), -1)
    position[places] = np.arange(len(places))
    stock = bins.stock.only(position[bins.stock.bin] >= 0)
    if (left[:, SKUS] < most_items).any():
        arguments["max_skus"] = limits[:, SKUS]
    words = bins.apart[np.union1d(items.sku, stock.sku)]
    shared = np.flatnonzero(np.bincount(words[words != NO_WORD]) > 1)
    if np.isin(bins.apart[items.sku], shared).any():
        arguments["apart"] = bins.apart
    lot_of = np.full(len(bins.apart), -1)
    lot_of[items.sku] = items.lot
    if (lot_of[items.sku] != items.lot).any() or ((lot_of[stock.sku] >= 0) & (lot_of[stock.sku] != stock.lot)).any():
        arguments["item_lot"] = items.lot
    if arguments.keys() & {"max_skus", "apart", "item_lot"}:
        arguments["held"] = np.column_stack((position[stock.bin], stock.sku, stock.lot))
    return arguments


def _or(array: Ints | None, length: int, default: int) -> Ints:
    return np.full(length, default) if array is None else array
