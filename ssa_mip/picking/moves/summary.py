"""The figures of a move list: what it saves, the work that it takes, and when that has paid back."""

from itertools import pairwise
from typing import Any

import numpy as np

from ssa_mip.picking.measuring.orders import WEEK, orders_a_week, own_orders
from ssa_mip.picking.moves.steps import Moves
from ssa_mip.picking.routing.distances import Floor, walk
from ssa_mip.picking.slotting.backtest import Saving
from ssa_models.arrays import Ints
from ssa_models.warehouse import Warehouse

CURVE = (0.05, 0.1, 0.25, 0.5, 0.75, 1.0)
"""The curve has a point after the step that reaches each of these shares of the moves."""


def summary(warehouse: Warehouse, floor: Floor, source: Ints, moves: Moves, saving: Saving | None) -> dict[str, Any]:
    """`source` is the location that each move starts from. A figure that is not known is None."""
    count, saved = len(source), float(moves.saving.sum())
    distance, stops = _work(floor, source, moves.target)
    hours, hours_saved = warehouse.picking.hours(distance, stops), warehouse.picking.hours(saved, 0)
    payback = None
    if saving and saved > 0:  # The planner's own estimate is too high for a date to be promised on it.
        payback = hours / hours_saved if hours and hours_saved else distance / saved
    own = own_orders(warehouse)
    weekly = own and orders_a_week(own, min(own.n_orders, saving.orders if saving else own.n_orders))
    return {
        "moves": count,
        "steps": len(np.unique(moves.step)),
        "distance": saving and saving.before,
        "distance_saved": saved,
        "saving": saving and saving.share,
        "saving_low": saving and saving.low,
        "saving_high": saving and saving.high,
        "orders": saving.orders if saving else 0,
        "generated": saving.generated if saving else own is None,
        "curve": _curve(moves, saving.before) if saving and count else [],
        "work_distance": distance,
        "work_stops": stops,
        "work_hours": hours,
        "orders_per_day": weekly / WEEK if weekly else None,
        "payback_orders": payback,
        "payback_days": payback * WEEK / weekly if payback is not None and weekly else None,
    }


def _work(floor: Floor, source: Ints, target: Ints) -> tuple[float, int]:
    """The distance and the visits of one person who starts at the depot, does the rows in order, and returns."""
    visits = np.column_stack((source, target)).ravel()
    visits = visits[np.diff(visits, prepend=-1) != 0]
    ways = floor.by_junction or floor.ways
    return float(sum(walk(ways, a, b) for a, b in pairwise([0, *floor.spot[visits].tolist(), 0]))), len(visits)


def _curve(moves: Moves, distance: float) -> list[list[float]]:
    """Pairs of moves and the share of picking that they save."""
    ends = np.flatnonzero(np.diff(moves.step, append=-1)) + 1
    counts = np.unique(ends[np.searchsorted(ends, np.multiply(CURVE, len(moves.step)))])
    return [[int(count), float(moves.saving[:count].sum() / distance)] for count in counts]
