"""Hand a heuristic's plan to the MIP. The answer is never worse than the start, however short the time."""

import ssa_mip

instance = ssa_mip.generate(aisles=3, blocks=1, bays=5, slots=2, skus=10, points=10).instance
start = ssa_mip.solve(instance, "greedy")
print("start:", start)

for seconds in (0.01, 60):
    result = ssa_mip.solve(instance, "mip", time_limit=seconds, warm_start=start)
    assert result.objective <= start.objective
    print(f"within {seconds} s:", result)
