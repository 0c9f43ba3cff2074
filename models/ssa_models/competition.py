"""What SKUs lose by competing for room, which limits what any added room can be worth."""

from ssa_models.instance import Instance
from ssa_models.plan import weighted_sum
from ssa_models.result import TOLERANCE, Result


def lost_to_competition(instance: Instance, result: Result) -> float:
    """At most Z − Σ w_i LB_i. A price can be far above it, since many sets of prices prove one bound."""
    loss = result.objective - weighted_sum(instance, result.radius_bounds)
    return loss if loss > TOLERANCE * result.objective else 0.0
