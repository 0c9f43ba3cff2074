"""The method `mip`: the full model, solved by HiGHS."""

import math
from functools import partial

from ssa_heuristics.runtime.run import RunState
from ssa_mip.exact.build import FORMULATIONS
from ssa_mip.exact.formulations.common import building, radius_caps, read_plan
from ssa_mip.exact.formulations.size import require_fit
from ssa_mip.exact.highs import Solver
from ssa_mip.exact.supervise import supervise
from ssa_models.objective_step import objective_step

SMALL = 10_000
"""Up to this many nonzeros HiGHS stops promptly when asked, so the model needs no process of its own."""


def solve_mip(run: RunState, formulation: str, *, warm: bool, seed: int, threads: int | None) -> None:
    """Offer HiGHS's plans and prove its bounds, until it is done or the run is over.

    The run must hold a plan. Its objective sets the scale and rules out radii that cost more on their own; HiGHS
    sees the plan itself only if `warm`. Raises ModelTooLargeError if the model would not fit in memory.
    """
    caps = radius_caps(run.instance, run.radius_bounds, run.objective)
    size = FORMULATIONS[formulation].size(run.instance, run.radius_bounds, caps)
    require_fit(formulation, size)
    if not run.over():
        job = partial(_solve, formulation=formulation, warm=warm, seed=seed, threads=threads)
        supervise(run, job, seconds=math.inf, apart=size.nonzeros > SMALL)


def _solve(run: RunState, *, formulation: str, warm: bool, seed: int, threads: int | None) -> None:
    """An optimum far below the first plan's objective is proven by a second solve, at its own scale."""
    step, known = objective_step(run.instance), math.inf
    while run.objective < known and not run.over():
        known = run.objective
        _solve_once(run, formulation, warm, step, random_seed=seed % 2**31, threads=threads or 0)
        warm = True


def _solve_once(run: RunState, formulation: str, warm: bool, step: float, **options: int) -> None:
    instance, plan, form = run.instance, run.best, FORMULATIONS[formulation]
    assert plan is not None
    with building():
        caps = radius_caps(instance, run.radius_bounds, plan.objective)
        model = form.build(instance, run.radius_bounds, caps, scaled=True)
        solver = Solver(run, model, step, **options)
    if warm:
        form.set_start(model, instance, plan)
        solver.warm_start()

    def offer() -> bool:
        run.offer(read_plan(model))
        return True

    solver.solve(offer)
