"""What does it cost to keep the two most picked SKUs apart, and the worst radius as small as it can be?"""

import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

import ssa_mip

instance = ssa_mip.generate(aisles=3, blocks=1, bays=4, slots=2, skus=8, points=8).instance
model = ssa_mip.build_model(instance, "radius")


def solved():
    Highs().solve(model, rel_gap=0)  # The default gap of 1e-4 may stop short of the optimum.
    return ssa_mip.evaluate(instance, ssa_mip.read_plan(model))


plain = solved()

first, second = instance.weights.argsort()[-2:].tolist()
model.holds_first = pyo.Var(model.positions, domain=pyo.Binary)
model.apart = pyo.ConstraintList()
for s, slots in enumerate(instance.capacity.tolist()):
    model.apart.add(model.x[first, s] <= slots * model.holds_first[s])
    model.apart.add(model.x[second, s] <= slots * (1 - model.holds_first[s]))

# No plan's worst radius is below the largest LB_i.
limit = float(ssa_mip.lower_bounds(instance).max())
model.service = pyo.Constraint(model.skus, rule=lambda m, i: m.z[i] <= limit)

extended = solved()
assert extended.radii.max() <= limit
print(f"plain: objective {plain.objective:g}, worst radius {plain.radii.max():g}")
print(f"extended: objective {extended.objective:g}, worst radius {extended.radii.max():g}")
