"""The user's dated orders replayed day by day, with a delivery each day, until a policy has shaped the warehouse."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ssa_heuristics.feasibility.check import reserve_all
from ssa_mip.picking.measuring.orders import WEEK, batched, between, days_of, knowing, own_orders
from ssa_mip.picking.measuring.replay import serve, totals, walk_all
from ssa_mip.picking.policies.planner import Planner, Policies
from ssa_mip.picking.policies.registry import RULES
from ssa_mip.picking.routing.distances import Depot, Floor
from ssa_mip.picking.routing.picker import left_on, picking_floor, shelve
from ssa_mip.picking.simulation.contenders import Baseline, contenders
from ssa_mip.picking.simulation.figures import Walked, time_columns, walking_columns
from ssa_mip.picking.simulation.refill import filled_slots, put_away_walk, refill, with_arrivals, with_cart
from ssa_models.arrays import Ints
from ssa_models.checks import require_whole
from ssa_models.errors import UserError
from ssa_models.notices import Message, Option
from ssa_models.warehouse import Orders, Warehouse
from ssa_models.wording import counted

USUAL = (*RULES, "hybrid", "walking")
"""The policies that are replayed unless the user names others."""
SETTLED_SHARE = 1 / 3
"""The last weeks, which are this share of all, show what a policy settles at."""


@dataclass(frozen=True, eq=False, repr=False)
class Weeks:
    """What `replay_weeks` returns. Distances are per order, and count picking and put-away.

    Attributes:
        settled: a row per policy for the last third of the weeks, with the columns of `compare_policies` on walking.
            `picking` and `put_away` are the parts of `distance`. `turnover` is how many times over the whole replay
            delivered the slots that the goods fill: below 1, much of the stock still lies where it did.
        by_week: a row per policy and week: policy, week, first_day, orders, distance, picking, put_away,
            unfilled_lines.
        source: which orders measured `settled`, in words.
    """

    settled: pd.DataFrame
    by_week: pd.DataFrame
    source: str

    def __repr__(self) -> str:
        figures = zip(self.settled["policy"], self.settled["distance"], strict=True)
        return f"Weeks(settled at {', '.join(f'{policy} {distance:.4g}' for policy, distance in figures)} an order)"


class Calendar(NamedTuple):
    """The days that are replayed. Day k has the `orders` from `ends[k]` to `ends[k + 1]`, and lies in `week[k]`."""

    orders: Orders
    ends: Ints
    week: Ints
    first_day: np.datetime64


class Day(NamedTuple):
    """What one day's picking and the put-away of its delivery came to."""

    orders: int
    picking: float
    put_away: float
    stops: int
    unfilled_lines: int
    items: int


def replay_weeks(
    warehouse: Warehouse,
    weeks: int,
    policies: Policies = USUAL,
    *,
    baseline: Baseline | None = None,
    depot: Depot | None = None,
    time_limit: float = 1,
    seed: int = 0,
    progress: Callable[[str], object] | None = None,
) -> Weeks:
    """Replay the last weeks of the warehouse's dated orders under each policy, which knows only earlier orders.

    The replay starts from the stock, with the inbound goods put away. Each day its orders are picked, and then each
    slot that was emptied is delivered again, full, and put away.

    Args:
        policies, depot, seed, progress: as for `compare_policies`.
        baseline: the name of the policy that savings are against. Default: `random`. A plan in its place puts the
            inbound goods away, and later deliveries then go to random slots.
        time_limit: seconds for each delivery, for the policies that search.
    """
    require_whole(0, seed=seed)
    require_whole(1, weeks=weeks)
    floor = picking_floor(warehouse, depot)
    calendar = _calendar(own_orders(warehouse), weeks)
    chosen = contenders(warehouse, policies, floor.depot, time_limit, baseline)
    reserve_all(warehouse.instance)
    days = {}
    for label, planner in chosen.items():
        listed = label == "baseline" and baseline is not None and not isinstance(baseline, str)
        later = replace(planner, policy="random") if listed else planner
        replayed = []
        for week, day in zip(calendar.week, _days(warehouse, floor, calendar, planner, later, seed), strict=True):
            replayed.append(day)
            if progress:
                progress(f"{label}, week {week} of {weeks}")
        days[label] = pd.DataFrame(replayed).assign(week=calendar.week)
    last = math.ceil(SETTLED_SHARE * weeks)
    settled = _settled(warehouse, days, weeks - last, last)
    settled["guessed_depot"] = depot is None and warehouse.depot is None
    late = f"week {weeks}" if last == 1 else f"weeks {weeks - last + 1} to {weeks}"
    source = f"the {counted(settled['orders'][0], 'order')} of {late} of the replay"
    settled.attrs["orders"] = source = f"{source}, with put-away; each policy knew only earlier orders"
    return Weeks(settled, _by_week(days, calendar.first_day), source)


