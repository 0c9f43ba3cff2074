"""What a plan saves, measured on orders that its planner has not seen."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ssa_heuristics.runtime.workers import Workers
from ssa_mip.picking.measuring.intervals import ratio
from ssa_mip.picking.measuring.orders import LINES, batched, between, drawn, knowing, own_orders
from ssa_mip.picking.measuring.replay import serve, totals, tours
from ssa_mip.picking.routing.distances import Floor
from ssa_mip.picking.routing.picker import shelve
from ssa_mip.picking.slotting.practice import RESTOCK
from ssa_models.arrays import Ints
from ssa_models.checks import Lines
from ssa_models.warehouse import Orders, Warehouse

HIDDEN_SHARE, MOST_HIDDEN, FEWEST_HIDDEN = 1 / 6, 2000, 20
"""The latest orders are hidden from the planner: this share of all, within these limits."""
DRAWN_LINES = 12_000
"""Where the user's orders are too few, about so many lines are drawn."""
SAMPLES = 20
"""The orders are cut into so many runs, whose differences give the interval."""
EFFORT = 3
"""The router's rounds per stop. What it misses, it misses for both stocks alike."""


class Saving(NamedTuple):
    """The `share` of picking saved, with its 95% interval, and the distance of an order `before` and `after`."""

    share: float
    low: float
    high: float
    before: float
    after: float
    orders: int
    generated: bool


@dataclass(frozen=True, eq=False)
class Backtest:
    """The warehouse as it is `known` to a planner, and the `orders` that measure: its latest, or `generated` ones."""

    known: Warehouse
    orders: Orders
    generated: bool

    def savings(
        self, floor: Floor, stocks: list[Ints], workers: Workers, stop: Callable[[], bool], effort: int = EFFORT
    ) -> list[Saving] | None:
        """What each later stock saves against the first, on the orders routed until `stop`. None if those are few."""
        batch, skus = self.known.picking.batch, len(self.known.skus)
        demand = serve(batched(self.orders, batch), totals(stocks[0], skus), RESTOCK)
        replays = [tours(floor, shelve(stock, floor.spot, skus), demand, effort, 0) for stock in stocks]
        walked: list[list[float]] = [[] for _ in stocks]

        def walk_on(k: int) -> None:
            turn = takewhile(lambda _: not stop(), range(max(1, len(demand.restocked) // (2 * SAMPLES))))
            walked[k] += [tour.length for _, tour in zip(turn, replays[k], strict=False)]

        while not stop() and len(walked[0]) < len(demand.restocked):  # In turns, so that all stocks get equally far.
            workers.each(walk_on, range(len(stocks)))
        count = min(map(len, walked))
        orders = min(count * batch, self.orders.n_orders)
        if count < 2 or orders < FEWEST_HIDDEN or not any(walked[0][:count]):
            return None
        runs = np.arange(count) * min(SAMPLES, count) // count
        before, *others = (np.bincount(runs, lengths[:count]).astype(float) for lengths in walked)
        distance = float(before.sum()) / orders
        return [
            Saving(1 - share, 1 - most, 1 - least, distance, share * distance, orders, self.generated)
            for after in others
            for share, least, most in [ratio(after, before)]
        ]


def backtest(warehouse: Warehouse, lines: Lines | None, rng: np.random.Generator) -> Backtest:
    """Hide the latest orders. If `lines` is given or the orders are too few, others are drawn by the weights."""
    own = own_orders(warehouse)
    if own is None or lines is not None or HIDDEN_SHARE * own.n_orders < FEWEST_HIDDEN:
        lines = lines or LINES
        count = min(MOST_HIDDEN, max(FEWEST_HIDDEN, 2 * DRAWN_LINES // sum(lines)))
        return Backtest(warehouse, drawn(warehouse.weights, count, lines, rng), True)
    split = own.n_orders - min(MOST_HIDDEN, round(HIDDEN_SHARE * own.n_orders))
    earlier, latest = between(own, 0, split), between(own, split, own.n_orders)
    # An SKU that is first ordered among the hidden orders stands for one that is not yet in the warehouse today.
    sku = np.where(np.isin(latest.sku, earlier.sku), latest.sku, -1)
    return Backtest(knowing(warehouse, earlier), Orders(latest.order, sku, latest.quantity), False)
