"""Among plans with the same radii, one whose units are nearer on average.

A radius often needs only some of an SKU's items. The others are spare, and the objective doesn't care where they go,
but pickers do. So swaps lower Σ w_i × (the mean distance from a point to i's nearest unit) while no z_i rises.
"""

from collections.abc import Callable

import numpy as np

from ssa_heuristics.search import medians
from ssa_models.arrays import Array, Floats, Ints
from ssa_models.instance import Instance
from ssa_models.plan import BLOCK, score

MOST_LIMITS = 4000
TRIALS_PER_ITEM, LEAST_TRIALS = 100, 20_000
LEAST_GAIN = 1e-4
"""The swaps end after a round of that many trials that gains less than this share."""


def break_ties(instance: Instance, placements: Ints, rng: np.random.Generator, stop: Callable[[], bool]) -> Ints:
    """A valid plan in which no SKU's radius is larger than in `placements`. Returns soon after `stop()` is true."""
    if instance.n_items == 0 or instance.n_positions == 1 or stop():
        return placements
    state = _arranged(instance, placements, stop)
    if state is None:
        return placements
    while True:
        before, trials = medians.cost(state), max(LEAST_TRIALS, TRIALS_PER_ITEM * instance.n_items)
        if not medians.improve(state, trials, rng, stop) or medians.cost(state) >= before * (1 - LEAST_GAIN):
            return medians.plan(state)


def _arranged(instance: Instance, placements: Ints, stop: Callable[[], bool]) -> medians.Medians | None:
    """The table has a row for each position, then one for each SKU's stock. None if stopped."""
    start, positions, skus = score(instance, placements), instance.n_positions, np.arange(instance.n_skus)
    limits = np.unique(start.radii)
    limits = limits[:: -(-len(limits) // MOST_LIMITS)]
    table = np.empty((positions + len(skus), instance.n_points), np.int16)
    step = max(1, BLOCK // instance.n_points)
    for part, distances in ((table[:positions], instance.distance.T), (table[positions:], instance.stock_distance)):
        for first in range(0, len(part), step):
            if stop():
                return None
            part[first : first + step] = _costs(distances[first : first + step], limits)
    stock, nearest = np.column_stack((skus, positions + skus)), np.ones((len(skus), instance.n_points), np.int8)
    sequence = np.lexsort((table[:positions, 0], table[:positions].argmin(axis=1)))
    state = medians.arrange(instance, start.placements, table, np.arange(positions), stock, nearest, sequence)
    state.skus["limit"] = _costs(limits[np.searchsorted(limits, start.radii, side="right") - 1], limits)
    return state if medians.refresh(state, stop) else None


def _costs(distances: Floats, limits: Floats) -> Array:
    """Distances as small integers. A step is added past each limit, so rounding never carries one across a limit."""
    top = limits[-1] or 1.0
    scaled = np.minimum(distances, top) / top * (medians.FAR - 1 - len(limits))
    return scaled.astype(np.int16) + np.searchsorted(limits, distances).astype(np.int16)
