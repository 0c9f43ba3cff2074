import numpy as np
import pytest

from ssa_heuristics.covers.cheapest import radius_of
from ssa_heuristics.runtime.workers import Workers
from ssa_heuristics.search.diving import dive
from ssa_heuristics.search.rounds import Search
from ssa_mip import evaluate
from tests.heuristics.stages import LARGER, staged


def test_the_master_problem_keeps_its_sums_and_the_dive_gives_a_valid_plan():
    """Shares add up to one, costs match covers, and the load is their sum. Any sets S_i leave room for every item."""
    for k, (run, compaction, _, _) in enumerate(staged(range(400), **LARGER)):
        with Workers(run, threads=1 + k % 2, iterations=10**9) as workers:
            state = Search(workers, np.random.default_rng(k))
            state.tighten_radius_bounds(1e-4)
            state.generate_columns(workers.budget.now() + 1e-4)
            compact, master, skus = state.compact, state.generation.master, state.generation.skus
            plan = dive(
                workers.budget, state.compaction, master, state.reservations, state.annealer.state.neighbours, skus
            )
        evaluate(run.instance, compaction.placements(plan))
        load = np.zeros(len(compact.capacity))
        for sku in skus:
            assert master.share[sku].sum() == pytest.approx(1)
            for kept in np.flatnonzero(master.share[sku]):
                cover = master.covers[kept, compact.first_item[sku] : compact.first_item[sku + 1]].astype(int)
                np.add.at(load, cover[cover >= 0], master.share[sku, kept])
                assert master.base[sku, kept] == compact.weights[sku] * compact.length[radius_of(compact, sku, cover)]
        assert master.excess == pytest.approx(load - compact.capacity, abs=1e-9)
