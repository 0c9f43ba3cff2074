"""The method `matching`: the plan of a perfect matching of items and slots."""

import numpy as np

from ssa_heuristics.feasibility.construct import matching
from ssa_heuristics.runtime.run import RunState
from ssa_mip.methods.options import Options
from ssa_mip.methods.steps import quick_bounds, warm_up_quick_bounds
from ssa_models.arrays import Ints
from ssa_models.result import Status


def warm_up(bin_rules: bool) -> None:
    warm_up_quick_bounds(bin_rules)


def first_plan(run: RunState, options: Options, rng: np.random.Generator) -> Ints:
    return matching(run.instance)


def improve(run: RunState, options: Options, rng: np.random.Generator) -> Status:
    if options.warm_start is not None:
        run.offer(first_plan(run, options, rng))
    quick_bounds(run)
    return Status.FINISHED
