"""The numbers that the page's scripts work on, as columns, which keeps the file small and quick to parse."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ssa_mip.report.facts import PRICE_DIGITS, location_width, worst_points
from ssa_mip.report.words import roughly
from ssa_models.arrays import Ints
from ssa_models.result import Result
from ssa_models.warehouse import Warehouse

MOST_STEPS = 1000
"""A chart has no use for more steps than pixels."""


def script_data(warehouse: Warehouse, result: Result) -> dict[str, Any]:
    return {"floor": _floor(warehouse, result), "skus": _skus(warehouse, result), "history": _history(result)}


def _floor(warehouse: Warehouse, result: Result) -> dict[str, Any]:
    blocked = warehouse.rules.blocked
    return {
        "walkways": _numbers(warehouse.layout.segments),
        "width": location_width(warehouse),
        "name": warehouse.locations,
        "x": _numbers(warehouse.location_xy[:, 0]),
        "y": _numbers(warehouse.location_xy[:, 1]),
        "blocked": [] if blocked is None else np.flatnonzero(blocked).tolist(),
        "priced": warehouse.open_locations[result.prices > 0].tolist(),
        "price": _numbers(result.prices[result.prices > 0], PRICE_DIGITS),
        "points": _numbers(warehouse.point_xy),
        "depot": warehouse.depot and _numbers(warehouse.depot),
    }


def _skus(warehouse: Warehouse, result: Result) -> dict[str, Any]:
    gap = result.objective - result.lower_bound
    return {
        "name": warehouse.skus,
        "weight": _numbers(warehouse.weights),
        "items": warehouse.items.tolist(),
        "before": _numbers(warehouse.instance.stock_distance.max(axis=1)),
        "after": _numbers(result.radii),
        "bound": _numbers(result.radius_bounds),
        "share": _numbers(result.gap_shares / gap if gap > 0 else np.zeros(len(warehouse.skus))),
        "worst": worst_points(warehouse, result).tolist(),
        "stock": _by_sku(warehouse.stock, len(warehouse.skus)),
        "added": _by_sku(warehouse.put_away(result.placements), len(warehouse.skus)),
    }


def _by_sku(rows: Ints, skus: int) -> dict[str, list[int]]:
    """Rows of (location, SKU, pieces). Those of SKU i are at start[i] up to start[i + 1]."""
    location, sku, pieces = rows[np.argsort(rows[:, 1], kind="stable")].T
    start = np.searchsorted(sku, np.arange(skus + 1))
    return {"start": start.tolist(), "location": location.tolist(), "pieces": pieces.tolist()}


def _history(result: Result) -> list[Any]:
    steps = np.array([*result.history, (result.runtime, result.objective, result.lower_bound)])
    return _numbers(steps[np.unique(np.linspace(0, len(steps) - 1, MOST_STEPS).round().astype(int))])


def _numbers(values: ArrayLike, digits: int = 10) -> list[Any]:
    """So many digits of each number. JSON has no infinity, so that becomes null."""
    array = np.asarray(values, dtype=np.float64)
    short = np.array([roughly(value, digits) for value in array.ravel().tolist()]).reshape(array.shape)
    return np.where(np.isfinite(array), short.astype(object), None).tolist()  # type: ignore[call-overload]
