import itertools

import numpy as np
import pytest

from ssa_heuristics.feasibility.construct import matching
from ssa_heuristics.runtime.run import RunState
from ssa_mip.exact import finish as module
from ssa_mip.exact.backend import Settings
from ssa_mip.exact.covering_rows import covering_rows
from ssa_mip.exact.finish import Scope, finish
from ssa_mip.exact.formulations.common import possible_radii
from ssa_mip.exact.full_mip import solve_mip
from ssa_models.generator import generate
from tests.odd import feasible_instances, ways

LARGER = {"skus": 5, "positions": 7, "points": 7}


def started(instance, **options):
    run = RunState(instance, **options)
    run.offer(matching(instance))
    return run


def whole_scope(run):
    instance = run.instance
    levels = [possible_radii(instance, sku, 0, np.inf) for sku in range(instance.n_skus)]
    return Scope(levels, np.ones((instance.n_skus, instance.n_positions), dtype=bool), run.plan)


def narrow_scope(run, objective):
    """Only the radii and positions of the ways to place an SKU that a plan of at most this objective can afford."""
    instance = run.instance
    options = [list(ways(instance, sku)) for sku in range(instance.n_skus)]
    least = instance.weights * [min(radius for _, radius in own) for own in options]
    levels, usable = [], np.zeros((instance.n_skus, instance.n_positions), dtype=bool)
    for sku, own in enumerate(options):
        others = np.delete(least, sku).sum()
        kept = [(at, radius) for at, radius in own if others + instance.weights[sku] * radius <= objective * (1 + 1e-9)]
        levels.append(np.unique([radius for _, radius in kept]))
        usable[sku, [s for at, _ in kept for s in at]] = True
    return Scope(levels, usable, run.plan)


def assert_solved(run, optimum):
    assert run.objective == pytest.approx(optimum, rel=1e-9, abs=0)
    assert run.optimal()
    assert all(step.bound <= optimum * (1 + 1e-12) for step in run.history)


def test_the_finish_agrees_with_brute_force():
    """From a poor plan it proves the optimum, in wide and narrow scopes, and no bound on the way is above it."""
    for k, (instance, optimum) in enumerate(feasible_instances(range(300), **LARGER)):
        run = started(instance)
        finish(run, narrow_scope(run, run.objective) if k % 2 else whole_scope(run), seed=k)
        assert_solved(run, optimum)


def test_a_scope_that_may_miss_the_optimum_proves_only_its_limit():
    """It holds the plans below a limit. Either the optimum is among them, or the bound rises to the limit and stops."""
    missed = 0
    for k, (instance, optimum) in enumerate(feasible_instances(range(600, 800), **LARGER)):
        run, below = started(instance), optimum * (0.8, 0.97, 1.05)[k % 3]
        narrow = narrow_scope(run, below)
        narrow.usable[tuple(run.placements.T)] = True
        levels = [np.union1d(own, radius) for own, radius in zip(narrow.levels, run.best.radii, strict=True)]
        finish(run, Scope(levels, narrow.usable, run.plan, below), seed=k)
        assert run.bound == pytest.approx(min(below, optimum), rel=1e-9, abs=0)
        missed += run.objective > optimum * (1 + 1e-9)
    assert missed > 10


def test_the_finish_agrees_with_the_full_model_from_a_process_of_its_own(monkeypatch):
    """On a warehouse with size classes, beyond the reach of brute force."""
    instance = generate(aisles=3, blocks=1, bays=5, slots=2, skus=10, points=10, classes=2).instance
    full, run = started(instance), started(instance)
    solve_mip(full, "radius", Settings(), warm=False)
    monkeypatch.setattr(module, "SMALL", 0)
    finish(run, whole_scope(run), seed=0)
    assert full.optimal()
    assert_solved(run, full.objective)


def test_a_hopeless_scope_is_not_tried(monkeypatch):
    """No model is built, and the run stays as it was."""
    instance = generate(aisles=20, skus=600).instance
    monkeypatch.setattr(module, "supervise", lambda *_, **__: pytest.fail("the solver was started"))
    run = started(instance)
    finish(run, whole_scope(run), seed=0)
    assert run.bound == 0


def test_covering_rows_admit_exactly_the_covers():
    """A choice of sites obeys the rows from a level up if and only if its radius is at most that level."""
    rng = np.random.default_rng(0)
    for _ in range(200):
        distance, stock = rng.integers(0, 9, (7, 6)).astype(float), rng.choice([3, 6, np.inf], 7)
        levels, items = np.unique(rng.integers(0, 9, 4)).astype(float), int(rng.integers(1, 4))
        level, rows = covering_rows(distance, stock, levels, items)
        for chosen in map(list, itertools.combinations_with_replacement(range(6), items)):
            radius = np.minimum(distance[:, chosen].min(axis=1), stock).max()
            obeyed = [rows[level >= k][:, chosen].any(axis=1).all() for k in range(len(levels))]
            assert obeyed == (radius <= levels).tolist()
