import numpy as np
import pytest

from ssa_heuristics.covers.cheapest import radius_of
from ssa_heuristics.runtime.workers import Crew
from ssa_heuristics.search.diving import settle
from ssa_heuristics.search.rounds import Search
from ssa_mip import evaluate
from tests.heuristics.stages import LARGER, staged


def test_the_market_keeps_its_books_and_settles_into_a_valid_plan():
    """Shares add up to one, costs match covers, and the load is their sum. Any sets S_i leave room for every item."""
    for k, (run, small, _, _) in enumerate(staged(range(400), **LARGER)):
        with Crew(run, threads=1 + k % 2, iterations=10**9) as crew:
            state = Search(crew, np.random.default_rng(k))
            state.close(1e-4)
            state.trade(crew.now() + 1e-4)
            problem, market, skus = state.problem, state.trading.market, state.trading.skus
            plan = settle(crew, state.compact, market, state.book, state.annealer.board.neighbours, skus)
        evaluate(run.instance, small.placements(plan))
        load = np.zeros(len(problem.capacity))
        for sku in skus:
            assert market.share[sku].sum() == pytest.approx(1)
            for kept in np.flatnonzero(market.share[sku]):
                cover = market.covers[kept, problem.first_item[sku] : problem.first_item[sku + 1]].astype(int)
                np.add.at(load, cover[cover >= 0], market.share[sku, kept])
                assert market.base[sku, kept] == problem.weights[sku] * problem.length[radius_of(problem, sku, cover)]
        assert market.excess == pytest.approx(load - problem.capacity, abs=1e-9)
