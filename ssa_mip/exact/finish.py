"""The exact finish: HiGHS solves what is left of the problem once radii and positions have been ruled out."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ssa_heuristics.runtime.run import RunState
from ssa_mip.exact.backend import Settings
from ssa_mip.exact.highs import NO_HEURISTICS
from ssa_mip.exact.margins import Trust
from ssa_mip.exact.reduced import Reduced
from ssa_mip.exact.supervise import supervise
from ssa_models.arrays import Bools, Floats
from ssa_models.instance import Instance
from ssa_models.plan import Evaluation

SMALL = 1e5
HOPELESS = 1e8
"""Limits on `extent`. A small scope needs no process of its own, and a hopeless one is not tried."""


@dataclass(frozen=True, eq=False)
class Scope:
    """A set of plans that holds `plan`, and every better one whose objective is less than `below`.

    A plan is inside if each SKU's radius is among its `levels`, and its items at `usable` positions alone reach it.
    The optimum is inside or at least `below`, so no bound above that is reported.
    """

    levels: list[Floats]  # per SKU, ascending
    usable: Bools  # SKUs × positions
    plan: Evaluation
    below: float = math.inf

    def choices(self) -> int:
        return sum(len(levels) - 1 for levels in self.levels)


def extent(instance: Instance, scope: Scope) -> float:
    """The number of coefficients that the scope's covering rows can have at most."""
    counts, lowest = np.array([(len(levels), levels[0]) for levels in scope.levels]).T
    open_points = (instance.stock_distance > lowest[:, None]).sum(axis=1)
    return float((counts * open_points * scope.usable.sum(axis=1)).sum())


def finish(run: RunState, scope: Scope, *, seed: int, repeatable: bool = False) -> None:
    """Offer better plans and prove bounds, until the scope is solved or the run is over."""
    if not run.over() and (size := extent(run.instance, scope)) <= HOPELESS:
        job = partial(_solve, scope=scope, seed=seed)
        if repeatable or size <= SMALL:
            job(run)
        else:
            supervise(run, job, apart=True)


def _solve(run: RunState, *, scope: Scope, seed: int) -> None:
    options = NO_HEURISTICS if scope.below == math.inf else {}  # A limited scope is mainly there to find plans.
    reduced, plan = Reduced(run.instance, scope.levels, scope.usable), scope.plan
    while not run.over():
        trust = Trust(run, reduced.form, plan.objective, below=scope.below)
        trust.solve(Settings(seed=seed, options=options), reduced.values(plan), lambda x: run.offer(reduced.plan(x)))
        # An optimum far below the first plan is proven by a second solve, at its own scale.
        if run.bound >= scope.below or run.objective >= min(scope.below, plan.objective):
            return
        plan = run.plan
