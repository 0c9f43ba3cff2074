"""The stages of a solve, set up by hand so that a test can stop between them."""

import numpy as np

from ssa_heuristics.bounds.radius_bounds import quick_brackets
from ssa_heuristics.feasibility.construct import random_plan
from ssa_heuristics.runtime.compact import compact
from ssa_heuristics.runtime.run import Run
from tests.odd import feasible_instances

LARGER = {"skus": 5, "positions": 7, "points": 9}


class Endless(Run):
    """A run with a random plan, which goes on even when that plan is optimal."""

    def __init__(self, instance, seed=0):
        super().__init__(instance)
        self.offer(random_plan(instance, np.random.default_rng(seed)))

    def over(self):
        return False


def staged(seeds, **limits):
    """(run, compact instance, brackets, optimum) for each odd instance that has items and a plan."""
    for instance, optimum in feasible_instances(seeds, **limits):
        if instance.n_items:
            run = Endless(instance)
            small = compact(run)
            yield run, small, quick_brackets(small.problem, run), optimum
