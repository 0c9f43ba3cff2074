"""Pick tours: replayed on a plan, compared between policies, over refill cycles, and as the goal of a plan."""

from ssa_mip.picking.comparison import compare_policies
from ssa_mip.picking.cycles import refill_cycles
from ssa_mip.picking.simulation import simulate
from ssa_mip.picking.walking import plan_for_walking

__all__ = ["compare_policies", "plan_for_walking", "refill_cycles", "simulate"]
