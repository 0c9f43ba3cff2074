"""Diving (Sadykov and others 2019): from the master problem's fractional solution to a plan.

SKUs fix their most used column, heaviest first, and the master problem is solved again for the others.
"""

from copy import deepcopy

import numpy as np

from ssa_heuristics.bounds.master import KEPT, Master, commit, frank_wolfe_passes
from ssa_heuristics.feasibility.reservations import Reservations, take
from ssa_heuristics.runtime.budget import Budget
from ssa_heuristics.runtime.compact import CompactInstance, Compaction
from ssa_heuristics.runtime.kernel import inner_kernel, int64, kernel
from ssa_models.arrays import Array, Ints

BATCHES = 30
"""The number of times that the master problem is solved again during a dive."""
ROUNDS = 10
"""The passes of Frank-Wolfe steps after each batch."""


def dive(
    budget: Budget, compaction: Compaction, master: Master, reservations: Reservations, neighbours: Array, skus: Ints
) -> Ints:
    """Each item's position in a valid plan. `skus` are all that have items, in the order in which they commit."""
    compact = compaction.compact
    master = master._replace(share=master.share.copy(), excess=master.excess.copy())
    reservations = deepcopy(reservations)._replace(region=reservations.region[compaction.first])
    positions, room, done = np.full(compact.first_item[-1], -1), compact.capacity.copy(), 0
    for batch in np.array_split(skus, min(BATCHES, len(skus))):
        _commit_batch(compact, master, reservations, neighbours, batch, positions, room)
        done += len(batch)
        if not budget.past():
            budget.spend(frank_wolfe_passes(compact, master, skus[done:], ROUNDS))
    _fill(compact, reservations, skus, positions, room)
    return positions


@inner_kernel
def _claim(reservations: Reservations, room: Ints, sku: int, s: int) -> bool:
    if room[s] == 0 or not take(reservations, reservations.family[sku], reservations.region[s]):
        return False
    room[s] -= 1
    return True


@kernel
def _commit_batch(
    compact: CompactInstance,
    master: Master,
    reservations: Reservations,
    neighbours: Array,
    skus: Ints,
    positions: Ints,
    room: Ints,
) -> None:
    """An item whose position is full goes to a similar one, or waits with the items that the cover doesn't need."""
    for sku in skus:
        k = _favourite(compact, master, sku, room)
        commit(compact, master, sku, k)
        for item in range(compact.first_item[sku], compact.first_item[sku + 1]):
            wanted = int64(master.covers[k, item])
            if wanted >= 0:
                for rank in range(-1, neighbours.shape[1]):
                    s = wanted if rank < 0 else int64(neighbours[wanted, rank])
                    if _claim(reservations, room, sku, s):
                        positions[item] = s
                        break


@inner_kernel
def _favourite(compact: CompactInstance, master: Master, sku: int, room: Ints) -> int:
    """Of the covers in use with the fewest full positions, the most used."""
    favourite, best = 0, -np.inf
    for k in range(KEPT):
        score = master.share[sku, k]
        if score > 0:
            for s in master.covers[k, compact.first_item[sku] : compact.first_item[sku + 1]]:
                score -= s >= 0 and room[s] == 0
            if score > best:
                favourite, best = k, score
    return favourite


@kernel
def _fill(compact: CompactInstance, reservations: Reservations, skus: Ints, positions: Ints, room: Ints) -> None:
    """A position that a family once had to skip stays useless to it, so its cursor only moves on."""
    cursors = np.zeros(len(reservations.open), np.int64)
    for sku in skus:
        family = reservations.family[sku]
        for item in range(compact.first_item[sku], compact.first_item[sku + 1]):
            if positions[item] < 0:
                while not _claim(reservations, room, sku, cursors[family]):
                    cursors[family] += 1
                positions[item] = cursors[family]
