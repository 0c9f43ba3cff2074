"""The method `hybrid`: the search, with a Lagrangian bound in every round, and HiGHS on a thread beside it."""

import numpy as np

from ssa_heuristics.bounds.lagrangian import LagrangianBound
from ssa_heuristics.runtime.run import RunState
from ssa_heuristics.runtime.workers import Workers
from ssa_heuristics.search.rounds import Search
from ssa_mip.exact.schedule import ExactWork
from ssa_mip.methods import search
from ssa_mip.methods.options import Options
from ssa_models.objective_step import objective_step, rounded_up
from ssa_models.result import Status

GENERATION_SHARE = 0.4
"""The share of what is left of a round that goes to column generation."""
PROVING_SHARE = 0.4
"""The share of what is left after that which goes to proving the Lagrangian bound."""

warm_up, first_plan = search.warm_up, search.first_plan


def improve(run: RunState, options: Options, rng: np.random.Generator) -> Status:
    return search.run_and_break_ties(hybrid, run, options, rng)


def hybrid(workers: Workers, rng: np.random.Generator) -> None:
    steps, budget = Search(workers, rng), workers.budget
    proofs = Proofs(steps)
    exact = ExactWork(steps, lambda: proofs.lagrangian)
    steps.start()
    for deadline in steps.rounds():
        if exact.uncertain():
            exact.resume(deadline)
        steps.tighten_radius_bounds(deadline)
        steps.generate_columns(deadline, GENERATION_SHARE)
        proofs.prove_prices(budget.part_way(PROVING_SHARE, deadline))
        exact.resume(deadline)
        steps.dive_and_anneal(deadline)


class Proofs:
    """The steps that raise the bound."""

    def __init__(self, steps: Search) -> None:
        self.steps, self.workers, self.budget, self.run = steps, steps.workers, steps.budget, steps.run
        self.step = objective_step(self.run.instance)
        self.lagrangian: LagrangianBound | None = None

    def prove_prices(self, deadline: float) -> None:
        """Prove the Lagrangian bound at the present prices, and keep it if it is the best so far."""
        if self.budget.past(deadline - self.steps.generation.exact_sweep_seconds):
            return  # A part of a sweep proves less than Σ w_i LB_i.
        new = self.steps.generation.prove(deadline)
        if self.lagrangian is None or new.bound > self.lagrangian.bound:
            self.lagrangian = new
            self.run.prove_prices(rounded_up(new.bound, self.step), new.position_prices, new.terms, new.limit_prices)
