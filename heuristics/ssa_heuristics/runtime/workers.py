"""The threads of one solve, and the clock by which they share out their time."""

import math
import os
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self, TypeVar

from ssa_heuristics.runtime.run import Run

T = TypeVar("T")
R = TypeVar("R")

RATE = 6e8
"""Kernels count their work as *effort*, and a core does roughly this much in a second."""
ITERATION = 64
"""The effort of one iteration: about one trial swap."""
MOST_THREADS = 4
"""By default. Threads move disjoint sets of SKUs, so each further one leaves the others fewer swaps."""


class Crew:
    """With an iteration limit the clock counts effort in place of seconds, so that a run repeats exactly."""

    def __init__(self, run: Run, threads: int | None = None, iterations: int | None = None) -> None:
        self.run = run
        self.counting = iterations is not None
        self.threads = threads or (2 if self.counting else min(allowed_cores(), MOST_THREADS))
        self.end = run.time_limit if iterations is None else iterations * ITERATION / RATE / self.threads
        self._effort = 0
        self._pool = ThreadPoolExecutor(self.threads)
        self._aside: Future[None] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        """A job that runs aside is told to stop."""
        self.run.abandoned = True
        self._pool.shutdown()
        self.run.abandoned = False
        if kind is None and self._aside:
            self._aside.result()

    def now(self) -> float:
        return self._effort / RATE / self.threads if self.counting else self.run.elapsed()

    def spend(self, effort: int) -> None:
        """Only the leading thread calls this, between parallel steps."""
        self._effort += effort

    def left(self) -> float:
        return max(0.0, self.end - self.now())

    def deadline(self, share: float, most: float = math.inf) -> float:
        """When this share of the time left is gone, or `most` seconds."""
        return self.now() + min(share * self.left(), most)

    def past(self, deadline: float = math.inf) -> bool:
        return self.run.over() or self.now() >= min(deadline, self.end)

    def busy(self) -> bool:
        """Whether a job runs aside."""
        return self._aside is not None and not self._aside.done()

    def lanes(self) -> int:
        """The threads that are free for parallel steps."""
        return self.threads - self.busy()

    def each(self, job: Callable[[T], R], parts: Iterable[T]) -> list[R]:
        """One parallel step, with a thread for each part."""
        first, *others = parts
        futures = [self._pool.submit(job, part) for part in others]
        return [job(first), *(future.result() for future in futures)]

    def aside(self, job: Callable[[], None]) -> None:
        """Give a job a thread of its own, or run it now if there is only one. It must end when the run is over."""
        if self._aside:
            self._aside.result()
        if self.threads == 1:
            job()
        else:
            self._aside = self._pool.submit(job)


def allowed_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
