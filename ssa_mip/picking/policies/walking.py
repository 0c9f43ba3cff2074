"""The method `walking`: plans whose goal is short pick tours."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np

from ssa_heuristics.runtime.run import Over, RunState
from ssa_mip.methods.options import Options
from ssa_mip.methods.running import execute
from ssa_mip.methods.steps import bound_radii, warm_up_radius_bounds
from ssa_mip.picking.policies.practice import prepare
from ssa_mip.picking.policies.rules import abc_classes
from ssa_mip.picking.policies.tuning import tune
from ssa_mip.picking.routing.distances import Depot, find_depot, survey
from ssa_models.arrays import Ints
from ssa_models.checks import Lines, require_lines, require_whole
from ssa_models.errors import UserError
from ssa_models.generator import generate
from ssa_models.result import Result, Status
from ssa_models.warehouse import Warehouse

BOUND_SHARE = 0.05
"""The share of the time that goes to a lower bound on Z, up to a second."""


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
    require_whole(0, rounds=0 if rounds is None else rounds)
    require_lines(lines)
    if time_limit == math.inf and rounds is None:
        raise UserError("time_limit is inf and rounds is not given, so the tuning would never end")
    depot = find_depot(warehouse, depot)
    options = Options("walking", time_limit, seed, warehouse=warehouse)
    return execute(warehouse.instance, options, WalkingMethod(depot, lines, rounds))


@dataclass(frozen=True)
class WalkingMethod:
    """The steps of the method, with the settings that only `plan_for_walking` offers."""

    depot: Depot | None = None
    lines: Lines | None = None
    rounds: int | None = None

    @staticmethod
    @cache
    def warm_up(bin_rules: bool) -> None:
        warm_up_radius_bounds(bin_rules)
        toy = generate(aisles=2, blocks=1, bays=4, slots=1, skus=4, points=6)
        tune(prepare(toy, survey(toy), None), abc_classes(toy), 0, np.random.default_rng(0), lambda: False)

    def first_plan(self, run: RunState, options: Options, rng: np.random.Generator) -> Ints:
        return abc_classes(_warehouse(options), self.depot, seed=options.seed)

    def improve(self, run: RunState, options: Options, rng: np.random.Generator) -> Status:
        warehouse = _warehouse(options)
        if not run.instance.n_items or run.instance.n_positions == 1:
            run.prove_radii(run.plan.radii)
            return Status.FINISHED
        with suppress(Over):
            # The bound draws as often as its time allows, so it has a generator of its own.
            bound_radii(run, options, rng.spawn(1)[0], min(1, BOUND_SHARE * run.time_limit))
        practice, done = prepare(warehouse, survey(warehouse, self.depot), self.lines), 0
        while done != self.rounds and not run.over():
            progress = done / self.rounds if self.rounds else run.elapsed() / run.time_limit
            run.adopt(tune(practice, run.placements, progress, rng, run.over))
            done += 1
        return Status.TIME_LIMIT if run.over() else Status.ITERATION_LIMIT


def _warehouse(options: Options) -> Warehouse:
    if options.warehouse is None:
        raise UserError("the method walking needs a Warehouse: an Instance has no walkways and no orders")
    return options.warehouse
