"""Every put-away policy by its name, as a function from a warehouse and a seed to a plan."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ssa_heuristics.feasibility.construct import random_plan
from ssa_mip.picking.policies.rules import abc_classes, nearest_free_slot
from ssa_mip.picking.policies.walking import plan_for_walking
from ssa_mip.picking.routing.distances import Depot
from ssa_models.arrays import Ints
from ssa_models.checks import require_between
from ssa_models.errors import UserError
from ssa_models.result import Plan, Result, Status, placements_of
from ssa_models.warehouse import Warehouse

Policy = str | Callable[[Warehouse], Plan]
Policies = Iterable[str] | Mapping[str, Policy]

RULES = ("random", "nearest_free_slot", "abc_classes")
"""Their plans are a matter of luck, and cost next to nothing."""
USUAL = (*RULES, "greedy", "local_search", "hybrid", "walking")
NAMES = (*USUAL, "search", "mip")


@dataclass(frozen=True)
class Planner:
    policy: Policy
    depot: Depot
    time_limit: float

    def plan(self, warehouse: Warehouse, seed: int) -> Ints:
        """A checked plan. Ctrl-C is passed on, since a plan cut short would measure nothing."""
        if not warehouse.inbound.any():
            return np.empty((0, 2), dtype=np.int64)
        plan = self._made(warehouse, seed)
        if isinstance(self.policy, str) and isinstance(plan, Result) and plan.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        return placements_of(warehouse.instance, plan)

    def _made(self, warehouse: Warehouse, seed: int) -> Plan:
        if callable(self.policy):
            return self.policy(warehouse)
        if self.policy == "random":
            return random_plan(warehouse.instance, np.random.default_rng(seed))
        if self.policy == "nearest_free_slot":
            return nearest_free_slot(warehouse, self.depot, seed=seed)
        if self.policy == "abc_classes":
            return abc_classes(warehouse, self.depot, seed=seed)
        if self.policy == "walking":
            return plan_for_walking(warehouse, self.time_limit, seed, depot=self.depot)
        from ssa_mip.solving import solve  # The solvers take seconds to load, and a replay needs none.

        return solve(warehouse.instance, self.policy, self.time_limit, seed)


def planners(policies: Policies, depot: Depot, time_limit: float) -> dict[str, Planner]:
    """By label, from a list of names or from {label: name or function}."""
    require_between(0, math.inf, time_limit=time_limit)
    if isinstance(policies, str) or not isinstance(policies, Iterable):
        raise UserError(f"policies is {policies!r}, but must be a list of names, or a dictionary by label")
    pairs = list(policies.items()) if isinstance(policies, Mapping) else [(name, name) for name in policies]
    for label, policy in pairs:
        if not isinstance(label, str):
            raise UserError(f"policies holds {label!r}, which is no name; give a function as {{label: function}}")
        if not callable(policy) and not (isinstance(policy, str) and policy in NAMES):
            raise UserError(f"policies holds {policy!r}, but the policies are {', '.join(NAMES)}")
    return {label: Planner(policy, depot, time_limit) for label, policy in pairs}
