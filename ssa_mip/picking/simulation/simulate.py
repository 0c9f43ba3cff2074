"""Orders replayed on one stock, pick by pick."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ssa_mip.picking.routing.distances import Depot, survey
from ssa_mip.picking.routing.picker import THOROUGH, shelve
from ssa_mip.picking.simulation.orders import LINES, between, drawn, drawn_text, orders_text, own_orders
from ssa_mip.picking.simulation.replay import serve, totals, tours
from ssa_models.checks import Lines, require_between, require_lines, require_whole
from ssa_models.result import Plan, placements_of
from ssa_models.warehouse import Orders, Warehouse

DRAWN_SHARE, MOST_DRAWN = 0.1, 1000
"""By default, drawn orders ask for about this share of the pieces, in at most so many orders."""


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """What `simulate` returns. Orders are numbered from 0, in time order.

    Attributes:
        tours: a row per order: order, distance, lines, unfilled_lines, unfilled_pieces.
        picks: a row per pick, in walking order: order, location, sku, quantity.
        depot: where the tours start and end.
        source: which orders these are, in words.
    """

    tours: pd.DataFrame
    picks: pd.DataFrame
    depot: Depot
    source: str

    @property
    def distance(self) -> float:
        """The total length of the tours."""
        return float(self.tours["distance"].sum())

    def summary(self) -> dict[str, float]:
        """The totals: distance, orders, lines, unfilled_lines and unfilled_pieces."""
        counts = {name: sum(self.tours[name].tolist()) for name in ("lines", "unfilled_lines", "unfilled_pieces")}
        return {"distance": self.distance, "orders": len(self.tours), **counts}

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
    """Pick orders one after the other, each in one short tour from the depot. Stock runs out as it is picked.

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
    floor, skus = survey(warehouse, depot), len(warehouse.skus)
    stock = warehouse.stock if plan is None else warehouse.after(placements_of(warehouse.instance, plan)).stock
    wanted, source = _orders(warehouse, int(stock[:, 2].sum()), orders, lines, np.random.default_rng(seed))
    demand, shelves = serve(wanted, totals(stock, skus), restock), shelve(stock, floor.spot, skus)
    walked = list(tours(floor, shelves, demand, THOROUGH, seed))

    count, short = wanted.n_orders, np.zeros(wanted.n_orders, dtype=np.int64)
    np.add.at(short, wanted.order, demand.short)
    by_order = {
        "order": np.arange(count),
        "distance": [tour.length for tour in walked],
        "lines": np.bincount(wanted.order, minlength=count),
        "unfilled_lines": np.bincount(wanted.order[demand.short > 0], minlength=count),
        "unfilled_pieces": short,
    }
    rows = shelves.rows[np.concatenate([tour.rows for tour in walked])]
    by_pick = {
        "order": np.repeat(np.arange(count), [len(tour.rows) for tour in walked]),
        "location": np.array(warehouse.locations, dtype=object)[rows["location"]],
        "sku": np.array(warehouse.skus, dtype=object)[rows["sku"]],
        "quantity": np.concatenate([tour.pieces for tour in walked]),
    }
    return Simulation(pd.DataFrame(by_order), pd.DataFrame(by_pick), floor.depot, source)


def _orders(
    warehouse: Warehouse, pieces: int, count: int | None, lines: Lines | None, rng: np.random.Generator
) -> tuple[Orders, str]:
    if lines is None and (own := own_orders(warehouse)):
        first = between(own, 0, count or own.n_orders)
        return first, f"{first.n_orders:,} of the {orders_text(own.n_orders)} in the orders table"
    lines = lines or LINES
    count = count or min(MOST_DRAWN, max(1, round(2 * DRAWN_SHARE * pieces / sum(lines))))
    return drawn(warehouse.weights, count, lines, rng), f"{orders_text(count)} {drawn_text(lines)}"
