"""The exact finish: HiGHS solves what is left of the problem once radii and positions have been ruled out."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ssa_heuristics.runtime.run import RunState
from ssa_mip.exact.formulations.common import building
from ssa_mip.exact.formulations.reduced import Reduced
from ssa_mip.exact.highs import NO_HEURISTICS, Solver
from ssa_mip.exact.supervise import supervise
from ssa_models.arrays import Bools, Floats
from ssa_models.instance import Instance
from ssa_models.objective_step import objective_step

SMALL = 1e5
HOPELESS = 1e8
"""Limits on `extent`. A small scope needs no process of its own, and a hopeless one is not tried."""
EAGER = 200_000
"""Up to this many nonzeros all covering rows enter the model at once, since restarts would cost more than they save."""
BATCH = 10
"""Rows per SKU that one solution of the relaxation may add."""


@dataclass(frozen=True, eq=False)
class Scope:
    """A set of plans that holds the run's best plan, and every better one whose objective is less than `below`.

    A plan is inside if each SKU's radius is among its `levels`, and its items at `usable` positions alone reach it.
    The optimum is inside or at least `below`, so no bound above that is reported.
    """

    levels: list[Floats]  # per SKU, ascending
    usable: Bools  # SKUs × positions
    below: float = math.inf

    def choices(self) -> int:
        return sum(len(levels) - 1 for levels in self.levels)


def extent(instance: Instance, scope: Scope) -> float:
    """The number of coefficients that the scope's covering rows can have at most."""
    counts, lowest = np.array([(len(levels), levels[0]) for levels in scope.levels]).T
    open_points = (instance.stock_distance > lowest[:, None]).sum(axis=1)
    return float((counts * open_points * scope.usable.sum(axis=1)).sum())


def finish(run: RunState, scope: Scope, *, seconds: float, seed: int) -> None:
    """Offer better plans and prove bounds, until the optimum is proven, the run is over or the seconds are spent."""
    if not run.over() and (size := extent(run.instance, scope)) <= HOPELESS:
        supervise(run, partial(_solve, scope=scope, seed=seed), seconds=seconds, apart=size > SMALL)


def _solve(run: RunState, *, scope: Scope, seed: int) -> None:
    """A model that lacks rows is a relaxation, so its bounds hold. It is solved again whenever it gains rows."""
    step = objective_step(run.instance)
    options = NO_HEURISTICS if scope.below == math.inf else {}  # A limited scope is mainly there to find plans.
    with building():
        reduced = Reduced(run.instance, scope.levels, scope.usable)
        if reduced.pool.covers.nnz <= EAGER:
            reduced.add(np.flatnonzero(reduced.waiting))

    def solver() -> Solver:
        with building():
            return Solver(run, reduced.model, step, scope.below, random_seed=seed % 2**31, threads=1, **options)

    def accept() -> bool:
        run.offer(reduced.plan())
        return not reduced.add_violated(len(reduced.waiting))

    while reduced.add_violated(BATCH) and not run.over() and solver().relax():
        pass
    state = None
    while not run.over() and run.bound < scope.below and state != (state := (reduced.waiting.sum(), run.objective)):
        assert run.best is not None
        mip = solver()
        reduced.set_start(run.best)
        mip.warm_start()
        mip.solve(accept)
