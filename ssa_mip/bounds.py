"""LB_i: the least radius that each SKU could have if it had the free slots to itself."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ssa_heuristics.bounds.p_center import Closing
from ssa_heuristics.bounds.radius_bounds import nearest_bounds, quick_brackets
from ssa_heuristics.feasibility.construct import reserve_all
from ssa_heuristics.runtime.compact import compact
from ssa_heuristics.runtime.run import Over, Run
from ssa_heuristics.runtime.workers import Crew
from ssa_mip.arguments import require_instance, require_seconds
from ssa_mip.compiling import compile_radius_bounds
from ssa_mip.exact.p_center_mip import Prover
from ssa_models.arrays import Bools, Floats, read_only
from ssa_models.instance import Instance

SEARCH_PASSES = 3
"""Before HiGHS joins in."""


@dataclass(frozen=True, eq=False)
class SkuBounds:
    """Per SKU, a radius that no plan can beat, and whether it is the SKU's optimum or only the best value proven."""

    values: Floats
    exact: Bools


def lower_bounds(instance: Instance) -> Floats:
    """The array of LB_i, in units of distance, as far as ten seconds prove them. See `sku_bounds`."""
    return sku_bounds(instance).values


def sku_bounds(instance: Instance, time_limit: float = 10) -> SkuBounds:
    """Each SKU's LB_i. Raises InfeasibleError if some SKU alone has more items than slots."""
    require_instance(instance)
    require_seconds(time_limit)
    if (instance.items > (instance.allowed @ instance.capacity)[instance.group]).any():
        reserve_all(instance)
    compile_radius_bounds()
    run, exact = Run(instance, float(time_limit)), instance.items == 0
    run.prove_radii(nearest_bounds(instance))
    with Crew(run) as crew, suppress(Over):
        problem = compact(run).problem
        brackets = quick_brackets(problem, run)
        _close(Closing(crew, problem, brackets, np.random.default_rng(0)))
        floor = brackets.floor.copy()
        run.prove_radii(problem.length[floor])
        exact = floor >= brackets.ceiling
    return SkuBounds(read_only(run.radius_bounds), read_only(exact))


def _close(closing: Closing) -> None:
    crew, passes = closing.crew, 0
    while not crew.past() and closing.step(crew.end):
        passes += 1
        if passes == SEARCH_PASSES:
            crew.aside(lambda: Prover(closing).work(crew.past))
