"""Cycles of picking and refilling, with the walks of both counted."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ssa_heuristics.feasibility.check import reserve_all
from ssa_mip.picking.measuring.intervals import ratio
from ssa_mip.picking.measuring.orders import MOST_DRAWN_LINES, Split, batched, between, set_apart
from ssa_mip.picking.measuring.replay import serve, totals, walk_all
from ssa_mip.picking.policies.planner import Planner, Policies, planners
from ssa_mip.picking.routing.distances import Depot, Floor
from ssa_mip.picking.routing.picker import left_on, picking_floor, shelve
from ssa_mip.picking.simulation.refill import filled_slots, put_away_walk, refill, with_arrivals, with_cart
from ssa_models.arrays import Ints
from ssa_models.checks import Lines, require_between, require_lines, require_whole
from ssa_models.errors import UserError
from ssa_models.warehouse import Warehouse

BLOCK = 200
"""So many orders are drawn at a time, rounded up to whole batches."""
MOST_ORDERS = 1_000_000
"""A cycle that would take more orders than this is refused."""
LEAST_SERVED = 0.05
"""Once the stock can serve only this share of a block's lines, it is refilled, however much of it is left."""
COLUMNS = ["policy", "level", "distance", "low", "high", "picking", "put_away", "unfilled", "orders", "stock_left"]


class Cycle(NamedTuple):
    """One spell of picking, and the refill that follows it. `served` counts the lines that got at least a piece."""

    picking: float
    orders: int
    lines: int
    served: int
    unfilled: int
    stock_left: float
    put_away: float = 0.0


@dataclass(frozen=True, eq=False)
class Setting:
    """What all runs share. Refills are planned for `known`, and restore the slots of `target`."""

    split: Split
    floor: Floor
    known: Warehouse
    target: Ints


def refill_cycles(
    warehouse: Warehouse,
    levels: Iterable[float] = (0.9, 0.8, 0.6, 0.4),
    policies: Policies = ("random", "hybrid"),
    *,
    cycles: int = 5,
    cart: int = 20,
    depot: Depot | None = None,
    lines: Lines | None = None,
    time_limit: float = 1,
    seed: int = 0,
    progress: Callable[[str], object] | None = None,
) -> pd.DataFrame:
    """How low should stock fall before a refill? Pick down to a level, refill, and do so again.

    The inbound goods are put away first. Each refill then brings every SKU and lot back to the slots that it had.

    Args:
        warehouse: orders are taken at random from the later half of its own, or drawn, as for `compare_policies`.
        levels: the shares of the pieces that are left when a refill is due.
        policies, depot, lines, seed, progress: as for `compare_policies`.
        cycles: how many are measured, after one that is not.
        cart: the items that one put-away tour from the depot carries, unless `warehouse.picking` has a cart.
        time_limit: seconds for each refill, for the policies that search.

    Returns:
        A row per policy and level: the `distance` per picked line with its 95% interval, its parts `picking` and
        `put_away`, the share of lines `unfilled`, the `orders` of a cycle, and the share of `stock_left` at a refill.
    """
    require_whole(0, seed=seed)
    require_whole(1, cycles=cycles, cart=cart)
    require_lines(lines)
    if not isinstance(levels, Iterable) or not (levels := list(levels)):
        raise UserError(f"levels is {levels!r}, but must be a list of shares from 0 to 1")
    require_between(0, 1, **{f"levels[{k}]": level for k, level in enumerate(levels)})
    floor = picking_floor(warehouse, depot)
    chosen = planners(policies, floor.depot, time_limit)
    reserve_all(warehouse.instance)
    split = set_apart(warehouse, MOST_DRAWN_LINES, lines, np.random.default_rng([seed, 1]))
    _require_an_end(split, min(levels))
    setting = Setting(split, floor, with_cart(split.known, cart), filled_slots(warehouse))
    rows = []
    for label, planner in chosen.items():
        full = split.known.after(planner.plan(split.known, seed)).stock_lots
        for level in levels:
            if progress:
                progress(f"{label} at {level:g}")
            rows.append((label, level, *_figures(_run(setting, planner, full, level, 1 + cycles, seed)[1:])))
    table = pd.DataFrame(rows, columns=COLUMNS).assign(generated=split.unseen is None)
    table.attrs["orders"] = f"orders {split.text}"
    return table


def _require_an_end(split: Split, level: float) -> None:
    """Bulk stock and orders of a piece a line would keep a cycle going for hours."""
    held = totals(split.known.stock, len(split.known.skus)) + split.known.inbound
    pieces = serve(split.sample(BLOCK, np.random.default_rng(0)), held, restock=0).pieces.sum()
    if pieces and (needed := (1 - level) * held.sum() / pieces * BLOCK) > MOST_ORDERS:
        raise UserError(
            f"picking down to a level of {level:g} takes about {needed:,.0f} orders, but a cycle may have "
            f"{MOST_ORDERS:,}; choose a higher level, or give orders with their real quantities"
        )


def _run(setting: Setting, planner: Planner, stock: Ints, level: float, count: int, seed: int) -> list[Cycle]:
    cycles = []
    for k in range(count):
        stock, cycle = _pick_down(setting, stock, level, np.random.default_rng([seed, 2, k]))
        items = refill(setting.known, stock, setting.target, planner, seed + k + 1)
        stock = with_arrivals(stock, items)
        cycles.append(cycle._replace(put_away=put_away_walk(setting.known, setting.floor, items)[0]))
    return cycles


def _pick_down(setting: Setting, stock: Ints, level: float, rng: np.random.Generator) -> tuple[Ints, Cycle]:
    """Pick until the order that leaves no more than `level` of the pieces. Returns the stock then, and the figures."""
    skus, floor, batch = len(setting.known.skus), setting.floor, setting.known.picking.batch
    shelves, full = shelve(stock, floor.spot, skus), int(stock[:, -1].sum())
    sums, due = np.zeros(5), False
    while not due:
        held, orders = totals(stock, skus), setting.split.sample(BLOCK + -BLOCK % batch, rng)
        whole = serve(orders, held)
        left = held.sum() - np.r_[0, np.cumsum(whole.pieces)][whole.first[1:]]
        orders = between(orders, 0, 1 + int(np.count_nonzero(left > level * full)))
        demand = serve(batched(orders, batch), held)
        served = int(np.count_nonzero(demand.short < orders.quantity))
        walked = walk_all(floor, shelves, demand, int(rng.integers(2**62)))[0]
        sums += [walked, orders.n_orders, len(orders.sku), served, demand.unfilled_lines]
        stock = left_on(shelves)
        due = bool(left[-1] <= level * full or served <= LEAST_SERVED * np.count_nonzero(orders.sku >= 0))
    return stock, Cycle._make((*sums, stock[:, -1].sum() / max(1, full), 0.0))


def _figures(cycles: list[Cycle]) -> tuple[float, ...]:
    picking, orders, lines, served, unfilled, stock_left, put_away = np.array(cycles).T
    parts = (ratio(picking, served)[0], ratio(put_away, served)[0], ratio(unfilled, lines)[0])
    return *ratio(picking + put_away, served), *parts, orders.mean(), stock_left.mean()
