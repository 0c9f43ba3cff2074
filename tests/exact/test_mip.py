import threading

import numpy as np
import psutil
import pytest

from ssa_heuristics.feasibility.construct import matching
from ssa_heuristics.runtime.run import RunState
from ssa_mip.exact import full_mip as mip
from ssa_mip.exact.build import FORMULATIONS
from ssa_mip.exact.formulations.common import radius_caps
from ssa_mip.exact.full_mip import solve_mip
from ssa_mip.exact.highs import Solver
from ssa_models.generator import generate
from ssa_models.instance import Instance
from tests.odd import brute_force, feasible_instances, ways

each_formulation = pytest.mark.parametrize("formulation", list(FORMULATIONS))


def started(instance, **options):
    run = RunState(instance, **options)
    run.offer(matching(instance))
    return run


def own_radii(instance):
    return np.array([min(radius for _, radius in ways(instance, sku)) for sku in range(instance.n_skus)])


@each_formulation
def test_the_method_agrees_with_brute_force(formulation):
    """Warm or cold, with LB_i or without, it proves the optimum, and no bound on the way is above it."""
    for k, (instance, optimum) in enumerate(feasible_instances(range(400))):
        run = started(instance)
        if k % 2:
            run.prove_radii(own_radii(instance))
        solve_mip(run, formulation, warm=k % 4 < 2, seed=k, threads=1)
        assert run.objective == pytest.approx(optimum, rel=1e-9, abs=0)
        assert run.optimal()
        assert all(step.bound <= optimum * (1 + 1e-12) for step in run.history)


@each_formulation
def test_a_light_sku_is_not_lost_beside_a_heavy_one(formulation):
    """Weights eight orders of magnitude apart are below HiGHS's default gap and tolerances."""
    for seed in range(10):
        rng = np.random.default_rng(seed)
        instance = Instance(rng.random((4, 7)), [2, 2, 2], [1e4, 1, 1e-4])
        run = started(instance)
        solve_mip(run, formulation, warm=False, seed=0, threads=1)
        assert run.objective == pytest.approx(brute_force(instance), rel=1e-9)


@each_formulation
@pytest.mark.parametrize("warm", [True, False])
def test_highs_takes_the_warm_start(formulation, warm):
    """With no time to search, its incumbent is the start. Without a start it has none."""
    instance = generate(aisles=3, blocks=1, bays=5, slots=2, skus=10, points=10, classes=2).instance
    run, form, floors = started(instance, time_limit=0), FORMULATIONS[formulation], np.zeros(instance.n_skus)
    model = form.build(instance, floors, radius_caps(instance, floors, run.objective), scaled=True)
    solver, found = Solver(run, model, 0), []
    if warm:
        form.set_start(model, instance, run.best)
        solver.warm_start()
    solver.solve(lambda: not found.append(solver.highs.getInfo().objective_function_value))
    assert bool(found) == warm
    if warm:
        assert solver.offset + solver.unit * found[-1] == pytest.approx(run.objective)


@pytest.mark.parametrize("warm", [True, False])
def test_the_method_hands_over_the_start_only_if_asked(warm, monkeypatch):
    """A cold solve is really cold."""
    calls = []
    monkeypatch.setattr(Solver, "warm_start", lambda _: calls.append("start"))
    monkeypatch.setattr(Solver, "solve", lambda *_: calls.append("solve"))
    solve_mip(started(Instance([[1, 2], [2, 1]], [1])), "radius", warm=warm, seed=0, threads=1)
    assert calls == ["start"] * warm + ["solve"]


def test_a_misspelt_option_is_an_error():
    """HiGHS would ignore it."""
    instance = Instance([[1, 2], [2, 1]], [1])
    model = FORMULATIONS["radius"].build(instance, np.zeros(1), np.full(1, np.inf), scaled=True)
    with pytest.raises(ValueError, match="mip_rel_gab"):
        Solver(started(instance), model, 0, mip_rel_gab=0.0)


def test_an_interrupt_ends_the_solver_process():
    """The plan stays valid, and no process is left, although the model was far from solved."""
    run, before = started(generate(aisles=6, skus=60).instance), set(psutil.Process().children())
    threading.Timer(0.5, setattr, (run, "interrupted", True)).start()
    solve_mip(run, "assignment", warm=False, seed=0, threads=1)
    assert not run.optimal()
    assert set(psutil.Process().children()) <= before


def test_a_failure_in_the_solver_reaches_the_caller(monkeypatch):
    """It is not mistaken for a solve that found nothing."""
    monkeypatch.setattr(mip, "radius_caps", lambda instance, *_: np.full(instance.n_skus, np.inf))
    monkeypatch.setattr(Solver, "solve", lambda *_: 1 / 0)
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        solve_mip(started(Instance([[1, 2], [2, 1]], [1])), "radius", warm=False, seed=0, threads=1)
