"""Simulated annealing over swaps (Kirkpatrick, Gelatt and Vecchi 1983): a rise Δ is taken with chance exp(−Δ / T).

In each short slice, every thread moves its own random share of the SKUs.
"""

import numpy as np

from ssa_heuristics.runtime.bin_groups import BinGroups, item_contents
from ssa_heuristics.runtime.budget import RATE
from ssa_heuristics.runtime.coarse import Coarse
from ssa_heuristics.runtime.compact import Compaction
from ssa_heuristics.runtime.positions import landmark_coordinates, similar_positions
from ssa_heuristics.runtime.workers import Workers
from ssa_heuristics.search.swaps import AnnealingState, make_partition, rescore, sweep
from ssa_models.arrays import Array, Ints

NEIGHBOURS = 24
"""The number of similar positions that a position knows."""
SLICE = 20_000_000
LEAST_SLICES = 60
SKUS_PER_THREAD = 10
MOST_ROOM = 8
"""Free slots of one position that a thread sees in one slice."""


class Annealer:
    def __init__(self, workers: Workers, compaction: Compaction, coarse: Coarse, rng: np.random.Generator) -> None:
        self.workers, self.compaction, self.compact, self.rng = workers, compaction, compaction.compact, rng
        compact, skus = self.compact, len(self.compact.items)
        self.coarseness = coarse.coarseness
        self.state = AnnealingState(
            coarse_level=coarse.by_position,
            stock=coarse.stock,
            length=coarse.length,
            neighbours=similar_positions(
                landmark_coordinates(compaction.instance.distance, compaction.first), NEIGHBOURS
            ),
            allowed=compact.allowed,
            group=compact.group,
            weights=compact.weights,
            first_item=compact.first_item,
            sku=np.repeat(np.arange(skus), compact.items),
            floor=np.zeros(skus, np.int64),
            position=np.zeros(compact.first_item[-1], np.int64),
            nearest=np.zeros((2 * skus, coarse.stock.shape[1]), np.int16),
            radius=np.zeros(skus, np.int64),
            cost=np.zeros(skus),
        )
        self.bins: BinGroups | None = None
        self.exponentials = rng.exponential(size=1 << 12)

    def anneal(self, places: Ints, floor: Ints, first: float, last: float, deadline: float) -> float:
        """Cool from the `first` temperature to the `last` by the deadline, and offer the good plans on the way.

        Returns the last plan's objective, in coarse levels.
        """
        budget, state = self.workers.budget, self.state
        state.position[:], state.floor[:] = self.compaction.position_of_place[places], floor // self.coarseness
        if groups := self.compaction.groups:
            self.bins = groups._replace(contents=item_contents(self.compaction.instance, places))
        start = budget.now()
        rescore(state, self._scratch())
        effort = int(np.clip((deadline - start) * RATE / LEAST_SLICES, 20 * len(places) + SLICE // 50, SLICE))
        pause = 1e-7 * len(places) * state.coarse_level.shape[1]  # Scoring a large plan must not eat the time.
        next_offer = start + pause
        while not budget.past(deadline):
            cooled = min(1.0, (budget.now() - start) / (deadline - start))
            self._slice(first ** (1 - cooled) * last**cooled, effort)
            if budget.now() >= next_offer and self._offer():
                next_offer = budget.now() + pause
        self._offer()
        return float(state.weights @ state.length[state.radius])

    def _places(self) -> Ints:
        return (self.state.position if self.bins is None else self.bins.contents.bin[: len(self.state.sku)]).copy()

    def _offer(self) -> bool:
        state, run = self.state, self.workers.run
        if (state.weights * state.length[np.maximum(0, state.radius - (self.coarseness > 1))]).sum() >= run.objective:
            return False
        run.offer(self.compaction.placements(self._places()))
        return True

    def _scratch(self) -> Array:
        return np.zeros((2, self.state.coarse_level.shape[1]), np.int16)

    def _slice(self, temperature: float, effort: int) -> None:
        state, rng, skus = self.state, self.rng, len(self.state.cost)
        threads = max(1, min(self.workers.free_threads(), skus // SKUS_PER_THREAD))
        thread_of = rng.integers(threads, size=skus)
        free = self.compact.capacity - np.bincount(state.position, minlength=len(state.coarse_level))
        turn, seeds = rng.integers(threads, size=len(free)), rng.integers(2**62, size=threads)

        def work(k: int) -> int:
            member, room = thread_of[state.sku] == k, np.minimum((free + (turn + k) % threads) // threads, MOST_ROOM)
            if self.bins is not None:  # Two threads must not change one bin, so the positions are dealt out too.
                member, room = member & (turn[state.position] == k), np.minimum(free, 1) * (turn == k)
            partition = make_partition(state, member, room)
            return sweep(state, partition, self.bins, temperature, self.exponentials, seeds[k], effort, self._scratch())

        self.workers.budget.spend(sum(self.workers.each(work, range(threads))))
