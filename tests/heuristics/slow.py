"""Slow, obvious versions of what the kernels compute."""

import numpy as np
from scipy.optimize import linear_sum_assignment


def most_placed(instance, items, capacity):
    """The size of a largest matching, with one row per item and one column per slot."""
    pairs = instance.allowed[instance.group].repeat(items, axis=0).repeat(capacity, axis=1)
    return pairs[linear_sum_assignment(pairs, maximize=True)].sum()


def fits(instance, rows):
    """Whether these (SKU, position) rows are part of some valid plan."""
    sku, position = np.array(rows).T
    items = instance.items - np.bincount(sku, minlength=instance.n_skus)
    room = instance.capacity - np.bincount(position, minlength=instance.n_positions)
    valid = room.min() >= 0 and instance.allowed[instance.group[sku], position].all()
    return valid and most_placed(instance, items, room) == items.sum()


def nearest(instance, rows, sku):
    """Per point, the distance to the SKU's nearest unit."""
    new = instance.distance[:, [s for i, s in rows if i == sku]]
    return np.minimum(instance.stock_distance[sku], new.min(axis=1, initial=np.inf))
