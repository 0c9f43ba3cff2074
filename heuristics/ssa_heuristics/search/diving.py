"""From the market's split demands to a plan: SKUs commit to one cover each, heaviest first, and the rest react."""

from copy import deepcopy

import numpy as np

from ssa_heuristics.bounds.master import KEPT, Market, commit, rebalance_all
from ssa_heuristics.feasibility.reservations import Reservations, take
from ssa_heuristics.runtime.compact import Compact, Problem
from ssa_heuristics.runtime.kernel import inner_kernel, int64, kernel
from ssa_heuristics.runtime.workers import Crew
from ssa_models.arrays import Array, Ints

BATCHES = 30
ROUNDS = 10
"""Of rebalancing, after each batch."""


def settle(crew: Crew, compact: Compact, market: Market, book: Reservations, neighbours: Array, skus: Ints) -> Ints:
    """Each item's position in a valid plan. `skus` are all that have items, in the order in which they commit."""
    problem = compact.problem
    market = market._replace(share=market.share.copy(), excess=market.excess.copy())
    book = deepcopy(book)._replace(zone=book.zone[compact.first])
    positions, room, done = np.full(problem.first_item[-1], -1), problem.capacity.copy(), 0
    for batch in np.array_split(skus, min(BATCHES, len(skus))):
        _commit_batch(problem, market, book, neighbours, batch, positions, room)
        done += len(batch)
        if not crew.past():
            crew.spend(rebalance_all(problem, market, skus[done:], ROUNDS))
    _fill(problem, book, skus, positions, room)
    return positions


@inner_kernel
def _claim(book: Reservations, room: Ints, sku: int, s: int) -> bool:
    if room[s] == 0 or not take(book, book.family[sku], book.zone[s]):
        return False
    room[s] -= 1
    return True


@kernel
def _commit_batch(
    problem: Problem, market: Market, book: Reservations, neighbours: Array, skus: Ints, positions: Ints, room: Ints
) -> None:
    """An item whose position is full goes to a similar one, or waits with the items that the cover doesn't need."""
    for sku in skus:
        k = _favourite(problem, market, sku, room)
        commit(problem, market, sku, k)
        for item in range(problem.first_item[sku], problem.first_item[sku + 1]):
            wanted = int64(market.covers[k, item])
            if wanted >= 0:
                for rank in range(-1, neighbours.shape[1]):
                    s = wanted if rank < 0 else int64(neighbours[wanted, rank])
                    if _claim(book, room, sku, s):
                        positions[item] = s
                        break


@inner_kernel
def _favourite(problem: Problem, market: Market, sku: int, room: Ints) -> int:
    """Of the covers in use with the fewest full positions, the most used."""
    favourite, best = 0, -np.inf
    for k in range(KEPT):
        score = market.share[sku, k]
        if score > 0:
            for s in market.covers[k, problem.first_item[sku] : problem.first_item[sku + 1]]:
                score -= s >= 0 and room[s] == 0
            if score > best:
                favourite, best = k, score
    return favourite


@kernel
def _fill(problem: Problem, book: Reservations, skus: Ints, positions: Ints, room: Ints) -> None:
    """A position that a family once had to skip stays useless to it, so its cursor only moves on."""
    cursors = np.zeros(len(book.open), np.int64)
    for sku in skus:
        family = book.family[sku]
        for item in range(problem.first_item[sku], problem.first_item[sku + 1]):
            if positions[item] < 0:
                while not _claim(book, room, sku, cursors[family]):
                    cursors[family] += 1
                positions[item] = cursors[family]
