"""How far from the optimum are the published heuristics on a small warehouse?"""

import ssa_mip

instance = ssa_mip.generate(aisles=3, blocks=1, bays=5, slots=2, skus=10, points=10).instance
table = ssa_mip.compare(instance, ["random", "greedy", "local_search", "mip"], time_limit=60)
print(table)

exact = table["mip"]
for label, result in table.items():
    assert result.objective >= exact.lower_bound
    print(f"{label} is {result.objective / exact.objective - 1:.1%} above the MIP's plan, which is {exact.status}")
