import numba
import numpy as np
import pytest

from ssa_heuristics.runtime.workers import Crew
from ssa_heuristics.search import annealing, swaps
from ssa_heuristics.search.annealing import Annealer
from ssa_heuristics.search.swaps import Climate, make_lane, rescore, sweep
from ssa_mip import Instance, evaluate, solve
from tests.heuristics.stages import staged

WIDE = {"skus": 4, "positions": 6, "points": 40}


def slow_cost(board, sku, softness):
    """w (z + softness × the step up to z × (1 − 1 / √κ')), or w z at the SKU's floor."""
    nearest = np.vstack((board.stock[sku], board.grade[board.position[board.sku == sku]])).min(axis=0)
    radius = nearest.max()
    step = board.length[radius] - board.length[radius - 1] if radius > board.floor[sku] else 0
    crowding = 1 - (nearest == radius).sum() ** -0.5
    return radius, board.weights[sku] * (board.length[radius] + softness * step * crowding)


@pytest.mark.parametrize("heat", [0, 0.1, 100])
def test_swaps_keep_the_plan_valid_and_its_costs_true(heat):
    """What the kernel has tracked equals a slow recomputation. When cold, the cost never rises."""
    moved = 0
    for k, (run, small, brackets, _) in enumerate(staged(range(200), **WIDE)):
        with Crew(run, threads=1) as crew:
            annealer = Annealer(crew, small, np.random.default_rng(k))
        board, climate = annealer.board, Climate(heat * run.objective, k % 3 / 2)
        start, scratch = small.positions(run.placements), np.zeros((2, board.grade.shape[1]), np.int16)
        board.position[:], board.floor[:] = start, brackets.floor
        rescore(board, climate, scratch)
        before = board.cost.sum()
        room = small.problem.capacity - np.bincount(start, minlength=len(board.grade))
        sweep(board, make_lane(board, np.ones(len(board.cost), bool), room), climate, annealer.luck, k, 20_000, scratch)
        radii, costs = zip(*(slow_cost(board, sku, climate.softness) for sku in range(len(board.cost))), strict=True)
        assert board.radius.tolist() == list(radii)
        assert board.cost == pytest.approx(costs, rel=1e-6, abs=0)
        assert (evaluate(run.instance, small.placements(board.position)).radii == board.length[board.radius]).all()
        assert heat or board.cost.sum() <= before * (1 + 1e-9)
        moved += (board.position != start).any()
    assert moved > 50


def test_the_trial_of_a_swap_is_compiled_to_vector_instructions():
    run, small, _, _ = next(staged(range(9)))
    with Crew(run, threads=1) as crew:
        board = Annealer(crew, small, np.random.default_rng(0)).board
    moved = numba.njit(swaps._moved.py_func)  # A cached kernel cannot be inspected.
    moved(board, 0, 0, 0, np.zeros((2, board.grade.shape[1]), np.int16), 0)
    code = moved.inspect_asm(moved.signatures[0])
    assert "pminsw" in code or "smin" in code  # The minimum of 16-bit lanes, on x86 and on Arm.


def test_more_distances_than_grades_still_give_a_good_plan_and_an_exact_objective(monkeypatch):
    rng = np.random.default_rng(0)
    xy = rng.random((90, 2))
    instance = Instance(np.linalg.norm(xy[:30, None] - xy, axis=2), rng.integers(1, 5, 30), rng.random(30))
    fine = solve(instance, "search", np.inf, iterations=2_000_000)
    monkeypatch.setattr(annealing, "GRADES", 300)
    coarse = solve(instance, "search", np.inf, iterations=2_000_000)
    assert coarse.objective == evaluate(instance, coarse.placements).objective
    assert coarse.objective < 1.02 * fine.objective
