"""Closing the brackets of LB_i in parallel: exact covering search, then tabu search where that falls short."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ssa_heuristics.bounds.radius_bounds import Brackets, keep_cover, tighten
from ssa_heuristics.covers.cheapest import radius_of
from ssa_heuristics.covers.tabu import new_covering, search_cover
from ssa_heuristics.runtime.compact import Problem
from ssa_heuristics.runtime.workers import Crew
from ssa_models.arrays import Floats, Ints

FIRST_EFFORT = 3_000_000
SLICE = 30_000_000
LARGEST_PROOF = 200_000_000
"""Effort of one exact search, which cannot be interrupted."""


class Closing:
    """Works in passes over the open SKUs, heaviest first. Each pass gives an SKU three times the effort of the last."""

    def __init__(self, crew: Crew, problem: Problem, brackets: Brackets, rng: np.random.Generator) -> None:
        self.crew, self.problem, self.brackets, self.rng = crew, problem, brackets, rng
        self.first_effort = FIRST_EFFORT + 4 * problem.level.size
        self.effort = np.full(len(problem.items), self.first_effort)

    def widths(self) -> Floats:
        """Per SKU, how much of the objective its bracket spans."""
        problem, ceiling = self.problem, np.minimum(self.brackets.ceiling, len(self.problem.length) - 1)
        return problem.weights * (problem.length[ceiling] - problem.length[self.brackets.floor])

    def open_skus(self) -> Ints:
        """Those with the least effort so far, and among them the heaviest, come first."""
        skus = np.flatnonzero(self.brackets.floor < self.brackets.ceiling)
        return skus[np.lexsort((-self.problem.weights[skus], self.effort[skus]))]

    def unvisited(self) -> bool:
        """Whether an open SKU has had no pass yet."""
        return bool((self.effort[self.open_skus()] == self.first_effort).any())

    def step(self, deadline: float) -> bool:
        """One pass, as far as the deadline allows. False if no bracket is open."""
        skus = self.open_skus()
        if len(skus) == 0:
            return False
        skus = skus[self.effort[skus] == self.effort[skus[0]]]
        effort = int(self.effort[skus[0]])
        if effort <= max(LARGEST_PROOF, self.first_effort):
            skus = self._prove(skus, min(effort, LARGEST_PROOF), deadline)
        self.effort[skus] = min(3 * effort, 2**60)
        self._search(skus[self.brackets.floor[skus] < self.brackets.ceiling[skus]], effort, deadline)
        self.crew.run.prove_radii(self.problem.length[self.brackets.floor])
        return True

    def _prove(self, skus: Ints, effort: int, deadline: float) -> Ints:
        """Returns the SKUs that had their turn."""
        lanes = self.crew.lanes()
        queues = [skus[k::lanes].copy() for k in range(lanes)]
        while any(map(len, queues)) and not self.crew.past(deadline):
            turns = self.crew.each(lambda queue: tighten(self.problem, self.brackets, queue, effort, SLICE), queues)
            queues = [queue[done:] for queue, (done, _) in zip(queues, turns, strict=True)]
            self.crew.spend(sum(used for _, used in turns))
        return skus[~np.isin(skus, np.concatenate(queues))]

    def _search(self, skus: Ints, effort: int, deadline: float) -> None:
        """Where there are fewer SKUs than threads, several search for the same SKU."""
        while len(skus) and not self.crew.past(deadline):
            lanes = self.crew.lanes()
            batch, skus = np.resize(skus[:lanes], lanes).tolist(), skus[lanes:]
            job = partial(self._descend, effort=effort, stop=partial(self.crew.past, deadline))
            found = self.crew.each(job, zip(batch, self.rng.spawn(lanes), strict=True))
            for sku, (cover, used) in zip(batch, found, strict=True):
                keep_cover(self.problem, self.brackets, sku, cover)
                self.crew.spend(used)

    def _descend(
        self, task: tuple[int, np.random.Generator], effort: int, stop: Callable[[], bool]
    ) -> tuple[Ints, int]:
        """A cover of ever smaller radius, in long strides while they are easy. Returns the last and the effort."""
        (sku, rng), problem, floor = task, self.problem, self.brackets.floor
        cover = self.brackets.cover[problem.first_item[sku] : problem.first_item[sku + 1]].copy()
        cover[cover < 0] = rng.choice(np.flatnonzero(problem.allowed[problem.group[sku]]), (cover < 0).sum())
        reached, used = radius_of(problem, sku, cover), 0
        stride = max(1, (reached - floor[sku]) // 4)
        while (least := floor[sku]) < reached and used < effort and not stop():
            radius = max(least, reached - stride)
            state = new_covering(problem, sku, radius, cover)
            used += len(state.cover_count) * len(problem.capacity)
            found, end = False, effort if stride == 1 else min(effort, used + effort // 30)
            while not found and radius >= floor[sku] and not stop():
                found, spent = search_cover(state, int(rng.integers(2**62)), min(SLICE, max(end - used, 1)))
                used += spent
                if used >= end:
                    break
            if found:
                cover, reached = state.chosen, radius_of(problem, sku, state.chosen)
            else:
                stride = max(1, stride // 4)
        return cover, used
