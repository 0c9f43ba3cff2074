import numpy as np

from ssa_mip import evaluate
from tests.heuristics.stages import staged


def test_levels_and_merged_positions_lose_nothing():
    """Levels give back the distances, and a plan keeps its radii on the way there and back."""
    merges = 0
    for run, compaction, _, _ in staged(range(500)):
        instance, compact = run.instance, compaction.compact
        slotted = np.flatnonzero(instance.capacity)
        assert (compact.length[compact.level[:, compaction.merged[slotted]]] == instance.distance[:, slotted]).all()
        assert (np.append(compact.length, np.inf)[compact.stock] == instance.stock_distance).all()
        assert (compact.allowed[:, compaction.merged[slotted]] == instance.allowed[:, slotted]).all()
        assert (
            evaluate(instance, compaction.placements(compaction.positions(run.placements))).radii == run.best.radii
        ).all()
        merges += len(compact.capacity) < len(slotted)
    assert merges > 20
