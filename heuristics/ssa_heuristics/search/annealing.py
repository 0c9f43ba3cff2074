"""Simulated annealing over swaps. In each short slice, every thread moves its own random share of the SKUs."""

import numpy as np
from scipy.spatial import KDTree

from ssa_heuristics.runtime.compact import Compact, Problem
from ssa_heuristics.runtime.simd import LANES
from ssa_heuristics.runtime.workers import RATE, Crew
from ssa_heuristics.search.swaps import Board, Climate, make_lane, rescore, sweep
from ssa_models.arrays import Array, Ints

GRADES = 2**15 - 1
NEIGHBOURS = 24
LANDMARKS = 12
SOFTNESS = 0.5
SLICE = 20_000_000
LEAST_SLICES = 60
SKUS_PER_LANE = 10
MOST_ROOM = 8
"""Free slots of one position that a thread sees in one slice."""


class Annealer:
    def __init__(self, crew: Crew, compact: Compact, rng: np.random.Generator) -> None:
        self.crew, self.compact, self.problem, self.rng = crew, compact, compact.problem, rng
        self.coarseness = -(-len(self.problem.length) // GRADES)
        self.board = self._new_board()
        self.luck = rng.exponential(size=1 << 12)

    def _new_board(self) -> Board:
        problem, skus = self.problem, len(self.problem.items)
        grade, levels = self._grades(problem.level.T), len(problem.length)
        last_levels = np.arange(self.coarseness, levels + 2 * self.coarseness, self.coarseness) - 1
        return Board(
            grade=grade,
            stock=self._grades(problem.stock),
            length=problem.length[np.minimum(last_levels, levels - 1)],
            neighbours=similar_positions(problem),
            allowed=problem.allowed,
            group=problem.group,
            weights=problem.weights,
            first_item=problem.first_item,
            sku=np.repeat(np.arange(skus), problem.items),
            floor=np.zeros(skus, np.int64),
            position=np.zeros(problem.first_item[-1], np.int64),
            nearest=np.zeros((2 * skus, grade.shape[1]), np.int16),
            radius=np.zeros(skus, np.int64),
            cost=np.zeros(skus),
        )

    def _grades(self, levels: Array) -> Array:
        grades = np.zeros((len(levels), -(-levels.shape[1] // LANES) * LANES), np.int16)
        grades[:, : levels.shape[1]] = levels // self.coarseness
        return grades

    def anneal(self, positions: Ints, floor: Ints, first: float, last: float, deadline: float) -> Ints:
        """Cool from the `first` temperature to the `last` by the deadline, and offer the good plans on the way."""
        crew, board = self.crew, self.board
        board.position[:], board.floor[:] = positions, floor // self.coarseness
        start = crew.now()
        rescore(board, Climate(first, SOFTNESS), self._scratch())
        effort = int(np.clip((deadline - start) * RATE / LEAST_SLICES, 20 * len(positions) + SLICE // 50, SLICE))
        pause = 2e-7 * len(positions) * board.grade.shape[1]  # Scoring a large plan must not eat the time.
        next_offer = start + pause
        while not crew.past(deadline):
            cooled = min(1.0, (crew.now() - start) / (deadline - start))
            self._slice(Climate(first ** (1 - cooled) * last**cooled, SOFTNESS), effort)
            if crew.now() >= next_offer and self._offer():
                next_offer = crew.now() + pause
        self._offer()
        return board.position.copy()

    def _offer(self) -> bool:
        board, run = self.board, self.crew.run
        if (board.weights * board.length[np.maximum(0, board.radius - (self.coarseness > 1))]).sum() >= run.objective:
            return False
        run.offer(self.compact.placements(board.position))
        return True

    def _scratch(self) -> Array:
        return np.zeros((2, self.board.grade.shape[1]), np.int16)

    def _slice(self, climate: Climate, effort: int) -> None:
        board, rng, skus = self.board, self.rng, len(self.board.cost)
        lanes = max(1, min(self.crew.lanes(), skus // SKUS_PER_LANE))
        lane_of = rng.integers(lanes, size=skus)
        free = self.problem.capacity - np.bincount(board.position, minlength=len(board.grade))
        turn, seeds = rng.integers(lanes, size=len(free)), rng.integers(2**62, size=lanes)

        def work(k: int) -> int:
            room = np.minimum((free + (turn + k) % lanes) // lanes, MOST_ROOM)
            return sweep(
                board, make_lane(board, lane_of == k, room), climate, self.luck, seeds[k], effort, self._scratch()
            )

        self.crew.spend(sum(self.crew.each(work, range(lanes))))


def similar_positions(problem: Problem) -> Array:
    """Per position, those with the most similar distances to a few points that lie far apart."""
    rows = [problem.length[problem.level[0]]]
    while len(rows) < min(LANDMARKS, len(problem.level)):
        remote = np.min(rows, axis=0).argmax()
        rows.append(problem.length[problem.level[problem.level[:, remote].argmin()]])
    places = np.transpose(rows) / (problem.length[-1] or 1)
    count = min(NEIGHBOURS + 1, len(places))
    return np.ascontiguousarray(KDTree(places).query(places, k=range(min(2, count), count + 1))[1], dtype=np.int32)
