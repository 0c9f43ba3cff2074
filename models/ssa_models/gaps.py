"""Two readings of a result's gap, which the terminal, the tables and the report share."""

from ssa_models.instance import Instance
from ssa_models.plan import weighted_sum
from ssa_models.result import TOLERANCE, Result


def lost_to_competition(instance: Instance, result: Result) -> float:
    """Z − Σ w_i LB_i: the most that added room can win back. A price can be far above it, and still prove a bound."""
    loss = result.objective - weighted_sum(instance, result.radius_bounds)
    return loss if loss > TOLERANCE * result.objective else 0.0


def gap_among_inbound(instance: Instance, result: Result) -> float:
    """The gap without the SKUs that get no goods, which add the same amount to the objective and to the bound."""
    moving = float((instance.weights * result.radii)[instance.items > 0].sum())
    return min(1.0, (result.objective - result.lower_bound) / moving) if moving > 0 else 0.0
