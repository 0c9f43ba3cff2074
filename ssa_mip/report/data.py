"""The numbers that the page's scripts work on, as columns, which keeps the file small and quick to parse."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ssa_mip.report.contents import ReportContents
from ssa_mip.report.drawing import drawing, drawn_depot, worst_points
from ssa_mip.report.formatting import place, roughly
from ssa_mip.report.prices_section import LIMITS, Worth
from ssa_models.arrays import Ints
from ssa_models.bins import NO_SLOT_LIMIT, SLOTS, UNLIMITED, loads
from ssa_models.errors import UserError
from ssa_models.goods import summed
from ssa_models.result import Result
from ssa_models.warehouse import Warehouse, as_goods, put_away_rows, whole_units
from ssa_models.wording import quoted

FRAME_MARGIN = 1.2
"""A storey's frame lies so many widths of a location outside its walkways and locations."""


def plan_data(contents: ReportContents, result: Result, priced: Worth) -> dict[str, Any]:
    warehouse = contents.warehouse
    # Rows that were kept or topped up are stock to the planner, but on the floor they are still to be put away.
    added, listed = (rows[:, [0, 1, 2, 4]] for rows in (put_away_rows(warehouse, result), warehouse.listed))
    stock, added = np.vstack((warehouse.stock_lots, listed * (1, 1, 1, -1))), np.vstack((added, listed))
    gap, places = result.objective - result.lower_bound, warehouse.point_places
    rows = {
        "sku": list(range(len(warehouse.skus))),
        "weight": numbers(warehouse.weights),
        "items": warehouse.items.tolist(),
        "before": numbers(warehouse.instance.stock_distance.max(axis=1)),
        "after": numbers(result.radii),
        "bound": numbers(result.radius_bounds),
        "share": numbers(result.gap_shares / gap if gap > 0 else np.zeros(len(warehouse.skus))),
        "worst": worst_points(warehouse, result).tolist(),
    }
    floor = _floor(contents) | {
        "pointName": [place(point, warehouse.layout.storeys) for point in places],
        "priced": priced.locations.tolist(),
        "price": numbers(priced.worth),
        "limitNames": LIMITS,
        "binding": None if priced.binding is None else priced.binding.tolist(),
    }
    return {"floor": floor, "goods": _goods(warehouse, stock, added, added[:0]), "rows": rows}


def moves_data(contents: ReportContents, moves: pd.DataFrame) -> dict[str, Any]:
    warehouse = contents.warehouse
    codes = {"sku": warehouse.skus, "from": warehouse.locations, "to": warehouse.locations, "lot": warehouse.lots}
    lots = moves["lot"].fillna("") if "lot" in moves else pd.Series("", moves.index)
    index = {name: _indices(name, lots if name == "lot" else moves[name], known) for name, known in codes.items()}
    pieces = moves["quantity"].to_numpy(np.int64)
    added, removed = (np.column_stack((index[end], index["sku"], index["lot"], pieces)) for end in ("to", "from"))
    rows = {name: values.tolist() for name, values in index.items()}
    rows |= {"step": moves["step"].tolist(), "pieces": pieces.tolist(), "saving": numbers(moves["saving"], 3)}
    goods = _goods(warehouse, warehouse.stock_lots, added, removed)
    return {"floor": _floor(contents) | {"priced": []}, "goods": goods, "rows": rows}


def numbers(values: ArrayLike, digits: int = 10) -> list[Any]:
    """So many digits of each number. JSON has no infinity, so that becomes null."""
    array = np.asarray(values, dtype=np.float64)
    distinct, inverse = np.unique(array.ravel(), return_inverse=True)
    short = [roughly(value, digits) if np.isfinite(value) else None for value in distinct.tolist()]
    whole = [int(value) if value is not None and value.is_integer() and abs(value) < 1e15 else value for value in short]
    return np.array(whole, dtype=object)[inverse].reshape(array.shape).tolist()


def _indices(name: str, codes: pd.Series, known: tuple[str, ...]) -> Ints:
    index = pd.Index(known).get_indexer(codes.astype(str))
    for row in np.flatnonzero(index < 0)[:1]:
        raise UserError(f"moves is no list for this warehouse: row {row + 1} has {quoted(codes.iloc[row])} as `{name}`")
    return index


def _floor(contents: ReportContents) -> dict[str, Any]:
    warehouse = contents.warehouse
    drawn, blocked = drawing(warehouse), warehouse.rules.blocked
    box = np.array([drawn.low, drawn.high]) + np.array([[-1], [1]]) * FRAME_MARGIN * drawn.width
    return {
        "walkways": numbers(drawn.walkways),
        "links": numbers(drawn.links),
        "storeys": [[panel.name, *numbers(box + panel.shift)] for panel in drawn.panels.values()],
        "width": drawn.width,
        "name": warehouse.locations,
        "x": numbers(drawn.locations[:, 0]),
        "y": numbers(drawn.locations[:, 1]),
        "reach": [] if warehouse.reach is None else numbers(warehouse.reach),
        "blocked": [] if blocked is None else np.flatnonzero(blocked).tolist(),
        "points": numbers(drawn.points),
        "depot": numbers(drawn_depot(warehouse, drawn, contents.depot)),
    }


def _goods(warehouse: Warehouse, stock: Ints, added: Ints, removed: Ints) -> dict[str, Any]:
    """The stock and its changes, each from rows of (location, SKU, lot, pieces), and the limits once all is done."""
    after = summed(np.vstack((stock, added, removed * (1, 1, 1, -1))), 4)
    units, load = whole_units(warehouse), loads(as_goods(warehouse, after), len(warehouse.locations))
    limited = units.limits < np.where(np.arange(len(LIMITS)) == SLOTS, NO_SLOT_LIMIT, UNLIMITED)
    limit = np.where(limited, units.limits * units.units, np.inf)
    changes = {"stock": stock, "added": added, "removed": removed}
    return {
        "skus": warehouse.skus,
        "lots": warehouse.lots,
        **{name: _by_sku(summed(rows, 4), len(warehouse.skus)) for name, rows in changes.items()},
        "limits": [
            {"name": name, "load": numbers(load[:, k] * units.units[k]), "limit": numbers(limit[:, k])}
            for k, name in enumerate(LIMITS)
            if limited[:, k].any()
        ],
    }


def _by_sku(rows: Ints, skus: int) -> dict[str, list[int]]:
    """Rows of (location, SKU, lot, pieces). Those of SKU i are at start[i] up to start[i + 1]."""
    location, sku, lot, pieces = rows[np.argsort(rows[:, 1], kind="stable")].T
    start = np.searchsorted(sku, np.arange(skus + 1))
    lots = lot.tolist() if lot.any() else []
    return {"start": start.tolist(), "location": location.tolist(), "lot": lots, "pieces": pieces.tolist()}
