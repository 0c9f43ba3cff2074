"""The state that all steps and threads of one solve share: the clock, the best plan and the best bound."""

import copy
import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ssa_models.arrays import Floats, Ints, read_only
from ssa_models.instance import Instance, fingerprint
from ssa_models.plan import Evaluation, weighted_sum
from ssa_models.result import TOLERANCE, BoundSource, Plan, Progress, Result, Status, relative_gap, scored


class Over(Exception):
    """The run ended during a step that has nothing to show until it is complete."""


@dataclass
class _Record:
    """What a run has found. A run and the shorter runs made from it by `until` share one record."""

    radius_bounds: Floats
    prices: Floats
    terms: Floats  # per SKU, its term of the Lagrangian bound at these prices
    limit_prices: Floats | None = None
    best: Evaluation | None = None
    bound: float = 0.0
    bound_source: BoundSource = BoundSource.SKU_BOUNDS
    checked: tuple[float, BoundSource] = (0.0, BoundSource.SKU_BOUNDS)  # the best bound that rests on no solver
    trusts_solver: bool = True
    interrupted: bool = False
    history: list[Progress] = field(default_factory=list)
    stats: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class RunState:
    """Methods `offer` plans and `prove` bounds, and return soon after `over()` turns true. Safe across threads.

    Args:
        gap: the run is over once this gap is proven. None for a method whose goal is not the objective.
        stop: asked at every look at the clock; true interrupts the run.
    """

    def __init__(
        self,
        instance: Instance,
        time_limit: float = math.inf,
        gap: float | None = 0.0,
        progress: Callable[[Progress], object] | None = None,
        stop: Callable[[], object] | None = None,
    ) -> None:
        self.instance, self.time_limit = instance, time_limit
        self._gap_limit, self._progress, self._stop = gap, progress, stop
        self._ends: tuple[Callable[[], bool], ...] = ()
        self._record = _Record(np.zeros(instance.n_skus), np.zeros(instance.n_positions), np.zeros(instance.n_skus))
        self._lock = threading.RLock()
        self._start = time.perf_counter()

    def until(self, ended: Callable[[], bool] | None = None, time_limit: float = math.inf) -> Self:
        """The same run, for a step that must end sooner: at this time, or once `ended()` is true."""
        shorter = copy.copy(self)
        shorter.time_limit = min(self.time_limit, time_limit)
        shorter._ends = (*self._ends, ended) if ended else self._ends
        return shorter

    @property
    def best(self) -> Evaluation | None:
        return self._record.best

    @property
    def plan(self) -> Evaluation:
        """The best plan, for the steps that come after the first one."""
        assert self.best is not None, "no plan has been offered"
        return self.best

    @property
    def placements(self) -> Ints:
        return self.plan.placements

    @property
    def objective(self) -> float:
        return self.best.objective if self.best else math.inf

    @property
    def bound(self) -> float:
        return self._record.bound

    @property
    def radius_bounds(self) -> Floats:
        return read_only(self._record.radius_bounds)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._record.warnings)

    @property
    def history(self) -> tuple[Progress, ...]:
        return tuple(self._record.history)

    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.elapsed())

    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)

    def optimal(self) -> bool:
        return self.gap() <= TOLERANCE

    def close_enough(self) -> bool:
        return self._gap_limit is not None and self.gap() <= max(self._gap_limit, TOLERANCE)

    def interrupted(self) -> bool:
        if self._stop and not self._record.interrupted and self._stop():
            self.interrupt()
        return self._record.interrupted

    def over(self) -> bool:
        """Whether time is up, the user interrupted, or the gap asked for is proven."""
        return self.interrupted() or self.remaining() == 0 or self.close_enough() or any(end() for end in self._ends)

    def checkpoint(self) -> None:
        if self.over():
            raise Over

    def interrupt(self) -> None:
        self._record.interrupted = True

    def offer(self, plan: Plan) -> bool:
        """Check and score a plan, and keep it unless it is worse than the best. True if it is better."""
        return self.keep(scored(self.instance, plan))

    def keep(self, offered: Evaluation) -> bool:
        """Do as `offer` does with a plan that has just been scored on this instance."""
        with self._lock:
            better = offered.objective < self.objective
            if offered.objective <= self.objective:
                self._record.best = offered
            if better:
                self._note_progress()
            return better

    def adopt(self, plan: Plan) -> None:
        """Check a plan and keep it whatever its objective. This is for a method with a goal of its own."""
        adopted = scored(self.instance, plan)
        with self._lock:
            self._record.best = adopted
            self._note_progress()

    def prove(self, bound: float, source: BoundSource = BoundSource.SOLVER) -> None:
        """Note a proven lower bound on the objective."""
        with self._lock:
            record = self._record
            if source is not BoundSource.SOLVER and bound > record.checked[0]:
                record.checked = bound, source
            if bound > self.bound and (source is not BoundSource.SOLVER or record.trusts_solver):
                record.bound, record.bound_source = bound, source
                self._note_progress()

    def distrust_solver(self, reason: str) -> None:
        """Withdraw every bound that a MIP solver has given or will give, also from the history."""
        with self._lock:
            record = self._record
            record.trusts_solver = False
            record.bound, record.bound_source = min(record.checked[0], self.objective), record.checked[1]
            record.history = [step._replace(bound=min(step.bound, record.bound)) for step in record.history]
            self.warn(f"{reason}, so none of its bounds is used")

    def prove_radii(self, radii: Floats) -> None:
        """Note a proven LB_i for every SKU."""
        with self._lock:
            self._record.radius_bounds = np.maximum(self.radius_bounds, radii)
            self.prove(weighted_sum(self.instance, self.radius_bounds), BoundSource.SKU_BOUNDS)

    def prove_prices(self, bound: float, prices: Floats, terms: Floats, limit_prices: Floats | None = None) -> None:
        """Note a Lagrangian bound, with each position's price and each SKU's term in it."""
        with self._lock:
            self._record.prices, self._record.terms, self._record.limit_prices = prices, terms, limit_prices
            self.prove(bound, BoundSource.PRICES)

    def inherit(self, result: Result) -> None:
        """Take over what an earlier run proved, if that was about this very instance."""
        if result.fingerprint == fingerprint(self.instance) and not result.restricted:
            with self._lock:
                self.prove_radii(result.radius_bounds)
                self._record.prices, self._record.limit_prices = result.prices, result.limit_prices
                self.prove(result.lower_bound, result.bound_source)

    def note_stats(self, stats: Mapping[str, float]) -> None:
        """Note figures about a solver's work. A figure replaces the earlier one of its name."""
        with self._lock:
            self._record.stats.update(stats)

    def warn(self, text: str) -> None:
        """Note something that went wrong but leaves the plan and the bound true."""
        with self._lock:
            if text not in self._record.warnings:
                self._record.warnings.append(text)

    def result(self, method: str, status: Status) -> Result:
        """What the run has found. `status` is the method's reason to stop, which the run's own reasons override."""
        plan, record = self.plan, self._record
        if record.interrupted:
            status = Status.INTERRUPTED
        elif self.optimal():
            status = Status.OPTIMAL
        elif self.close_enough():
            status = Status.GAP_LIMIT
        return Result(
            method=method,
            placements=plan.placements,
            objective=plan.objective,
            radii=plan.radii,
            lower_bound=self.bound,
            status=status,
            history=self.history,
            radius_bounds=self.radius_bounds,
            prices=read_only(record.prices),
            gap_shares=read_only(self._gap_shares()),
            bound_source=record.bound_source,
            stats=dict(record.stats),
            warnings=tuple(record.warnings),
            fingerprint=fingerprint(self.instance),
            item_index=plan.item_index,
            limit_prices=None if record.limit_prices is None else read_only(record.limit_prices),
            runtime=self.elapsed(),
        )

    def _gap_shares(self) -> Floats:
        """What each SKU pays, in radius and prices, above the least that it could; scaled to add up to the gap."""
        instance, record, (sku, position) = self.instance, self._record, self.placements.T
        paid = instance.weights * self.plan.radii + np.bincount(sku, record.prices[position], instance.n_skus)
        above = np.maximum(0, paid - np.maximum(record.terms, instance.weights * record.radius_bounds))
        return above / (above.sum() or 1) * (self.objective - self.bound)

    def _note_progress(self) -> None:
        record = self._record
        if record.best is None:
            return
        if (checked := record.checked[0]) > self.objective * (1 + TOLERANCE):
            raise RuntimeError(f"internal error: the bound {checked} exceeds a valid plan's {self.objective}")
        if record.bound > self.objective * (1 + TOLERANCE):
            self.distrust_solver("the MIP solver claimed a bound above a valid plan")
        record.bound = min(record.bound, self.objective)
        record.history.append(Progress(self.elapsed(), self.objective, record.bound))
        if self._progress:
            self._progress(record.history[-1])
