import numpy as np

from ssa_heuristics.runtime.run import RunState
from ssa_heuristics.runtime.workers import Workers
from ssa_heuristics.search.diving import dive
from ssa_heuristics.search.rounds import Search
from ssa_mip import evaluate, generate


def test_a_dive_with_time_for_column_generation_ends_nearer_to_the_master_problem():
    """The clock counts work. No dive changes the master problem that it starts from."""
    instance = generate(aisles=8, skus=100, points=30).instance
    with Workers(RunState(instance, np.inf), threads=1, iterations=10**9) as workers:
        steps, now = Search(workers, np.random.default_rng(0)), workers.budget.now
        steps.start()
        for _ in range(2):
            steps.generate_columns(steps.generation, now() + 0.2)
            steps.dive_and_anneal(now() + 0.01)
        shares, value = steps.generation.master.share.copy(), steps.generation.costs().sum()

        def loss(seconds):
            plans = [dive(steps.generation, steps.reservations, instance.weights, now() + seconds) for _ in range(3)]
            return np.mean([evaluate(instance, steps.compaction.placements(plan)).objective for plan in plans]) - value

        assert loss(10) < 0.5 * loss(0)
    assert np.array_equal(shares, steps.generation.master.share)
