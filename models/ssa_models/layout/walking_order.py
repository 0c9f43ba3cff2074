"""An order in which to visit many places, one walkway at a time."""

import numpy as np

from ssa_models.arrays import Floats, Ints
from ssa_models.layout.points import Place, default_depot
from ssa_models.layout.walkways import Layout

MOST_WALKWAYS = 1_500
"""With stops on more walkways, the table of distances between their ends is too large, and they are taken in turn."""


def walking_order(layout: Layout, places: Floats, start: Place | None) -> Ints:
    """Go to the nearest end of a walkway with stops on it, pass them all, and repeat. Equal places keep their order.

    A storey is finished before the next is begun. Without a `start`, the walk begins at the default depot.
    """
    if len(places) == 0:
        return np.empty(0, dtype=np.int64)
    segment, along, _ = layout.nearest(places)
    order = np.lexsort((along, segment))
    used, first, walkway = np.unique(segment[order], return_index=True, return_inverse=True)
    storey = np.zeros(len(used), dtype=np.int64) if layout.storey is None else layout.storey[used]
    if len(used) <= MOST_WALKWAYS:
        ends = places[order[np.column_stack((first, np.r_[first[1:], len(order)] - 1)).ravel()]]
        origin = default_depot(layout, places) if start is None else start
        turn, backwards = _nearest_first(layout.distances([origin], ends)[0], layout.distances(ends, ends), storey)
    else:
        turn = np.argsort(np.argsort(storey, kind="stable"))
        backwards = turn % 2
    return order[np.lexsort((along[order] * (1 - 2 * backwards[walkway]), turn[walkway]))]


def _nearest_first(from_start: Floats, between: Floats, storey: Ints) -> tuple[Ints, Ints]:
    """Per walkway, its turn, and 1 if it is walked backwards. Walkway k has the ends 2k and 2k + 1."""
    turn, backwards = np.zeros((2, len(storey)), dtype=np.int64)
    left, storey_of_end = np.ones(len(between), dtype=bool), np.repeat(storey, 2)
    walks, choice = from_start, np.flatnonzero(left)
    for step in range(len(storey)):
        entry = int(choice[walks[choice].argmin()])
        turn[entry // 2], backwards[entry // 2] = step, entry % 2
        other_end = entry ^ 1
        left[[entry, other_end]] = False
        same_storey = left & (storey_of_end == storey_of_end[entry])
        walks, choice = between[other_end], np.flatnonzero(same_storey if same_storey.any() else left)
    return turn, backwards
