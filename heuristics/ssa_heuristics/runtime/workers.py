"""The threads of one method: parallel steps, and one job in the background."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self, TypeVar

import numpy as np

from ssa_heuristics.runtime.budget import Budget
from ssa_heuristics.runtime.run import RunState
from ssa_models.arrays import Ints

T = TypeVar("T")
R = TypeVar("R")
Outcome = TypeVar("Outcome", bound=tuple[Any, ...])

MOST_THREADS = 4
"""The most threads by default. They move disjoint sets of SKUs, so each further one leaves the others fewer swaps."""


class Workers:
    """A pool of threads with their `budget`. Their `run` is also over once the `with` block ends."""

    def __init__(
        self, run: RunState, threads: int | None = None, iterations: int | None = None, share: float = 1.0
    ) -> None:
        self.threads = threads or (min(allowed_cores(), MOST_THREADS) if iterations is None else 2)
        self._closed = threading.Event()
        self.run = run.until(self._closed.is_set)
        self.budget = Budget(self.run, self.threads, iterations, share)
        self._pool = ThreadPoolExecutor(self.threads)
        self._background: Future[None] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        self._closed.set()
        self._pool.shutdown()
        if kind is None:
            self.join()

    def busy(self) -> bool:
        """Whether a job runs in the background."""
        return self._background is not None and not self._background.done()

    def free_threads(self) -> int:
        """The number of threads that can take part in a parallel step."""
        return self.threads - self.busy()

    def each(self, job: Callable[[T], R], parts: Iterable[T]) -> list[R]:
        """Take one parallel step, with a thread for each part."""
        first, *others = parts
        futures = [self._pool.submit(job, part) for part in others]
        return [job(first), *(future.result() for future in futures)]

    def deal(self, job: Callable[[Ints], Outcome], queue: Ints) -> tuple[Ints, list[Outcome]]:
        """Take one parallel step, with the queue dealt out in turn. Returns what is left of it, and the outcomes.

        An outcome starts with the number of entries that the job took from the front of its part.
        """
        threads = min(self.free_threads(), len(queue))
        outcomes, left = self.each(job, [queue[k::threads].copy() for k in range(threads)]), np.ones(len(queue), bool)
        for k, outcome in enumerate(outcomes):
            left[k::threads][: outcome[0]] = False
        return queue[left], outcomes

    def join(self) -> None:
        """Wait for the job in the background."""
        if self._background:
            self._background.result()

    def background(self, job: Callable[[], None]) -> None:
        """Give a job a thread of its own, or run it now if there is only one. It must end when the run is over."""
        self.join()
        if self.threads == 1:
            job()
        else:
            self._background = self._pool.submit(job)


def allowed_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
