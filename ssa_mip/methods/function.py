"""A user's function in the form of one of our methods."""

from dataclasses import dataclass

import numpy as np

from ssa_heuristics.feasibility.construct import random_plan
from ssa_heuristics.runtime.run import RunState
from ssa_mip.methods.options import Options
from ssa_mip.methods.steps import quick_bounds, warm_up_quick_bounds
from ssa_mip.methods.user import Run, UserFunction
from ssa_models.arrays import Ints
from ssa_models.plan import Evaluation
from ssa_models.result import Result, Status


@dataclass(frozen=True)
class FunctionMethod:
    function: UserFunction
    name: str

    def warm_up(self, bin_rules: bool) -> None:
        warm_up_quick_bounds(bin_rules)

    def first_plan(self, run: RunState, options: Options, rng: np.random.Generator) -> Ints:
        return random_plan(run.instance, rng)

    def improve(self, run: RunState, options: Options, rng: np.random.Generator) -> Status:
        """The bounds come first, so that the run is over once a plan meets them. A returned plan counts as offered."""
        quick_bounds(run)
        view = Run(run, rng, self.name)
        if isinstance(returned := self.function(view), np.ndarray | list | Evaluation | Result):
            view.offer(returned)
        return Status.TIME_LIMIT if run.remaining() == 0 else Status.FINISHED
