"""Check the bounds against the plain MIP, solved through Pyomo with no help from them."""

from pyomo.contrib.solver.solvers.highs import Highs

import ssa_mip

for seed in range(3):
    instance = ssa_mip.generate(aisles=3, blocks=1, bays=4, slots=2, skus=8, points=8, seed=seed).instance
    model = ssa_mip.build_model(instance)
    Highs().solve(model, rel_gap=0)
    optimum = ssa_mip.evaluate(instance, ssa_mip.read_plan(model))

    radius_bounds = ssa_mip.lower_bounds(instance)
    hybrid = ssa_mip.solve(instance, time_limit=5)
    assert (radius_bounds <= optimum.radii).all()
    assert hybrid.lower_bound <= optimum.objective * (1 + 1e-9)
    print(
        f"seed {seed}: sum of w_i LB_i {instance.weights @ radius_bounds:g}, "
        f"hybrid's bound {hybrid.lower_bound:g}, optimum {optimum.objective:g}"
    )
