"""The priced bound, and the rules that rest on it. They must hold at any prices, so most prices here are random."""

import itertools
from collections import Counter

import numpy as np
import pytest

from ssa_heuristics.bounds import column_generation as trading
from ssa_heuristics.bounds import reduced_cost_fixing as narrowing
from ssa_heuristics.bounds.column_generation import Trading
from ssa_heuristics.bounds.reduced_cost_fixing import Narrowing
from ssa_heuristics.runtime.workers import Crew
from ssa_models.objective_step import objective_step, rounded_up
from tests.heuristics.stages import LARGER, staged
from tests.odd import ways


def certify(run, small, brackets, seed, deadline=np.inf):
    """At random prices for even seeds, and at the market's own for odd ones."""
    rng = np.random.default_rng(seed)
    with Crew(run, threads=1 + (seed % 5 == 0), iterations=10**12) as crew:
        market = Trading(crew, small.problem, brackets, rng)
        market.rescale((run.objective or 1) / run.instance.n_items * rng.choice([1e-4, 0.03, 0.3, 5]))
        market.add(small.positions(run.placements))
        if seed % 2:
            market.steer(np.inf)
        else:
            market.market.centre[:] = market.scale * rng.exponential(size=len(small.problem.capacity))
        return market.certify(deadline)


@pytest.mark.parametrize(("seeds", "effort"), [(range(2000), None), (range(2000, 3000), 2000), (range(3000, 3500), 9)])
def test_no_certificate_exceeds_the_optimum(seeds, effort, monkeypatch):
    """Also where each SKU's search is stopped early, and after rounding up."""
    monkeypatch.setattr(trading, "SWEEPS", 4)
    if effort:
        monkeypatch.setattr(trading, "EFFORT", effort)
        monkeypatch.setattr(trading, "LARGEST_EFFORT", effort)
    gains = 0
    for k, (run, small, brackets, optimum) in enumerate(staged(seeds, **LARGER)):
        bound = certify(run, small, brackets, k).bound
        assert bound <= optimum
        assert rounded_up(bound, objective_step(run.instance)) <= optimum * (1 + 1e-12)
        gains += bound > run.bound
    assert effort or gains > 100


def test_a_certificate_made_after_its_deadline_holds():
    for k, (run, small, brackets, optimum) in enumerate(staged(range(0, 600, 2), **LARGER)):
        assert certify(run, small, brackets, 2 * k, deadline=0).bound <= optimum


def plans(instance, target):
    """Every plan of at most this objective, as each SKU's (positions, radius)."""
    for plan in itertools.product(*(list(ways(instance, sku)) for sku in range(instance.n_skus))):
        if instance.weights @ [radius for _, radius in plan] <= target:
            load = Counter(s for positions, _ in plan for s in positions)
            if all(count <= instance.capacity[s] for s, count in load.items()):
                yield plan


@pytest.mark.parametrize(("seeds", "effort"), [(range(2000), narrowing.EFFORT), (range(2000, 2700), 700)])
def test_narrowing_keeps_every_plan_up_to_the_target(seeds, effort, monkeypatch):
    """Each such plan's radii and positions survive, also with searches cut short, while much else is ruled out."""
    monkeypatch.setattr(trading, "SWEEPS", 4)
    monkeypatch.setattr(narrowing, "EFFORT", effort)
    ruled_out = Counter()
    for k, (run, small, brackets, optimum) in enumerate(staged(seeds, skus=3, positions=5, points=7)):
        problem, target = small.problem, optimum * (1, 1.02, 1.3)[k % 3]
        rules = Narrowing(problem, brackets, certify(run, small, brackets, k), target)
        levels = [rules.levels(sku, lambda: False) for sku in range(len(problem.items))]
        usable = [rules.usable(sku, kept, lambda: False) for sku, kept in enumerate(levels)]
        for plan in plans(run.instance, target):
            for sku, (positions, radius) in enumerate(plan):
                assert radius in problem.length[levels[sku]]
                assert usable[sku][small.merged[list(positions)]].all()
        for sku in np.flatnonzero(problem.items):
            ruled_out["radii"] += len(rules.candidates(sku)) - len(levels[sku])
            ruled_out["positions"] += (problem.allowed[problem.group[sku]] & ~usable[sku]).sum()
    assert min(ruled_out["radii"], ruled_out["positions"]) > 50
