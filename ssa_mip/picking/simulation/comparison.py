"""Put-away policies measured on the same orders."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import pandas as pd

from ssa_heuristics.feasibility.check import reserve_all
from ssa_mip.picking.measuring.orders import batched, between, orders_a_week, set_apart
from ssa_mip.picking.measuring.replay import Demand, serve, totals, walk_all
from ssa_mip.picking.policies.planner import Planner, Policies
from ssa_mip.picking.policies.registry import RULES
from ssa_mip.picking.routing.distances import Depot, Floor
from ssa_mip.picking.routing.picker import picking_floor, shelve
from ssa_mip.picking.simulation.contenders import Baseline, contenders, usual_policies
from ssa_mip.picking.simulation.figures import Walked, time_columns, walking_columns
from ssa_mip.picking.simulation.refill import put_away_walk, with_arrivals
from ssa_models.arguments import evaluate
from ssa_models.checks import Lines, require_between, require_lines, require_whole
from ssa_models.errors import UserError
from ssa_models.result import Plan
from ssa_models.warehouse import Warehouse, put_away_rows
from ssa_models.wording import counted

SAMPLES = 10
"""The orders are cut into so many samples, whose differences give the intervals."""


def compare_policies(
    warehouse: Warehouse,
    policies: Policies | None = None,
    *,
    plan: Plan | None = None,
    baseline: Baseline | None = None,
    depot: Depot | None = None,
    orders: int = 2000,
    lines: Lines | None = None,
    restock: float = 0.05,
    time_limit: float = 10,
    seed: int = 0,
    progress: Callable[[str], object] | None = None,
) -> pd.DataFrame:
    """How far pickers walk after each way of putting the inbound goods away, on orders that no policy has seen.

    The orders are picked in ten samples, each from the stock as put away. The simple rules draw a new plan for each
    sample, so their luck is in the intervals. `attrs["orders"]` says in words which orders measured.

    Args:
        warehouse: the later half of its orders measure. If it has fewer than 20, orders are drawn by the weights.
        policies: names, or {label: name or function from a warehouse to a plan}.
            Default: the simple rules, and without `plan` also greedy, local_search, hybrid and walking.
        plan: a Result or its placements, measured under the label `plan`.
        baseline: today's practice, as a plan or a policy's name. Savings are against it. Default: `random`.
        depot, lines, seed: as for `simulate`.
        orders: the most orders that measure.
        restock: the stock is also put back each time the orders have asked for this share of its pieces.
        time_limit: seconds for each policy that searches.
        progress: called with each label as its turn comes.

    Returns:
        A row per policy, the baseline first: the mean `distance` of an order and the `saving` as a share, each with a
        95% interval, the `unfilled_lines`, the plan's `objective` Z under the weights that planners knew, and the walk
        that puts the `delivery` away. docs/simulation.md lists the other columns.
    """
    require_whole(0, seed=seed)
    require_whole(1, orders=orders)
    require_between(0, 1, restock=restock)
    require_lines(lines)
    floor = picking_floor(warehouse, depot)
    if policies is None:
        policies = usual_policies(warehouse) if plan is None else RULES
    chosen = contenders(warehouse, policies, floor.depot, time_limit, baseline, plan)
    if not warehouse.inbound.any():
        raise UserError("the warehouse has no inbound goods, so all policies are alike; a replay over weeks needs none")
    reserve_all(warehouse.instance)

    # A stream of its own: with the plain seed, a planner could draw the very orders that measure.
    rng = np.random.default_rng([seed, 1])
    split = set_apart(warehouse, orders, lines, rng)
    measuring = split.unseen or split.sample(orders, rng)
    tours = batched(measuring, warehouse.picking.batch)
    ends = np.linspace(0, tours.n_orders, min(SAMPLES, tours.n_orders) + 1).astype(np.int64)
    counts = np.diff(np.minimum(ends * warehouse.picking.batch, measuring.n_orders))
    held = totals(warehouse.stock, len(warehouse.skus)) + warehouse.inbound
    samples = [serve(between(tours, first, end), held, restock) for first, end in pairwise(ends)]
    unfilled = sum(sample.unfilled_lines for sample in samples)

    rows, reference = [], None
    for label, planner in chosen.items():
        if progress:
            progress(label)
        walked, of_plan = _measure(split.known, floor, planner, samples, seed)
        reference = reference or walked
        rows.append(
            {"policy": label, **walking_columns(walked, reference, counts), "unfilled_lines": unfilled, **of_plan}
            | time_columns(walked, reference, counts, warehouse.picking)
            | {"reference": walked is reference, "seen": bool(split.unseen) and plan is not None and label == "plan"}
        )
    table = pd.DataFrame(rows).assign(generated=split.unseen is None, orders=measuring.n_orders)
    table["guessed_depot"] = depot is None and warehouse.depot is None
    if split.unseen and (weekly := orders_a_week(warehouse.orders, measuring.n_orders)):
        table["orders_a_week"] = weekly
    table.attrs["orders"] = f"{counted(measuring.n_orders, 'order')} {split.text}"
    if table["seen"].any():
        table.attrs["orders"] += " (the given plan may have known all, which would flatter it)"
    return table


def _measure(
    known: Warehouse, floor: Floor, planner: Planner, samples: list[Demand], seed: int
) -> tuple[Walked, dict[str, float]]:
    """Each sample's walking, the mean objective of the plans, and the walk that puts the first of them away."""
    walked, objectives, delivery = [], [], 0.0
    for k, sample in enumerate(samples):
        if k == 0 or planner.policy in RULES:
            placements = planner.plan(known, seed * SAMPLES + k if planner.policy in RULES else seed)
            items = put_away_rows(known, placements)
            stock = with_arrivals(known.stock_lots, items)
            objectives.append(evaluate(known.instance, placements).objective)
        if k == 0:
            delivery = put_away_walk(known, floor, items)[0]
        walked.append(walk_all(floor, shelve(stock, floor.spot, len(known.skus)), sample, seed + k))
    return Walked(*np.array(walked).T), {"objective": float(np.mean(objectives)), "delivery": delivery}
