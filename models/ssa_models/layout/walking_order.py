"""An order in which to visit many places, one walkway at a time."""

import numpy as np

from ssa_models.arrays import Floats, Ints
from ssa_models.layout.walkways import Layout

MOST_WALKWAYS = 1_500
"""With more, the table of distances between their ends is too large, and they are taken in turn."""


def walking_order(layout: Layout, xy: Floats, start: tuple[float, float] | None) -> Ints:
    """Go to the nearest end of a walkway with stops on it, pass them all, and repeat. Equal places keep their order."""
    if len(xy) == 0:
        return np.empty(0, dtype=np.int64)
    segment, along, _ = layout.nearest(xy)
    order = np.lexsort((along, segment))
    _, first, walkway = np.unique(segment[order], return_index=True, return_inverse=True)
    ends = xy[order[np.column_stack((first, np.r_[first[1:], len(order)] - 1)).ravel()]]
    turn, backwards = np.arange(len(first)), np.arange(len(first)) % 2
    if len(first) <= MOST_WALKWAYS:
        walks = layout.distances(np.vstack((ends, layout.segments[0, :2] if start is None else start)), ends)
        here, done = len(ends), np.zeros(len(ends), dtype=bool)
        for step in range(len(first)):
            entry = int(np.where(done, np.inf, walks[here]).argmin())
            turn[entry // 2], backwards[entry // 2] = step, entry % 2
            here = entry ^ 1
            done[[entry, here]] = True
    return order[np.lexsort((along[order] * (1 - 2 * backwards[walkway]), turn[walkway]))]
