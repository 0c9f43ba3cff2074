"""Orders replayed on one stock, pick by pick."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ssa_mip.picking.measuring.orders import LINES, batched, between, drawn, drawn_text, own_orders
from ssa_mip.picking.measuring.replay import Demand, serve, stops, totals, tours
from ssa_mip.picking.routing.distances import Depot
from ssa_mip.picking.routing.picker import THOROUGH, Picked, Shelves, picking_floor, shelve
from ssa_models.checks import Lines, require_between, require_lines, require_whole
from ssa_models.goods import summed
from ssa_models.result import Plan
from ssa_models.warehouse import Orders, Warehouse
from ssa_models.wording import counted

DRAWN_SHARE, MOST_DRAWN = 0.1, 1000
"""By default, drawn orders ask for about this share of the pieces, in at most so many orders."""


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """What `simulate` returns. Orders are numbered from 0, in time order.

    Both tables also have `tour` where orders are batched, and `order_code` where they are the user's.

    Attributes:
        tours: a row per order: order, distance, lines, unfilled_lines, unfilled_pieces. The orders of a batch have
            equal shares of their tour's distance.
        picks: a row per pick, in walking order: order, location, sku, quantity, and `lot` where there are lots.
        depot: where the tours start and end.
        source: which orders these are, in words.
        hours: the time of all tours, if the warehouse's `picking` has a speed.
    """

    tours: pd.DataFrame
    picks: pd.DataFrame
    depot: Depot
    source: str
    hours: float | None = None

    @property
    def distance(self) -> float:
        """The total length of the tours."""
        return float(self.tours["distance"].sum())

    def summary(self) -> dict[str, float]:
        """The totals: distance, orders, lines, unfilled_lines, unfilled_pieces, and hours if they are known."""
        counts = {name: sum(self.tours[name].tolist()) for name in ("lines", "unfilled_lines", "unfilled_pieces")}
        hours = {} if self.hours is None else {"hours": self.hours}
        return {"distance": self.distance, "orders": len(self.tours), **counts, **hours}

    def __repr__(self) -> str:
        text = "Simulation({orders} orders: distance {distance:.10g}, {unfilled_lines} of {lines} lines unfilled)"
        return text.format(**self.summary())


def simulate(
    warehouse: Warehouse,
    plan: Plan | None = None,
    *,
    depot: Depot | None = None,
    orders: int | None = None,
    lines: Lines | None = None,
    restock: float | None = None,
    seed: int = 0,
) -> Simulation:
    """Pick orders in tours from the depot, as `warehouse.picking` says. Stock runs out as it is picked.

    Args:
        warehouse: its orders are replayed. If it has none, orders are drawn by the SKUs' weights.
        plan: a Result or its placements, put away first. Without one, only the stock is picked from.
        depot: x and y. Default: the warehouse's, else the walkway's end nearest to the corner of least x and y.
        orders: how many. Default: all of the warehouse's, or as many drawn ones as ask for a tenth of the pieces.
        lines: the fewest and the most lines of an order. If given, orders are drawn.
        restock: put the stock back each time the orders have asked for this share of its pieces. Default: never.
        seed: of the drawn orders and the router.
    """
    require_whole(0, seed=seed)
    require_whole(1, orders=1 if orders is None else orders)
    require_between(0, 1, restock=0 if restock is None else restock)
    require_lines(lines)
    floor, skus, batch = picking_floor(warehouse, depot), len(warehouse.skus), warehouse.picking.batch
    stock = (warehouse if plan is None else warehouse.after(plan)).stock_lots
    wanted, source = _orders(warehouse, int(stock[:, -1].sum()), orders, lines, np.random.default_rng(seed))
    demand, shelves = serve(batched(wanted, batch), totals(stock, skus), restock), shelve(stock, floor.spot, skus)
    walked = list(tours(floor, shelves, demand, THOROUGH, seed))
    tables = _by_order(wanted, demand, walked, batch), _by_pick(warehouse, wanted, demand, shelves, walked)
    for table in tables:
        if batch > 1:
            table["tour"] = table["order"] // batch
        if wanted.codes is not None:
            table["order_code"] = np.array(wanted.codes, dtype=object)[table["order"]]
    hours = warehouse.picking.hours(sum(tour.length for tour in walked), sum(stops(shelves, tour) for tour in walked))
    return Simulation(*tables, floor.depot, source, hours)


def _by_order(wanted: Orders, demand: Demand, walked: list[Picked], batch: int) -> pd.DataFrame:
    count, short = wanted.n_orders, np.zeros(wanted.n_orders, dtype=np.int64)
    np.add.at(short, wanted.order, demand.short)
    tour = np.arange(count) // batch
    columns = {
        "order": np.arange(count),
        "distance": (np.array([each.length for each in walked]) / np.bincount(tour))[tour],
        "lines": np.bincount(wanted.order, minlength=count),
        "unfilled_lines": np.bincount(wanted.order[demand.short > 0], minlength=count),
        "unfilled_pieces": short,
    }
    return pd.DataFrame(columns)


def _by_pick(
    warehouse: Warehouse, wanted: Orders, demand: Demand, shelves: Shelves, walked: list[Picked]
) -> pd.DataFrame:
    """What a tour takes of an SKU goes to its orders in turn, so one stop may make a row for each of them."""
    rows, pieces = shelves.rows[np.concatenate([t.rows for t in walked])], np.concatenate([t.pieces for t in walked])
    picks = np.lexsort((rows["sku"], np.repeat(np.arange(len(walked)), [len(tour.rows) for tour in walked])))
    filled = np.maximum(wanted.quantity, 0) - demand.short
    lines = np.column_stack((wanted.order // warehouse.picking.batch, wanted.sku, wanted.order, filled))
    _, _, order, got = summed(lines[filled > 0], 4).T
    # Both are now sorted by tour and SKU, with equal totals, so their running sums can be cut against each other.
    taken, given = np.cumsum(pieces[picks]), np.cumsum(got)
    cuts = np.union1d(taken, given)
    pick, line = picks[np.searchsorted(taken, cuts)], np.searchsorted(given, cuts)
    in_turn = np.argsort(pick, kind="stable")
    rows = rows[pick[in_turn]]
    columns = {
        "order": order[line[in_turn]],
        "location": np.array(warehouse.locations, dtype=object)[rows["location"]],
        "sku": np.array(warehouse.skus, dtype=object)[rows["sku"]],
        "quantity": np.diff(cuts, prepend=0)[in_turn],
    }
    if len(warehouse.lots) > 1:
        columns["lot"] = np.array(warehouse.lots, dtype=object)[rows["lot"]]
    return pd.DataFrame(columns)


def _orders(
    warehouse: Warehouse, pieces: int, count: int | None, lines: Lines | None, rng: np.random.Generator
) -> tuple[Orders, str]:
    if lines is None and (own := own_orders(warehouse)):
        first = between(own, 0, count or own.n_orders)
        return first, f"{first.n_orders:,} of the {counted(own.n_orders, 'order')} in the orders table"
    lines = lines or LINES
    count = count or min(MOST_DRAWN, max(1, round(2 * DRAWN_SHARE * pieces / sum(lines))))
    return drawn(warehouse.weights, count, lines, rng), f"{counted(count, 'order')} {drawn_text(lines)}"
