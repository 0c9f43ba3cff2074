"""Pick tours: replayed on a plan, compared between policies, over refill cycles, and as the goal of a plan."""

from ssa_mip.picking.policies.walking import plan_for_walking
from ssa_mip.picking.simulation.comparison import compare_policies
from ssa_mip.picking.simulation.cycles import refill_cycles
from ssa_mip.picking.simulation.simulate import simulate

__all__ = ["compare_policies", "plan_for_walking", "refill_cycles", "simulate"]
