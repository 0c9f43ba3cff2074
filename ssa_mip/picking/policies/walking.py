"""Plans whose goal is short pick tours."""

import math
import time
from dataclasses import replace
from functools import cache

import numpy as np

from ssa_mip.picking.policies.practice import prepare
from ssa_mip.picking.policies.rules import abc_classes
from ssa_mip.picking.policies.tuning import tune
from ssa_mip.picking.routing.distances import Depot, find_depot, survey
from ssa_models.arguments import evaluate
from ssa_models.checks import Lines, require_between, require_lines, require_whole
from ssa_models.errors import UserError
from ssa_models.generator import generate
from ssa_models.result import Progress, Result, Status, unpriced_result
from ssa_models.warehouse import Warehouse

BOUND_SHARE = 0.05
"""The share of the time that goes to a lower bound on Z."""


def plan_for_walking(
    warehouse: Warehouse,
    time_limit: float = 10,
    seed: int = 0,
    *,
    depot: Depot | None = None,
    lines: Lines | None = None,
    rounds: int | None = None,
) -> Result:
    """A plan tuned for the length of pick tours. Its objective and bound are about Z; none is claimed on walking.

    Args:
        warehouse: the plan is tuned for its weights, and for orders like its own, or else of 5 to 10 lines.
        time_limit: seconds. On Ctrl-C the plan so far is returned, as `interrupted`.
        seed: of the random choices.
        depot: as for `simulate`.
        lines: tune for orders with this range of lines instead.
        rounds: stop after so many rounds of tuning. If the time allows them, the plan repeats exactly.
    """
    from ssa_mip.bounds import sku_bounds  # The solvers take seconds to load, and a replay needs none.

    require_between(0, math.inf, time_limit=time_limit)
    require_whole(0, seed=seed, rounds=0 if rounds is None else rounds)
    require_lines(lines)
    if time_limit == math.inf and rounds is None:
        raise UserError("time_limit is inf and rounds is not given, so the tuning would never end")
    depot, instance = find_depot(warehouse, depot), warehouse.instance
    rng = np.random.default_rng(seed)

    def over() -> bool:
        return time.perf_counter() - start >= time_limit

    abc_classes(_toy())  # Compiling is not on the clock.
    start = time.perf_counter()
    placements, bounds, status = abc_classes(warehouse, depot, seed=seed), np.zeros(instance.n_skus), Status.FINISHED
    try:
        spent = time.perf_counter() - start
        _load_kernels()  # Only now, so that a Ctrl-C during a long compilation finds a plan.
        start = time.perf_counter() - spent
        if instance.n_items and instance.n_positions > 1:
            practice, done = prepare(warehouse, survey(warehouse, depot), lines), 0
            bounds = sku_bounds(instance, min(1, BOUND_SHARE * time_limit)).values
            while done != rounds and not over():
                progress = done / rounds if rounds else (time.perf_counter() - start) / time_limit
                placements, done = tune(practice, placements, progress, rng, over), done + 1
            status = Status.TIME_LIMIT if over() else Status.ITERATION_LIMIT
        else:
            bounds = evaluate(instance, placements).radii
    except KeyboardInterrupt:
        status = Status.INTERRUPTED
    result = unpriced_result(instance, evaluate(instance, placements), bounds, "walking", status)
    runtime = time.perf_counter() - start
    return replace(result, runtime=runtime, history=(Progress(runtime, result.objective, result.lower_bound),))


@cache
def _toy() -> Warehouse:
    return generate(aisles=2, blocks=1, bays=4, slots=1, skus=4, points=6)


@cache
def _load_kernels() -> None:
    """Compile or load every kernel on a toy, so that the time limit doesn't pay for it."""
    from ssa_mip.bounds import sku_bounds

    toy, rng = _toy(), np.random.default_rng(0)
    sku_bounds(toy.instance, math.inf)
    tune(prepare(toy, survey(toy), None), abc_classes(toy), 0, rng, lambda: False)
