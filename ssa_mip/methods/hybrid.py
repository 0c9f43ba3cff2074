"""The method `hybrid`: the search, with a Lagrangian bound in every round, and HiGHS on a thread beside it."""

import math
from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from functools import partial

import numpy as np

from ssa_heuristics.bounds.lagrangian import LagrangianBound
from ssa_heuristics.bounds.reduced_cost_fixing import ReducedCostFixing
from ssa_heuristics.runtime.run import RunState
from ssa_heuristics.runtime.workers import Workers
from ssa_heuristics.search.rounds import Search
from ssa_mip.exact.finish import Scope, finish
from ssa_mip.exact.p_center_mip import Prover
from ssa_mip.methods import search
from ssa_mip.methods.options import Options
from ssa_models.objective_step import objective_step, rounded_up
from ssa_models.result import Status

GENERATION_SHARE = 0.4
"""The share of what is left of a round that goes to column generation."""
PROVING_SHARE = 0.4
"""The share of what is left after that which goes to proving the Lagrangian bound."""
UNCERTAIN = 0.25
"""HiGHS works on LB_i while open intervals make up this share of the gap."""
CHOICES = 300
CHOICES_PER_SECOND = 10
"""The exact finish starts once no more radii are left to choose from than CHOICES, plus this for each second."""
FIRST_SECONDS = 2
"""The first attempt at the exact finish gets this long."""
SHALLOW = 0.25
"""The optimum tends to lie within this share of the gap from the bound, where the model is small."""
FEW_CHOICES = 8
"""With no more radii to choose from than this, a shallow model saves nothing."""

warm_up, first_plan = search.warm_up, search.first_plan


def improve(run: RunState, options: Options, rng: np.random.Generator) -> Status:
    return search.run_and_break_ties(hybrid, run, options, rng)


def hybrid(workers: Workers, rng: np.random.Generator) -> None:
    steps, budget = Search(workers, rng), workers.budget
    proofs = Proofs(steps)
    steps.start()
    for deadline in steps.rounds():
        if proofs.uncertain():
            proofs.call_highs(deadline)
        steps.tighten_radius_bounds(deadline)
        steps.generate_columns(budget.part_way(GENERATION_SHARE, deadline))
        proofs.prove_prices(budget.part_way(PROVING_SHARE, deadline))
        proofs.call_highs(deadline)
        steps.dive_and_anneal(deadline)


class Attempt(Enum):
    """How an attempt at the exact finish ended."""

    NOT_READY = auto()  # There are no prices yet, or they leave too many radii.
    CUT_SHORT = auto()
    DONE = auto()


class Proofs:
    """The steps that raise the bound."""

    def __init__(self, steps: Search) -> None:
        self.steps, self.workers, self.budget, self.run = steps, steps.workers, steps.budget, steps.run
        self.step = objective_step(self.run.instance)
        self.prover = Prover(steps.p_center)
        self.lagrangian: LagrangianBound | None = None

    def uncertain(self) -> bool:
        return self.steps.uncertainty() > UNCERTAIN

    def prove_prices(self, deadline: float) -> None:
        """Prove the Lagrangian bound at the present prices, and keep it if it is the best so far."""
        if self.budget.past():
            return
        new = self.steps.generation.prove(deadline)
        if self.lagrangian is None or new.bound > self.lagrangian.bound:
            self.lagrangian = new
            prices = self.steps.compaction.per_position(new.prices.unit * new.prices.price)
            self.run.prove_prices(rounded_up(new.bound, self.step), prices, new.terms)

    def call_highs(self, deadline: float) -> None:
        """HiGHS keeps a thread for as long as it has work. If there is only one, it gets half of the round."""
        workers, budget = self.workers, self.budget
        if not budget.past() and not workers.busy():
            end = budget.end if workers.threads > 1 else budget.part_way(0.5, deadline)
            workers.background(partial(self._work, end, int(self.steps.rng.integers(2**31))))

    def _work(self, end: float, seed: int) -> None:
        """LB_i comes first. Then ever longer attempts at the finish follow, each with the latest plan and prices."""
        budget = self.budget
        while not budget.past(end):
            self.prover.work(lambda: budget.past(end) or not self.uncertain())
            seconds = max(FIRST_SECONDS, 2 * budget.now())
            # An attempt that would leave less than its own length for the next one takes all the rest.
            deadline = budget.now() + seconds if budget.now() + 2 * seconds < end else end
            if self.finish(SHALLOW, budget.part_way(0.3, deadline), seed) is Attempt.NOT_READY:
                return
            if self.finish(1, deadline, seed) is not Attempt.CUT_SHORT:
                return

    def finish(self, depth: float, deadline: float, seed: int) -> Attempt:
        """Solve for the plans within this share of the gap from the bound."""
        budget, run, lagrangian = self.budget, self.run, self.lagrangian
        if lagrangian is None:
            return Attempt.NOT_READY
        if budget.past(deadline):
            return Attempt.CUT_SHORT
        target = lagrangian.bound + depth * (run.objective - self.step - lagrangian.bound)
        below = rounded_up(target, self.step) if depth < 1 else math.inf
        if run.bound >= below:
            return Attempt.DONE
        choices, stop = CHOICES + CHOICES_PER_SECOND * (deadline - budget.now()), partial(budget.past, deadline)
        scope = reduced_scope(self.steps, lagrangian, target, choices, stop)
        if scope is None:
            return Attempt.NOT_READY
        if not stop() and (depth == 1 or scope.choices() > FEW_CHOICES):
            finish(run, replace(scope, below=below), seconds=deadline - budget.now(), seed=seed)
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
    return Scope(radii, usable[:, merged] & (merged >= 0))
