"""The record of a covering search: its points, its branchings, and the duals that bound each node.

The searches take a log or None. numba compiles each case apart, so a search without a log has none of this code.
"""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.runtime.kernel import inner_kernel
from ssa_models.arrays import Ints

INHERITED, BOUND, BRANCH, DUALS = range(4)
"""The entries of a node: its parent's bound, its own, what it branches on or -1, then a dual for each point."""
DRAFT, KEPT, POINTS = range(3)
"""The entries of `ProofLog.used`."""


class ProofLog(NamedTuple):
    """Nodes stand in the order of their visits. A search ends when its log is full, or once `stop[0]` is set."""

    draft: Ints  # the nodes of the round that is running, which branch on columns
    kept: Ints  # the nodes of the round with the best bound, which branch on positions
    points: Ints  # the points of that round
    used: Ints  # how much of each of these three is filled
    stop: Ints


def new_log(size: int, points: int, stop: Ints) -> ProofLog:
    draft, kept = np.empty((2, size), np.int64)
    return ProofLog(draft, kept, np.empty(points, np.int64), np.zeros(3, np.int64), stop)


def kept_round(log: ProofLog) -> tuple[Ints, Ints]:
    """The points, and a row for each node, that prove the last search's bound if that is above 0."""
    points = log.points[: log.used[POINTS]]
    return points.copy(), log.kept[: log.used[KEPT]].reshape(-1, DUALS + len(points)).copy()


@inner_kernel
def has_room(log: ProofLog, points: int) -> bool:
    return log.stop[0] == 0 and log.used[DRAFT] + DUALS + points <= len(log.draft)


@inner_kernel
def end_round(log: ProofLog, points: Ints, positions: Ints, keep: bool) -> None:
    """Clear the draft, after a copy if it is to be kept. `positions` has the position of each column."""
    if keep:
        log.used[KEPT], log.used[POINTS] = log.used[DRAFT], len(points)
        for k in range(len(points)):
            log.points[k] = points[k]
        for k in range(log.used[DRAFT]):
            log.kept[k] = log.draft[k]
        for k in range(BRANCH, log.used[DRAFT], DUALS + len(points)):
            if log.kept[k] >= 0:
                log.kept[k] = positions[log.kept[k]]
    log.used[DRAFT] = 0
