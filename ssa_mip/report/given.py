"""A plan that comes without a run, such as a put-away list read back, in the form that the page shows."""

from numpy.typing import ArrayLike

from ssa_models.arguments import evaluate
from ssa_models.errors import UserError
from ssa_models.plan import weighted_sum
from ssa_models.result import TOLERANCE, Result, Status, relative_gap, unpriced_result
from ssa_models.warehouse import Warehouse

GIVEN = "given"
"""Stands where a result names its method."""
BOUND_SECONDS = 1


def as_result(warehouse: Warehouse, placements: ArrayLike) -> Result:
    """The plan's own figures, with Σ w_i LB_i as the bound."""
    from ssa_mip.bounds import sku_bounds  # The solvers take a while to load, and a run's result needs none.

    instance = warehouse.instance
    try:
        plan = evaluate(instance, placements)
    except ValueError as error:
        raise UserError(f"result must be a Result or the placements of a plan for this warehouse: {error}") from error
    bounds = sku_bounds(instance, BOUND_SECONDS).values
    optimal = relative_gap(plan.objective, weighted_sum(instance, bounds)) <= TOLERANCE
    return unpriced_result(instance, plan, bounds, GIVEN, Status.OPTIMAL if optimal else Status.FINISHED)
