"""LB_i as a p-center problem for each SKU: min z such that n_i positions and the stock cover every point within z.

The radius is bisected with exact covering searches (Minieka 1970), and tabu search lowers it where those fall short.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ssa_heuristics.bounds.radius_bounds import RadiusBounds
from ssa_heuristics.covers.cheapest import radius_of
from ssa_heuristics.covers.tabu import new_covering, search_cover
from ssa_heuristics.runtime.workers import Workers
from ssa_models.arrays import Array, Ints

FIRST_EFFORT = 2_000_000
"""The effort that an SKU gets in the first pass."""
SLICE = 20_000_000
LARGEST_PROOF = 200_000_000
"""The most effort of one exact search, which cannot be interrupted."""


class PCenterSearch:
    """Works in passes over the open SKUs. Each pass gives an SKU three times the effort of the last."""

    def __init__(
        self, workers: Workers, bounds: RadiusBounds, rng: np.random.Generator, key_points: Array | None = None
    ) -> None:
        self.workers, self.budget, self.bounds, self.rng = workers, workers.budget, bounds, rng
        self.compact = bounds.compact
        self.key_points = bounds.key_points() if key_points is None else key_points
        self.first_effort = 2 * FIRST_EFFORT + 4 * self.compact.level.size
        self.effort = np.full(len(self.compact.items), self.first_effort)
        self._tried = np.zeros(len(self.compact.items), bool)

    def open_skus(self) -> Ints:
        """The SKUs whose LB_i is open: those with the least effort so far first, and then by their promise."""
        skus, compact = self.bounds.open_skus(), self.compact
        # An interval is about in proportion to its floor, and the work grows a little faster than the items.
        promise = compact.weights[skus] * compact.length[self.bounds.floor[skus]] / compact.items[skus] ** 1.5
        return skus[np.lexsort((-promise, self.effort[skus]))]

    def tried_all(self) -> bool:
        """Whether every open SKU has had a turn."""
        return bool(self._tried[self.bounds.open_skus()].all())

    def first_pass(self, deadline: float) -> None:
        """Bisect each open radius with little effort, and without any tabu search."""
        self._prove(self.open_skus(), FIRST_EFFORT, deadline)
        self.bounds.publish()

    def step(self, deadline: float) -> bool:
        """One pass, as far as the deadline allows. False if no interval is open."""
        skus = self.open_skus()
        if len(skus) == 0:
            return False
        skus = skus[self.effort[skus] == self.effort[skus[0]]]
        effort = int(self.effort[skus[0]])
        if effort <= max(LARGEST_PROOF, self.first_effort):
            skus = self._prove(skus, min(effort, LARGEST_PROOF), deadline)
        self.effort[skus] = min(3 * effort, 2**60)
        self._search(skus[self.bounds.floor[skus] < self.bounds.ceiling[skus]], effort, deadline)
        self.bounds.publish()
        return True

    def _prove(self, skus: Ints, effort: int, deadline: float) -> Ints:
        """Bisect these SKUs' radii, and return the SKUs that had their turn."""

        def bisect(part: Ints) -> tuple[int, int, Callable[[], None]]:
            return *self.bounds.bisect(self.key_points, part, effort, SLICE), lambda: None

        left = self.workers.work_off(bisect, skus, deadline)
        skus = skus[~np.isin(skus, left)]
        self._tried[skus] = True
        return skus

    def _search(self, skus: Ints, effort: int, deadline: float) -> None:
        """Where there are fewer SKUs than threads, several search for the same SKU."""
        while len(skus) and not self.budget.past(deadline):
            threads = self.workers.free_threads()
            batch, skus = np.resize(skus[:threads], threads).tolist(), skus[threads:]
            job = partial(self._descend, effort=effort, stop=partial(self.budget.past, deadline))
            found = self.workers.each(job, zip(batch, self.rng.spawn(threads), strict=True))
            for sku, (cover, used) in zip(batch, found, strict=True):
                self.bounds.note_cover(sku, cover)
                self.budget.spend(used)

    def _descend(
        self, task: tuple[int, np.random.Generator], effort: int, stop: Callable[[], bool]
    ) -> tuple[Ints, int]:
        """A cover of ever smaller radius, in long strides while they are easy. Returns the last and the effort."""
        (sku, rng), compact, floor = task, self.compact, self.bounds.floor
        cover = self.bounds.cover[compact.first_item[sku] : compact.first_item[sku + 1]].copy()
        cover[cover < 0] = rng.choice(np.flatnonzero(compact.allowed[compact.group[sku]]), (cover < 0).sum())
        reached, used = radius_of(compact, sku, cover), 0
        stride = max(1, (reached - floor[sku]) // 4)
        while (least := floor[sku]) < reached and used < effort and not stop():
            radius = max(least, reached - stride)
            state = new_covering(compact, sku, radius, cover)
            used += len(state.cover_count) * len(compact.capacity)
            found, end = False, effort if stride == 1 else min(effort, used + effort // 30)
            while not found and radius >= floor[sku] and not stop():
                found, spent = search_cover(state, int(rng.integers(2**62)), min(SLICE, max(end - used, 1)))
                used += spent
                if used >= end:
                    break
            if found:
                cover, reached = state.chosen, radius_of(compact, sku, state.chosen)
            else:
                stride = max(1, stride // 4)
        return cover, used
