"""What a result says about each SKU and each location."""

import numpy as np
import pandas as pd

from ssa_models.arguments import WarehouseOrInstance, as_instance
from ssa_models.checks import require_type
from ssa_models.instance import Instance
from ssa_models.result import Result, placements_of
from ssa_models.warehouse import Warehouse


def sku_table(warehouse: WarehouseOrInstance, result: Result) -> pd.DataFrame:
    """Per SKU: its weight, its items, its radius before (NaN without stock) and after, and what is proven.

    No plan gives the SKU a radius below `radius_bound`. `gap_share` is its part of objective − lower bound.
    """
    instance = _instance(warehouse, result)
    before = instance.stock_distance.max(axis=1)
    return pd.DataFrame(
        {
            "sku": np.arange(instance.n_skus) if isinstance(warehouse, Instance) else warehouse.skus,
            "weight": instance.weights,
            "items": instance.items,
            "radius_before": np.where(np.isfinite(before), before, np.nan),
            "radius_after": result.radii,
            "radius_bound": result.radius_bounds,
            "gap_share": result.gap_shares,
        }
    )


def location_table(warehouse: WarehouseOrInstance, result: Result) -> pd.DataFrame:
    """Per location with free slots: how many, how many the plan fills, and an estimate of what one more would save."""
    instance = _instance(warehouse, result)
    positions = np.arange(instance.n_positions)
    names = positions if isinstance(warehouse, Instance) else [warehouse.locations[s] for s in warehouse.open_locations]
    filled = np.bincount(result.placements[:, 1], minlength=len(positions))
    return pd.DataFrame({"location": names, "free": instance.capacity, "filled": filled, "price": result.prices})


def _instance(warehouse: WarehouseOrInstance, result: Result) -> Instance:
    require_type("warehouse", warehouse, Warehouse, Instance)
    require_type("result", result, Result)
    instance = as_instance(warehouse)
    placements_of(instance, result)
    return instance
