"""Put-away policies measured on the same orders."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import pandas as pd

from ssa_heuristics.feasibility.check import reserve_all
from ssa_mip.picking.policies.planner import Planner, Policies, planners
from ssa_mip.picking.policies.registry import RULES, USUAL
from ssa_mip.picking.routing.distances import Depot, Floor, survey
from ssa_mip.picking.routing.picker import QUICK, shelve
from ssa_mip.picking.simulation.intervals import ratio
from ssa_mip.picking.simulation.orders import between, orders_text, set_apart
from ssa_mip.picking.simulation.replay import Demand, lengths, serve, totals
from ssa_models.arguments import evaluate
from ssa_models.arrays import Floats
from ssa_models.checks import Lines, require_between, require_lines, require_whole
from ssa_models.errors import UserError
from ssa_models.result import Plan, placements_of
from ssa_models.warehouse import Warehouse

BATCHES = 10
COLUMNS = ["policy", "distance", "low", "high", "saving", "saving_low", "saving_high", "unfilled_lines", "objective"]


def compare_policies(
    warehouse: Warehouse,
    policies: Policies | None = None,
    *,
    plan: Plan | None = None,
    depot: Depot | None = None,
    orders: int = 2000,
    lines: Lines | None = None,
    restock: float = 0.05,
    time_limit: float = 10,
    seed: int = 0,
    progress: Callable[[str], object] | None = None,
) -> pd.DataFrame:
    """How far pickers walk after each way of putting the inbound goods away, on orders that no policy has seen.

    The orders are picked in ten batches, each from the stock as put away. The simple rules draw a new plan for each
    batch, so their luck is in the intervals. `attrs["orders"]` says in words which orders measured.

    Args:
        warehouse: the later half of its orders measure. If it has fewer than 20, orders are drawn by the weights.
        policies: names, or {label: name or function from a warehouse to a plan}. `random` is always measured.
            Default: the simple rules, and without `plan` also greedy, local_search, hybrid and walking.
        plan: a Result or its placements, measured under the label `plan`.
        depot, lines, seed: as for `simulate`.
        orders: the most orders that measure.
        restock: the stock is also put back each time the orders have asked for this share of its pieces.
        time_limit: seconds for each policy that searches.
        progress: called with each label as its turn comes.

    Returns:
        A row per policy: the mean `distance` of an order and the `saving` against random put-away as a share, each
        with a 95% interval, the `unfilled_lines`, and the plan's `objective` Z under the weights that planners knew.
    """
    require_whole(0, seed=seed)
    require_whole(1, orders=orders)
    require_between(0, 1, restock=restock)
    require_lines(lines)
    floor = survey(warehouse, depot)
    if policies is None:
        policies = USUAL if plan is None else RULES
    chosen = planners(["random"], floor.depot, time_limit) | planners(policies, floor.depot, time_limit)
    if chosen["random"].policy != "random" or (plan is not None and "plan" in chosen):
        raise UserError("policies uses the label random or plan, which is taken; choose another")
    if not warehouse.inbound.any():
        raise UserError("the warehouse has no inbound goods, so all policies are alike")
    reserve_all(warehouse.instance)
    if plan is not None:
        given = placements_of(warehouse.instance, plan)
        chosen["plan"] = Planner(lambda _: given, floor.depot, time_limit)

    # A stream of its own: with the plain seed, a planner could draw the very orders that measure.
    rng = np.random.default_rng([seed, 1])
    split = set_apart(warehouse, orders, lines, rng)
    measuring = split.unseen or split.sample(orders, rng)
    ends = np.linspace(0, measuring.n_orders, min(BATCHES, measuring.n_orders) + 1).astype(np.int64)
    held = totals(warehouse.stock, len(warehouse.skus)) + warehouse.inbound
    batches = [serve(between(measuring, first, end), held, restock) for first, end in pairwise(ends)]
    unfilled = sum(batch.unfilled_lines for batch in batches)

    rows, walked = [], {}
    for label, planner in chosen.items():
        if progress:
            progress(label)
        walked[label], objective = _measure(split.known, floor, planner, batches, seed)
        share, least, most = ratio(walked[label], walked["random"])
        rows.append((label, *ratio(walked[label], np.diff(ends)), 1 - share, 1 - most, 1 - least, unfilled, objective))
    table = pd.DataFrame(rows, columns=COLUMNS)
    table.attrs["orders"] = f"{orders_text(measuring.n_orders)} {split.text}"
    if plan is not None and split.unseen:
        table.attrs["orders"] += " (the given plan may have known all, which would flatter it)"
    return table


def _measure(
    known: Warehouse, floor: Floor, planner: Planner, batches: list[Demand], seed: int
) -> tuple[Floats, float]:
    """Each batch's total distance, and the mean objective of the plans."""
    distances, objectives = [], []
    for k, batch in enumerate(batches):
        if k == 0 or planner.policy in RULES:
            placements = planner.plan(known, seed * BATCHES + k if planner.policy in RULES else seed)
            stock = known.after(placements).stock
            objectives.append(evaluate(known.instance, placements).objective)
        distances.append(lengths(floor, shelve(stock, floor.spot, len(known.skus)), batch, QUICK, seed + k).sum())
    return np.array(distances), float(np.mean(objectives))
