import numpy as np

from ssa_mip import evaluate
from tests.heuristics.stages import staged


def test_levels_and_merged_positions_lose_nothing():
    """Levels give back the distances, and a plan keeps its radii on the way there and back."""
    merges = 0
    for run, small, _, _ in staged(range(500)):
        instance, problem = run.instance, small.problem
        slotted = np.flatnonzero(instance.capacity)
        assert (problem.length[problem.level[:, small.merged[slotted]]] == instance.distance[:, slotted]).all()
        assert (np.append(problem.length, np.inf)[problem.stock] == instance.stock_distance).all()
        assert (problem.allowed[:, small.merged[slotted]] == instance.allowed[:, slotted]).all()
        assert (evaluate(instance, small.placements(small.positions(run.placements))).radii == run.best.radii).all()
        merges += len(problem.capacity) < len(slotted)
    assert merges > 20
