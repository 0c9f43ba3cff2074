"""The method `greedy`: the published start procedure."""

from functools import cache

import numpy as np

from ssa_heuristics.published.greedy import greedy
from ssa_heuristics.runtime.run import RunState
from ssa_mip.methods.options import Options
from ssa_mip.methods.steps import ToyRun, quick_bounds, warm_up_quick_bounds
from ssa_models.arrays import Ints
from ssa_models.result import Status


@cache
def warm_up(bin_rules: bool) -> None:
    warm_up_quick_bounds(bin_rules)
    run = ToyRun()
    greedy(run, run.rng)


def first_plan(run: RunState, options: Options, rng: np.random.Generator) -> Ints:
    return greedy(run, rng, options.order)


def improve(run: RunState, options: Options, rng: np.random.Generator) -> Status:
    if options.warm_start is not None:
        run.offer(first_plan(run, options, rng))
    status = Status.TIME_LIMIT if run.remaining() == 0 else Status.FINISHED
    quick_bounds(run)
    return status
