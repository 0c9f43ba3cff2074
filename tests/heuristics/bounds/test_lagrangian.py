"""The priced bound, and the rules that rest on it. They must hold at any prices, so most prices here are random."""

import itertools
from collections import Counter

import numpy as np
import pytest

from ssa_heuristics.bounds import column_generation as generation
from ssa_heuristics.bounds import reduced_cost_fixing as fixing
from ssa_heuristics.bounds.column_generation import ColumnGeneration
from ssa_heuristics.bounds.reduced_cost_fixing import ReducedCostFixing
from ssa_heuristics.runtime.workers import Workers
from ssa_models.objective_step import objective_step, rounded_up
from tests.heuristics.stages import LARGER, staged, staged_under_rules
from tests.odd import ways


def certify(run, compaction, bounds, seed, deadline=np.inf):
    """At random prices for even seeds, and at the master's own for odd ones."""
    rng = np.random.default_rng(seed)
    with Workers(run, threads=1 + (seed % 5 == 0), iterations=10**12) as workers:
        steps = ColumnGeneration(workers, bounds, bounds.key_points(), np.random.default_rng(0))
        steps.rescale((run.objective or 1) / run.instance.n_items * rng.choice([1e-4, 0.03, 0.3, 5]))
        steps.add(compaction.places(run.placements))
        if seed % 2:
            steps.generate(lambda: np.inf)
        else:
            shape = steps.master.dual.shape
            steps.master.dual[:] = steps.scale * rng.exponential(size=shape) * (rng.random(shape) < 1 / shape[1])
        return steps.prove(deadline)


@pytest.mark.parametrize(("seeds", "effort"), [(range(1000), None), (range(2000, 3000), 2000), (range(3000, 3500), 9)])
def test_no_lagrangian_bound_exceeds_the_optimum(seeds, effort, monkeypatch):
    """Also where each SKU's search is stopped early, and after rounding up."""
    monkeypatch.setattr(generation, "SWEEPS", 4)
    if effort:
        monkeypatch.setattr(generation, "EFFORT", effort)
        monkeypatch.setattr(generation, "LARGEST_EFFORT", effort)
    gains = 0
    for k, (run, compaction, bounds, optimum) in enumerate(staged(seeds, **LARGER)):
        bound = certify(run, compaction, bounds, k).bound
        assert bound <= optimum
        assert rounded_up(bound, objective_step(run.instance)) <= optimum * (1 + 1e-12)
        gains += bound > run.bound
    assert effort or gains > 50


def test_no_lagrangian_bound_exceeds_the_optimum_under_the_rules_of_a_real_bin(monkeypatch):
    """Nor does reduced-cost fixing rule out the radii or positions of an optimal plan."""
    monkeypatch.setattr(generation, "SWEEPS", 6)
    gains = 0
    for k, (run, compaction, bounds, optimum) in enumerate(staged_under_rules(range(1500))):
        lagrangian, instance = certify(run, compaction, bounds, k), run.instance
        assert max(lagrangian.bound, run.bound) <= optimum * (1 + 1e-12)
        gains += lagrangian.bound > run.bound
        if run.objective <= optimum:
            rules = ReducedCostFixing(compaction.compact, bounds.floor, bounds.key_points(), lagrangian, optimum)
            for sku in range(instance.n_skus):
                levels = rules.levels(sku, lambda: False)
                assert run.plan.radii[sku] in compaction.compact.length[levels]
                own = compaction.positions(run.placements[run.placements[:, 0] == sku])
                assert rules.usable(sku, levels, lambda: False)[own].all()
    assert gains > 10


def test_a_lagrangian_bound_made_after_its_deadline_holds():
    for k, (run, compaction, bounds, optimum) in enumerate(staged(range(0, 600, 2), **LARGER)):
        assert certify(run, compaction, bounds, 2 * k, deadline=0).bound <= optimum


def plans(instance, target):
    """Every plan of at most this objective, as each SKU's (positions, radius)."""
    for plan in itertools.product(*(list(ways(instance, sku)) for sku in range(instance.n_skus))):
        if instance.weights @ [radius for _, radius in plan] <= target:
            load = Counter(s for positions, _ in plan for s in positions)
            if all(count <= instance.capacity[s] for s, count in load.items()):
                yield plan


@pytest.mark.parametrize(("seeds", "effort"), [(range(2000), fixing.EFFORT), (range(2000, 2700), 2500)])
def test_fixing_keeps_every_plan_up_to_the_target(seeds, effort, monkeypatch):
    """Each such plan's radii and positions survive, also with searches cut short, while much else is ruled out."""
    monkeypatch.setattr(generation, "SWEEPS", 4)
    monkeypatch.setattr(fixing, "EFFORT", effort)
    ruled_out = Counter()
    for k, (run, compaction, bounds, optimum) in enumerate(staged(seeds, skus=3, positions=5, points=7)):
        compact, target = compaction.compact, optimum * (1, 1.02, 1.3)[k % 3]
        rules = ReducedCostFixing(
            compact, bounds.floor, bounds.key_points(), certify(run, compaction, bounds, k), target
        )
        levels = [rules.levels(sku, lambda: False) for sku in range(len(compact.items))]
        usable = [rules.usable(sku, kept, lambda: False) for sku, kept in enumerate(levels)]
        for plan in plans(run.instance, target):
            for sku, (positions, radius) in enumerate(plan):
                assert radius in compact.length[levels[sku]]
                assert usable[sku][compaction.merged[list(positions)]].all()
        for sku in np.flatnonzero(compact.items):
            ruled_out["radii"] += len(rules.candidates(sku)) - len(levels[sku])
            ruled_out["positions"] += (compact.allowed[compact.group[sku]] & ~usable[sku]).sum()
    assert min(ruled_out["radii"], ruled_out["positions"]) > 50
