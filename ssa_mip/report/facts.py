"""What the plots and the page both need to know about a warehouse and its plan."""

import numpy as np
from scipy.spatial import KDTree

from ssa_models.arguments import evaluate
from ssa_models.arrays import Ints
from ssa_models.checks import require_type
from ssa_models.errors import UserError
from ssa_models.plan import nearest_distances
from ssa_models.result import Result
from ssa_models.warehouse import Warehouse

PRICE_DIGITS = 3
"""Prices are estimates."""


def require_plan(warehouse: Warehouse, result: Result | None) -> None:
    """A result for another warehouse would give a picture that looks right and is wrong."""
    if not isinstance(warehouse, Warehouse):
        raise UserError(f"warehouse is a {type(warehouse).__name__}, but must be a Warehouse, which has coordinates")
    if result is None:
        return
    require_type("result", result, Result)
    try:
        plan = evaluate(warehouse.instance, result.placements)
    except ValueError as error:
        raise UserError(f"result is no plan for this warehouse: {error}") from error
    same = plan.radii.shape == result.radii.shape and len(result.prices) == warehouse.instance.n_positions
    if not (same and np.allclose(np.r_[plan.radii, plan.objective], np.r_[result.radii, result.objective], atol=0)):
        raise UserError("result is no plan for this warehouse: its objective or its radii differ here")


def worst_points(warehouse: Warehouse, result: Result) -> Ints:
    """Per SKU, the first measuring point at which its radius is reached."""
    by_sku = result.placements[np.argsort(result.placements[:, 0], kind="stable")]
    return nearest_distances(warehouse.instance, by_sku).argmax(axis=1)


def location_width(warehouse: Warehouse) -> float:
    """How wide to draw a location, so that most of them touch no neighbour."""
    spots = np.unique(warehouse.location_xy, axis=0)
    widest = warehouse.layout.size / 20
    if len(spots) < 2:
        return widest
    apart = KDTree(spots).query(spots, k=2, p=np.inf)[0][:, 1]
    return min(widest, 0.85 * float(np.median(apart)))
