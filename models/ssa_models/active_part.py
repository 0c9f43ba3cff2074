"""The part of an instance that a plan can change."""

import numpy as np

from ssa_models.arrays import Array, Ints, distinct_rows, read_only
from ssa_models.bins import UNLIMITED
from ssa_models.instance import Instance


def active_part(instance: Instance) -> tuple[Instance, Ints]:
    """The instance without the SKUs that get no goods, and the numbers of its SKUs. Equal allowed sets become one.

    Items and positions keep their numbers, and the same plans are valid. A stocked SKU that others must stay apart
    from is kept, and the rest of the stock lowers `max_skus`.
    """
    kept = instance.items > 0
    if instance.apart is not None:
        kept |= (instance.apart >= 0) & np.isin(instance.apart, instance.apart[kept])
    skus = np.flatnonzero(kept)
    groups, group = np.unique(instance.group[skus], return_inverse=True)
    allowed, merged = distinct_rows(instance.allowed[groups])
    changed: dict[str, Array] = {"allowed": allowed, "group": merged[group]}
    for name in () if kept.all() else ("items", "weights", "stock_distance", "apart"):
        if (values := getattr(instance, name)) is not None:
            changed[name] = values[skus]
    if instance.held is not None:
        held, dropped = instance.held[kept[instance.held[:, 1]]], instance.held[~kept[instance.held[:, 1]]]
        changed["held"] = np.column_stack((held[:, 0], np.searchsorted(skus, held[:, 1]), held[:, 2]))
        if instance.max_skus is not None:
            places = np.unique(dropped[:, 0] * instance.n_skus + dropped[:, 1]) // instance.n_skus
            left = np.maximum(0, instance.max_skus - np.bincount(places, minlength=instance.n_positions))
            changed["max_skus"] = np.where(instance.max_skus < UNLIMITED, left, UNLIMITED)
    part = object.__new__(Instance)  # The arrays are checked already, and the distances are too large to copy.
    vars(part).update(vars(instance), **{name: read_only(values) for name, values in changed.items()})
    vars(part).pop("_fingerprint", None)
    return part, skus
