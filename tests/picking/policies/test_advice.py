import math
from dataclasses import replace

import numpy as np
import pytest

from ssa_mip import generate, plan_for_walking, solve
from ssa_mip.picking.policies.advice import better_policies

pytestmark = pytest.mark.usefixtures("clock")


def roomy():
    """Half of the slots stay free, so a plan that spreads the goods walks far."""
    return generate(aisles=5, skus=60, fill=0.2, refill=0.3, orders=900, lines=(1, 3))


def test_a_plan_that_walks_far_is_told_so():
    """The walking goal is named first, and then the better simple rule."""
    warehouse = roomy()
    walking, rule = better_policies(warehouse, solve(warehouse, "random"), 5)
    assert (walking.policy, rule.policy) == ("walking", "abc_classes")
    assert walking.saving.share > rule.saving.share > 0.1
    assert walking.saving.orders == 150


def test_nothing_is_said_without_cause():
    """Not of a plan that is tuned for walking, nor where there are no orders, or too few to measure on."""
    warehouse = roomy()
    assert better_policies(warehouse, plan_for_walking(warehouse, math.inf, rounds=20), 5) == []
    few = generate(orders=50)
    assert better_policies(few, solve(few, "random"), 5) == []
    assert better_policies(replace(few, orders=None), solve(few, "random"), 5) == []
    assert better_policies(replace(warehouse, inbound=np.zeros(60)), np.empty((0, 2), int), 5) == []
