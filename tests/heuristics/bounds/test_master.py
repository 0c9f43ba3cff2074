import numpy as np
import pytest

from ssa_heuristics.bounds.master import column
from ssa_heuristics.covers.cheapest import radius_of
from ssa_heuristics.runtime.workers import Workers
from ssa_heuristics.search.diving import dive
from ssa_heuristics.search.rounds import Search
from ssa_mip import evaluate
from tests.heuristics.stages import LARGER, staged, staged_under_rules


@pytest.mark.parametrize("cases", [lambda: staged(range(400), **LARGER), lambda: staged_under_rules(range(400))])
def test_the_master_problem_keeps_its_sums_and_the_dive_gives_a_valid_plan(cases):
    """Shares add up to one, costs match covers, and the load is their sum."""
    plans = 0
    for k, (run, _, _, _) in enumerate(cases()):
        with Workers(run, threads=1 + k % 2, iterations=10**9) as workers:
            steps = Search(workers, np.random.default_rng(k))
            generation, compact, compaction = steps.generation, steps.compact, steps.compaction
            master, load = generation.master, generation.master.excess.copy()
            steps.tighten_radius_bounds(1e-4)
            steps.generate_columns(generation, workers.budget.now() + 1e-4)
            plan = dive(generation, steps.reservations, compact.weights, workers.budget.end)
        if plan is not None:
            plans += evaluate(run.instance, compaction.placements(plan)).objective >= 0
        assert plan is not None or compaction.groups
        for sku in generation.skus:
            assert master.share[sku].sum() == pytest.approx(1)
            for kept in np.flatnonzero(master.share[sku]):
                places = master.places[column.py_func(master, sku, kept)]
                np.add.at(load, places, master.share[sku, kept] * master.use[sku])
                radius = radius_of(compact, sku, compaction.position_of_place[places])
                assert master.base[sku, kept] == compact.weights[sku] * compact.length[radius]
        assert master.excess == pytest.approx(load, rel=1e-9, abs=1e-9)
    assert plans > 150
