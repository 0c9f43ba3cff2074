"""The state that all stages and threads of one solve share: the clock, the best plan and the best bound."""

import math
import threading
import time
from collections.abc import Callable

import numpy as np

from ssa_models.arrays import Floats, Ints
from ssa_models.instance import Instance
from ssa_models.plan import Evaluation, evaluate, weighted_sum
from ssa_models.result import TOLERANCE, Progress, relative_gap


class Over(Exception):
    """The run ended during a step that has nothing to show until it is complete."""


class Run:
    """Methods `offer` plans and `prove` bounds, and return soon after `over()` turns true. Safe across threads."""

    def __init__(
        self,
        instance: Instance,
        time_limit: float = math.inf,
        gap: float = 0.0,
        progress: Callable[[Progress], object] | None = None,
    ) -> None:
        self.instance = instance
        self.time_limit = time_limit
        self.gap_limit = gap
        self.interrupted = False
        self.abandoned = False  # set while a crew waits for its threads to end
        self.best: Evaluation | None = None
        self.bound = 0.0
        self.radius_bounds: Floats = np.zeros(instance.n_skus)
        self.prices: Floats = np.zeros(instance.n_positions)
        self.terms: Floats = np.zeros(instance.n_skus)  # see `trading.Certificate`
        self.history: list[Progress] = []
        self._progress = progress
        self._lock = threading.RLock()
        self._start = time.perf_counter()

    @property
    def objective(self) -> float:
        return self.best.objective if self.best else math.inf

    @property
    def placements(self) -> Ints:
        assert self.best is not None, "no plan has been offered"
        return self.best.placements

    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.elapsed())

    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)

    def optimal(self) -> bool:
        return self.gap() <= TOLERANCE

    def over(self) -> bool:
        """Time is up, the user interrupted, or the gap asked for is proven."""
        return self.interrupted or self.abandoned or self.remaining() == 0 or self.close_enough()

    def close_enough(self) -> bool:
        return self.gap() <= max(self.gap_limit, TOLERANCE)

    def checkpoint(self) -> None:
        if self.over():
            raise Over

    def offer(self, placements: Ints) -> bool:
        """Check and score a plan, and keep it unless it is worse than the best. True if it is better."""
        plan = evaluate(self.instance, placements)
        with self._lock:
            better = plan.objective < self.objective
            if plan.objective <= self.objective:
                self.best = plan
            if better:
                self._record()
            return better

    def prove(self, bound: float) -> None:
        """Note a proven lower bound on the objective."""
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._record()

    def prove_radii(self, radii: Floats) -> None:
        """Note a proven LB_i for every SKU."""
        with self._lock:
            self.radius_bounds = np.maximum(self.radius_bounds, radii)
            self.prove(weighted_sum(self.instance, self.radius_bounds))

    def _record(self) -> None:
        if self.best is None:
            return
        if self.bound > self.objective * (1 + TOLERANCE):
            raise RuntimeError(f"internal error: the bound {self.bound} exceeds a valid plan's {self.objective}")
        self.bound = min(self.bound, self.objective)
        self.history.append(Progress(self.elapsed(), self.objective, self.bound))
        if self._progress:
            self._progress(self.history[-1])