def _calendar(orders: Orders | None, weeks: int) -> Calendar:
    if orders is None or (day := days_of(orders)) is None:
        needs = "a replay over weeks needs orders with dates, such as 2024-12-31"
        if orders is None:
            raise UserError(f"{needs}, but the warehouse has no orders")
        cause = "but none were read, or some are missing or in doubt. To name their column, use "
        raise UserError(Message(f"{needs}, {cause}", Option("columns", {"orders.date": "HEADER"})))
    if (np.diff(day) < 0).any():
        raise UserError("the orders' dates fall, but orders must be numbered in time order")
    if weeks > (spanned := int(day[-1] - day[0]) // WEEK + 1):
        raise UserError(f"weeks is {weeks}, but the orders span only {counted(spanned, 'week')}")
    first = int(day[-1]) + 1 - WEEK * weeks
    replayed = np.unique(day[day >= first])
    ends = np.r_[np.searchsorted(day, replayed), len(day)]
    return Calendar(orders, ends, (replayed - first) // WEEK + 1, np.datetime64(first, "D"))


def _days(
    warehouse: Warehouse, floor: Floor, calendar: Calendar, first: Planner, later: Planner, seed: int
) -> Iterator[Day]:
    """One policy's days in turn. `first` plans for the inbound goods, and `later` for each day's delivery."""
    known = knowing(warehouse, between(calendar.orders, 0, calendar.ends[0]))
    stock, target, skus = known.after(first.plan(known, seed)).stock_lots, filled_slots(known), len(known.skus)
    warehouse = with_cart(warehouse)
    for k, (begin, end) in enumerate(pairwise(calendar.ends), start=1):
        demand = serve(batched(between(calendar.orders, begin, end), warehouse.picking.batch), totals(stock, skus))
        shelves = shelve(stock, floor.spot, skus)
        picking, stops = walk_all(floor, shelves, demand, seed + k)
        stock = left_on(shelves)
        items = refill(knowing(warehouse, between(calendar.orders, 0, end)), stock, target, later, seed + k)
        stock = with_arrivals(stock, items)
        put_away, more_stops = put_away_walk(warehouse, floor, items)
        yield Day(end - begin, picking, put_away, stops + more_stops, demand.unfilled_lines, len(items))


def _settled(warehouse: Warehouse, days: dict[str, pd.DataFrame], after: int, weeks: int) -> pd.DataFrame:
    """The figures of so many weeks after that one. Each day is a sample."""
    rows, reference, slots = [], None, max(1, filled_slots(warehouse)[:, -1].sum())
    for label, every in days.items():
        late = every[every["week"] > after]
        walked = Walked((late["picking"] + late["put_away"]).to_numpy(), late["stops"].to_numpy())
        reference, orders = reference or walked, late["orders"].to_numpy()
        rows.append(
            {"policy": label, **walking_columns(walked, reference, orders)}
            | {part: late[part].sum() / orders.sum() for part in ("picking", "put_away")}
            | {"unfilled_lines": late["unfilled_lines"].sum(), "turnover": every["items"].sum() / slots}
            | time_columns(walked, reference, orders, warehouse.picking)
            | {"reference": walked is reference, "orders": orders.sum(), "orders_a_week": orders.sum() / weeks}
        )
    return pd.DataFrame(rows)


def _by_week(days: dict[str, pd.DataFrame], first_day: np.datetime64) -> pd.DataFrame:
    table = pd.concat(days, names=["policy"]).groupby(["policy", "week"], sort=False).sum().reset_index()
    table["first_day"] = (first_day + WEEK * (table["week"].to_numpy() - 1)).astype(str)
    table[["picking", "put_away"]] = table[["picking", "put_away"]].div(table["orders"], axis=0)
    table["distance"] = table["picking"] + table["put_away"]
    return table[["policy", "week", "first_day", "orders", "distance", "picking", "put_away", "unfilled_lines"]]
