"""The clock by which the steps of a method share out its time or its work."""

import math

from ssa_heuristics.runtime.run import RunState

RATE = 6e8
"""Kernels count their work as *effort*, and a core does roughly this much in a second."""
ITERATION = 64
"""The effort of one iteration, which is about one trial swap."""


class Budget:
    """With an iteration limit the clock counts effort in place of seconds, so that a run repeats exactly.

    The steps get `share` of the time that the run has left. The rest, up to `limit`, is kept for the caller.
    """

    def __init__(self, run: RunState, threads: int, iterations: int | None = None, share: float = 1.0) -> None:
        self.run, self.threads, self.counting = run, threads, iterations is not None
        self.limit = run.time_limit if iterations is None else iterations * ITERATION / RATE / threads
        self.end = self.limit * share
        self._effort = 0

    def now(self) -> float:
        return self._effort / RATE / self.threads if self.counting else self.run.elapsed()

    def spend(self, effort: int) -> None:
        """Count work that was done. Only the leading thread calls this, between parallel steps."""
        self._effort += effort

    def left(self) -> float:
        return max(0.0, self.end - self.now())

    def deadline(self, share: float, most: float = math.inf) -> float:
        """The time at which this share of what is left is gone, or `most` seconds."""
        return self.now() + min(share * self.left(), most)

    def part_way(self, share: float, deadline: float) -> float:
        """The time at which this share of the way to the deadline is gone."""
        return self.now() + share * (deadline - self.now())

    def past(self, deadline: float = math.inf) -> bool:
        return self.run.over() or self.now() >= min(deadline, self.end)
