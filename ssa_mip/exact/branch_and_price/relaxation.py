"""Column generation at one node, as far as the decisions that follow need it."""

from dataclasses import replace
from typing import NamedTuple

from ssa_heuristics.runtime.run import RunState
from ssa_mip.exact.branch_and_price.master import ZERO, Master, Solution, Steps
from ssa_mip.exact.branch_and_price.pricing import Sweep
from ssa_mip.exact.branch_and_price.problem import Node
from ssa_models.arrays import Array

PRECISION, FINEST = 0.02, 1e-3
"""Columns are generated until the master's value can fall by at most this share of the run's gap, or of `scale`."""
LAG = 5
"""A node's bound gets work of its own once it is this many times the precision below the master's value."""
FIRST_EFFORT, LARGEST_EFFORT = 3_000_000, 400_000_000
"""The effort of one SKU's pricing problem. The first finds columns, but proves little for an SKU with many items."""
FIRST_PENALTY, LARGEST_PENALTY = 2.0, 1e4
"""What a forbidden column costs, in units of `scale`."""
FEW_COLUMNS = 10
"""A sweep is made once the pool offers fewer improving columns than this."""


class Relaxed(NamedTuple):
    node: Node  # with its new bound and estimate
    solution: Solution


class Relaxation:
    def __init__(self, run: RunState, master: Master, key_points: Array) -> None:
        self.run, self.master, self.problem, self.key_points = run, master, master.problem, key_points

    def scale(self) -> float:
        """The gap between the best plan and Σ w_i LB_i."""
        return max(self.run.objective - self.problem.objective(self.master.floor), 1e-12 * self.run.objective)

    def precision(self) -> float:
        return max(PRECISION * (self.run.objective - self.run.bound), FINEST * self.scale())

    def hopeless(self, bound: float) -> bool:
        """Whether a node with this bound holds no better plan than the run's."""
        return self.problem.rules_out(bound, self.run.objective)

    def looks_hopeless(self, solution: Solution) -> bool:
        """The same for the master's value, which proves nothing and is exact only to HiGHS's tolerances."""
        return self.hopeless(solution.value - ZERO * self.scale())

    def solve(self, node: Node, proving: bool) -> Steps[Relaxed]:
        """Unless `proving`, only the solution matters, and no effort goes into the node's bound."""
        scale, penalty = self.scale(), FIRST_PENALTY
        while True:
            self.master.restrict(node, scale, penalty * scale)
            node, solution = yield from self._generate(node, proving)
            if not (proving and solution.penalised) or self.hopeless(node.bound) or penalty > LARGEST_PENALTY:
                return Relaxed(node, solution)
            penalty *= 10

    def _generate(self, node: Node, proving: bool) -> Steps[Relaxed]:
        master, precision = self.master, self.precision()
        while True:
            solution = yield from master.solve()
            value, doomed = solution.value, self.looks_hopeless(solution)
            bounding = proving and (doomed or value > node.bound + LAG * precision)
            if value <= max(node.bound, node.estimate) + precision and not (doomed or bounding or solution.penalised):
                return Relaxed(node, solution)
            # The value may still fall by this much without changing what happens next.
            room = max(value - (self.run.objective - self.problem.step), 1e-3 * precision) if doomed else precision
            slack = min(room, precision) / master.skus
            if (entered := master.enter_improving(slack)) >= FEW_COLUMNS:
                continue
            sweep = Sweep(master, self.key_points)
            yield from sweep.price_skus(slack, FIRST_EFFORT)
            if bounding:
                yield from self._tighten(sweep, slack, value - room, 0.0 if doomed else precision)
            entered += master.enter_improving(slack)
            node = replace(node, bound=max(node.bound, sweep.bound()))
            converged = sweep.estimate() >= value - room and not (doomed and proving)
            if converged or not entered or self.hopeless(node.bound):
                return Relaxed(replace(node, estimate=value), solution)

    def _tighten(self, sweep: Sweep, slack: float, wanted: float, doubt: float) -> Steps[None]:
        """Price with ever more effort while these prices may prove what is wanted, until little doubt is left."""
        effort = FIRST_EFFORT
        while (effort := 5 * effort) <= LARGEST_EFFORT and not self.hopeless(sweep.bound()):
            if sweep.estimate() < wanted or sweep.estimate() - sweep.bound() <= doubt:
                return
            yield from sweep.price_skus(slack, effort)
