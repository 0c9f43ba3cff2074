"""Plug in a method of your own, and compare it with ours under the same clock and the same checks.

In this folder, the command line and studies know it as own_method:random_moves.
"""

import numpy as np

import ssa_mip


def random_moves(run: ssa_mip.Run) -> None:
    """Move a random item to a random position. If that is full, one of its items takes the place that came free."""
    instance = run.instance
    while not run.over():
        plan = run.best.placements.copy()
        skus, positions = plan.T
        item, target = run.rng.integers(instance.n_items), run.rng.integers(instance.n_positions)
        there = np.flatnonzero(positions == target)
        if len(there) == instance.capacity[target]:
            if len(there) == 0:
                continue
            positions[run.rng.choice(there)] = positions[item]
        positions[item] = target
        if instance.allowed[instance.group[skus], positions].all():
            run.offer(plan)  # The run keeps a plan unless it is worse, so this is a descent.


if __name__ == "__main__":
    warehouse = ssa_mip.generate(aisles=4, blocks=1, bays=8, skus=20, points=12)
    methods = {
        "mine": random_moves,
        "mine after greedy": {"method": random_moves, "warm_start": "greedy"},
        "greedy": {},
        "local_search": {},
        "hybrid": {},
    }
    table = ssa_mip.compare(warehouse, methods, time_limit=0.5)
    print(table)

    bound = max(result.lower_bound for result in table.values())
    assert table["mine"].objective >= bound
    print(f"mine is at most {table['mine'].objective / bound - 1:.1%} above the optimum")
