"""Positions that are equal, and positions that are similar."""

from collections.abc import Callable, Iterable

import numpy as np

from ssa_heuristics.runtime.simd import LANES
from ssa_models.arrays import Array, Bools, Floats, Ints, transposed

LANDMARKS = 12
"""The number of measuring points by which positions are compared."""
WINDOW = 100
"""Similar positions are sought this far before and after a position in the spatial order."""


def equal_positions(
    distance: Floats, allowed: Bools, capacity: Ints, checkpoint: Callable[[], None] = lambda: None
) -> tuple[Ints, Ints]:
    """Number the kinds of position by their distances and permissions.

    Returns each position's kind, or -1 where it has no slot, and the first position of each kind.
    """
    has_slot = capacity > 0
    first = np.where(has_slot, has_slot.argmax() if len(capacity) else 0, np.arange(len(capacity)))
    _refine(first, (*distance, *allowed), checkpoint)
    leads = has_slot & (first == np.arange(len(first)))
    return np.where(has_slot, np.cumsum(leads)[first] - 1, -1), np.flatnonzero(leads)


def _refine(first: Ints, rows: Iterable[Array], checkpoint: Callable[[], None]) -> None:
    """Partition refinement: each row splits off the positions that differ in it from the first of their kind."""
    for row in rows:
        checkpoint()
        differing = np.flatnonzero(row != row.take(first))
        if len(differing):
            differing = differing[np.lexsort((row[differing], first[differing]))]
            value, kind = row[differing], first[differing]
            leads = np.r_[True, (value[1:] != value[:-1]) | (kind[1:] != kind[:-1])]
            first[differing] = differing[leads][np.cumsum(leads) - 1]


def landmark_coordinates(distance: Floats, positions: Ints) -> Floats:
    """These positions × a few points that lie far apart: the distances, as shares of the largest."""
    rows = [distance[0, positions]]
    nearest = rows[0]
    while len(rows) < min(LANDMARKS, len(distance)) and len(positions):
        rows.append(distance[distance[:, positions[nearest.argmax()]].argmin(), positions])
        nearest = np.minimum(nearest, rows[-1])
    return np.transpose(rows) / (np.max(rows, initial=0) or 1)


def spatial_order(coordinates: Floats) -> Ints:
    """The order of the leaves of a k-d tree (Bentley 1975), in which each aligned run of 2^k LANES is one cell."""
    order = index = np.arange(len(coordinates))
    size, columns = LANES << max(0, (len(order) - 1) // LANES).bit_length(), coordinates.T.astype(np.float32, order="C")
    while size > LANES:
        values, starts, cell = columns.take(order, axis=1), index[::size], index // size
        spread = np.maximum.reduceat(values, starts, axis=1) - np.minimum.reduceat(values, starts, axis=1)
        order = order[np.argsort(2 * cell + values[spread.argmax(axis=0)[cell], index])]
        size //= 2
    return order


def similar_positions(coordinates: Floats, count: int) -> Array:
    """For each position, in the spatial order, up to `count` of the nearest others within a window of that order."""
    columns, size = coordinates.T.astype(np.float32, order="C"), len(coordinates)
    reach = min(WINDOW, size - 1)
    if reach == 0:
        return np.zeros((size, 1), np.int32)
    offsets = np.r_[-reach:0, 1 : reach + 1]
    squares = np.full((len(offsets), size), np.inf, np.float32)
    for offset in range(1, reach + 1):
        apart = ((columns[:, offset:] - columns[:, :-offset]) ** 2).sum(axis=0)
        squares[reach + offset - 1, :-offset] = squares[reach - offset, offset:] = apart
    count = min(count, reach)
    nearest = np.argpartition(transposed(squares), count - 1, axis=1)[:, :count]
    return (np.arange(size)[:, None] + offsets[nearest]).astype(np.int32)
