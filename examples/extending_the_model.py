"""What does it cost to put all goods away on few stops? The constraint needs variables of our own."""

import pyomo.environ as pyo

import ssa_mip

instance = ssa_mip.generate(aisles=3, blocks=1, bays=4, slots=2, skus=8, points=8, refill=0.7).instance
model = ssa_mip.build_model(instance, "radius")


def visits(result):
    return len(set(result.placements[:, 1]))


plain = ssa_mip.solve_model(model, time_limit=60)

model.visited = pyo.Var(model.positions, domain=pyo.Binary)
model.visit = pyo.Constraint(
    model.positions, rule=lambda m, s: sum(m.x[:, s]) <= int(instance.capacity[s]) * m.visited[s]
)
model.most_stops = pyo.Param(mutable=True, initialize=instance.n_positions)
model.few_stops = pyo.Constraint(expr=sum(model.visited.values()) <= model.most_stops)

print(f"plain: {visits(plain)} stops, objective {plain.objective:g}")
result = plain
while True:
    model.most_stops = visits(result) - 1
    try:
        result = ssa_mip.solve_model(model, time_limit=60)
    except ssa_mip.InfeasibleError:
        break
    assert result.objective >= plain.objective
    print(f"{visits(result)} stops: objective {result.objective:g}, bound {result.lower_bound:g}")
print(f"no plan has fewer than {visits(result)} stops")
