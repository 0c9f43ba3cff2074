"""The hybrid's work with a MIP solver: which proof is tried when, and for how long."""

import math
from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from functools import partial

import numpy as np

from ssa_heuristics.bounds.lagrangian import LagrangianBound
from ssa_heuristics.bounds.reduced_cost_fixing import ReducedCostFixing
from ssa_heuristics.search.rounds import Search
from ssa_mip.exact.finish import Scope, finish
from ssa_mip.exact.p_center_mip import Prover
from ssa_mip.exact.supervise import surviving_failure
from ssa_models.instance_bins import rules_of
from ssa_models.objective_step import objective_step, rounded_up

UNCERTAIN = 0.25
"""HiGHS works on LB_i while open intervals make up this share of the gap."""
CHOICES = 300
CHOICES_PER_SECOND = 10
"""The exact finish starts once no more radii are left to choose from than CHOICES, plus this for each second."""
FIRST_SECONDS = 2
"""The first attempt at the exact finish gets this long."""
SHALLOW = 0.25
"""The optimum tends to lie within this share of the gap from the bound, where the model is small."""
EFFORT_PER_LOOK = 300_000
"""Under a limit on iterations, the effort that is counted each time that the solver asks whether to stop."""
FEW_CHOICES = 8
"""With no more radii to choose from than this, a shallow model saves nothing."""


class Attempt(Enum):
    """How an attempt at the exact finish ended."""

    NOT_READY = auto()  # There are no prices yet, or they leave too many radii.
    CUT_SHORT = auto()
    DONE = auto()


class ExactWork:
    """`lagrangian` gives the best Lagrangian bound so far, or None before the first."""

    def __init__(self, steps: Search, lagrangian: Callable[[], LagrangianBound | None]) -> None:
        self.steps, self.workers, self.budget, self.run = steps, steps.workers, steps.budget, steps.run
        self.lagrangian, self.step = lagrangian, objective_step(self.run.instance)
        self.prover = Prover(steps.p_center)

    def uncertain(self) -> bool:
        """Whether the open intervals of LB_i are worth a solver's time."""
        return self.steps.uncertainty() > UNCERTAIN

    def resume(self, deadline: float) -> None:
        """HiGHS keeps a thread for as long as it has work. If there is only one, it gets half of the round."""
        workers, budget = self.workers, self.budget
        if budget.past() or workers.busy():
            return
        seed = int(self.steps.rng.integers(2**31))
        if workers.threads == 1 or budget.counting:  # Work beside the search could not be repeated.
            self._work(budget.part_way(0.5, deadline), seed)
        else:
            workers.background(partial(self._work, budget.end, seed))

    def _past(self, deadline: float) -> bool:
        """The solver asks this at points that depend on its work alone, so they can stand in for a clock."""
        if self.budget.counting:
            self.budget.spend(EFFORT_PER_LOOK)
        return self.budget.past(deadline)

    def _work(self, end: float, seed: int) -> None:
        """LB_i comes first. Then ever longer attempts at the finish follow, each with the latest plan and prices."""
        with surviving_failure(self.run):
            self._attempt(end, seed)

    def _attempt(self, end: float, seed: int) -> None:
        budget = self.budget
        while not budget.past(end):
            self.prover.work(lambda: self._past(end) or not self.uncertain())
            seconds = max(FIRST_SECONDS, 2 * budget.now())
            # An attempt that would leave less than its own length for the next one takes all the rest.
            deadline = budget.now() + seconds if budget.now() + 2 * seconds < end else end
            if self.finish(SHALLOW, budget.part_way(0.3, deadline), seed) is Attempt.NOT_READY:
                return
            if self.finish(1, deadline, seed) is not Attempt.CUT_SHORT:
                return

    def finish(self, depth: float, deadline: float, seed: int) -> Attempt:
        """Solve for the plans within this share of the gap from the bound."""
        budget, run, lagrangian = self.budget, self.run, self.lagrangian()
        if lagrangian is None:
            return Attempt.NOT_READY
        if budget.past(deadline):
            return Attempt.CUT_SHORT
        if rules_of(run.instance):
            return Attempt.NOT_READY
        target = lagrangian.bound + depth * (run.objective - self.step - lagrangian.bound)
        below = rounded_up(target, self.step) if depth < 1 else math.inf
        if run.bound >= below:
            return Attempt.DONE
        choices, stop = CHOICES + CHOICES_PER_SECOND * (deadline - budget.now()), partial(self._past, deadline)
        scope = reduced_scope(self.steps, lagrangian, target, choices, stop)
        if scope is None:
            return Attempt.NOT_READY
        if not stop() and (depth == 1 or scope.choices() > FEW_CHOICES):
            finish(run.until(stop), replace(scope, below=below), seed=seed, repeatable=budget.counting)
        return Attempt.CUT_SHORT if stop() else Attempt.DONE


def reduced_scope(
    steps: Search, lagrangian: LagrangianBound, target: float, choices: float, stop: Callable[[], bool]
) -> Scope | None:
    """The best plan, and all with an objective up to the target. None if too many radii are left to choose from."""
    plan, compact, merged = steps.run.plan, steps.compact, steps.compaction.merged
    fixing, skus = ReducedCostFixing(compact, steps.bounds.floor, steps.key_points, lagrangian, target), len(plan.radii)
    # The covering searches seldom rule out more than four fifths of the candidates, so more are not worth checking.
    spare = 5 * choices + skus
    for sku in range(skus):
        if (spare := spare - len(fixing.candidates(sku))) < 0:
            return None
    levels = [fixing.levels(sku, stop) for sku in range(skus)]
    if sum(map(len, levels)) - skus > choices:
        return None
    usable = np.array([fixing.usable(sku, kept, stop) for sku, kept in enumerate(levels)])
    usable[plan.placements[:, 0], steps.compaction.positions(plan.placements)] = True
    radii = [np.union1d(compact.length[kept], radius) for kept, radius in zip(levels, plan.radii, strict=True)]
    return Scope(radii, usable[:, merged] & (merged >= 0), plan)
