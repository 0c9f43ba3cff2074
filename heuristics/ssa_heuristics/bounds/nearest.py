"""The quickest bound on each radius: every point is served by its nearest stock or usable position."""

import numpy as np

from ssa_models.arrays import CHUNK, Array, Bools, Floats, Ints, distinct_rows
from ssa_models.instance import Instance

MOST_READS = 50_000_000
"""Where telling the allowed sets apart would read more distances than this, their union stands in for each."""


def nearest_bounds(instance: Instance) -> Floats:
    usable = instance.capacity > 0
    return least_radii(
        instance.distance, instance.stock_distance, instance.items, instance.allowed, instance.group, usable
    )


def least_radii(distance: Array, stock: Array, items: Ints, allowed: Bools, group: Ints, usable: Bools | bool) -> Array:
    """The same for tables of distances or of levels. It is exact for an SKU without items."""
    radii, skus = stock.max(axis=1), np.flatnonzero(items)
    if len(skus) == 0:
        return radii
    groups, own_group = np.unique(group[skus], return_inverse=True)
    sets, own_set = distinct_rows(allowed[groups] & usable)
    if np.count_nonzero(sets) * len(distance) > max(MOST_READS, 4 * distance.size):
        sets, own_set = np.atleast_2d(sets.any(axis=0)), np.zeros_like(own_set)
    nearest = np.array([_nearest(distance, row, radii.max()) for row in sets])
    for part in np.array_split(np.arange(len(skus)), min(len(skus), 1 + stock.size // CHUNK)):
        radii[skus[part]] = np.minimum(stock[skus[part]], nearest[own_set[own_group[part]]]).max(axis=1)
    return radii


def _nearest(distance: Array, usable: Bools, most: float) -> Array:
    if usable.all():
        return distance.min(axis=1, initial=most)
    columns = np.flatnonzero(usable)
    strips = np.array_split(distance, min(len(distance), 1 + len(columns) * len(distance) // CHUNK))
    return np.concatenate([strip.take(columns, axis=1).min(axis=1, initial=most) for strip in strips])
