"""The method `local_search`: the published swap search, from the plan of the greedy procedure."""

from functools import cache

import numpy as np

from ssa_heuristics.published.local_search import local_search
from ssa_heuristics.runtime.run import RunState
from ssa_mip.methods import greedy
from ssa_mip.methods.options import Options
from ssa_mip.methods.steps import ToyRun, bound_radii, warm_up_radius_bounds
from ssa_models.result import Status

first_plan = greedy.first_plan


@cache
def warm_up(bin_rules: bool) -> None:
    greedy.warm_up(bin_rules)
    warm_up_radius_bounds(bin_rules)
    local_search(ToyRun())


def improve(run: RunState, options: Options, rng: np.random.Generator) -> Status:
    bound_radii(run, options, rng, most_seconds=60)
    return Status.FINISHED if local_search(run) else Status.TIME_LIMIT
