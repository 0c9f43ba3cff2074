"""The policies that a simulation sets side by side, and the one that savings are stated against."""

from ssa_mip.methods.registry import METHODS
from ssa_mip.picking.policies.planner import Planner, Policies, planners
from ssa_mip.picking.policies.registry import USUAL
from ssa_mip.picking.routing.distances import Depot
from ssa_models.errors import UserError
from ssa_models.instance_bins import rules_of
from ssa_models.result import Plan, placements_of
from ssa_models.warehouse import Warehouse

Baseline = Plan | str
"""Today's practice: a plan for the inbound goods, or the name of a policy."""


def usual_policies(warehouse: Warehouse) -> list[str]:
    """The usual policies, without those that would refuse the rules of this warehouse's bins."""
    refusing = [name for name, method in METHODS.items() if not method.honours_bin_rules]
    return [name for name in USUAL if name not in refusing or not rules_of(warehouse.instance)]


def contenders(
    warehouse: Warehouse,
    policies: Policies,
    depot: Depot,
    time_limit: float,
    baseline: Baseline | None,
    plan: Plan | None = None,
) -> dict[str, Planner]:
    """The planners by label. The first is the reference: the baseline, or else random put-away."""

    def following(given: Plan) -> Planner:
        placements = placements_of(warehouse.instance, given)
        return Planner(lambda _: placements, depot, time_limit)

    if baseline is None or isinstance(baseline, str):
        reference = planners([baseline or "random"], depot, time_limit)
    else:
        reference = {"baseline": following(baseline)}
    own = {} if plan is None else {"plan": following(plan)}
    named = planners(policies, depot, time_limit)
    for label, planner in (reference | own).items():
        if label in named and named[label].policy != planner.policy:
            raise UserError(f"policies uses the label {label}, which is taken; choose another")
    return reference | named | own
