"""Among plans with the same radii, one whose units are nearer on average.

A radius often needs only some of an SKU's items. The others are spare, and the objective doesn't care where they go,
but pickers do. So swaps lower Σ w_i × (the mean distance from a point to i's nearest unit) while no z_i rises.
Where goods come in totes, the swaps also draw each tote's items towards the measuring point where most of them are.
"""

from collections.abc import Callable

import numpy as np

from ssa_heuristics.feasibility.contents import NONE
from ssa_heuristics.runtime.bin_groups import item_contents
from ssa_heuristics.search.tie_swaps import FAR, Ties, refresh_all, swap
from ssa_models.arrays import Floats, Ints
from ssa_models.instance import Instance, item_skus
from ssa_models.instance_bins import rules_of
from ssa_models.plan import BLOCK, Evaluation, as_placements

TRIALS_PER_ITEM, LEAST_TRIALS = 100, 20_000
LEAST_GAIN = 1e-4
"""The swaps end after a round of that many trials that gains less than this share."""
SLICE = 1 << 20
"""The number of trials in one call of the kernel, times the number of points."""


def break_ties(instance: Instance, start: Evaluation, rng: np.random.Generator, stop: Callable[[], bool]) -> Ints:
    """A valid plan in which no SKU's radius is larger than at the start. Returns soon after `stop()` is true."""
    ties = None if instance.n_items == 0 or instance.n_positions == 1 else _set_up(instance, start, stop)
    if ties is None:
        return start.placements
    contents = item_contents(instance, start.placements[:, 1]) if rules_of(instance) else None
    tote = np.full(instance.n_items, NONE) if instance.item_tote is None else instance.item_tote
    count, trials = max(16, SLICE // max(32, instance.n_points)), max(LEAST_TRIALS, TRIALS_PER_ITEM * instance.n_items)
    gain = np.inf
    while gain > LEAST_GAIN * (ties.weights @ ties.total):
        gain, guide = 0.0, _gather_totes(ties, tote)
        for _ in range(-(-trials // count)):
            if stop():
                return as_placements(instance, ties.position[ties.slot])
            items, draws = rng.integers(instance.n_items, size=count), rng.uniform(-1, 1, count)
            # Partners lie at every scale of distance in the sequence of slots, the far ones somewhat more often.
            offsets = np.copysign(len(ties.position) ** np.sqrt(np.abs(draws)), draws).astype(np.int64)
            gain += swap(ties, contents, items, np.where(np.arange(count) % 2, guide[items], items), offsets)
    return as_placements(instance, ties.position[ties.slot])


def _gather_totes(ties: Ties, tote: Ints) -> Ints:
    """Set each tote's anchor. Returns for each item the one of its tote that is nearest to the anchor."""
    guide, position, by_tote = np.arange(len(tote)), ties.position[ties.slot], np.argsort(tote, kind="stable")
    for items in np.split(by_tote, np.flatnonzero(np.diff(tote[by_tote])) + 1):
        if tote[items[0]] != NONE and len(items) > 1:
            cost = np.sqrt(ties.distance[:, position[items[:200]]])
            ties.anchor[items] = anchor = cost.sum(axis=1).argmin()
            guide[items] = items[cost[anchor].argmin()]
    return guide


def _set_up(instance: Instance, start: Evaluation, stop: Callable[[], bool]) -> Ties | None:
    """None if stopped."""
    positions, top, taken = instance.n_positions, start.radii.max() or 1.0, start.placements[:, 1]

    def rounded(distances: Floats) -> Floats:
        return np.minimum(distances, 2 * top) / top * (FAR // 2)

    table, step = np.empty((positions + instance.n_skus, instance.n_points), np.int16), 1 + BLOCK // instance.n_points
    for part, distances in ((table[:positions], instance.distance.T), (table[positions:], instance.stock_distance)):
        for first in range(0, len(part), step):
            if stop():
                return None
            part[first : first + step] = rounded(distances[first : first + step])
    # Slots that follow each other are near each other: by their nearest point, then by their distance from the first.
    spare = instance.capacity - np.bincount(taken, minlength=positions)
    spare = np.minimum(spare, 1 if rules_of(instance) else max(4, 20 * len(taken) // positions))
    position = np.r_[taken, np.repeat(np.arange(positions), spare)]
    sequence = np.lexsort((table[position, 0], table[:positions].argmin(axis=1)[position]))
    # An item a whole radius away from its anchor costs as much as a mean distance of that radius for a usual SKU.
    usual_weight = instance.weights[item_skus(instance)].mean() or 1.0
    ties = Ties(
        distance=instance.distance,
        stock_distance=instance.stock_distance,
        rounded=table,
        nearest=np.zeros((instance.n_skus, 2, instance.n_points), np.int16),
        total=np.zeros(instance.n_skus, np.int64),
        radius=start.radii,
        rounded_radius=rounded(start.radii).astype(np.int64),
        weights=instance.weights,
        allowed=instance.allowed,
        group=instance.group,
        first_item=np.r_[0, np.cumsum(instance.items)],
        sku=item_skus(instance),
        slot=np.argsort(sequence)[: len(taken)].copy(),
        anchor=np.full(len(taken), NONE),
        pull=float(usual_weight * instance.n_points * (FAR // 2) / np.sqrt(top)),
        position=position[sequence],
        occupant=np.where(sequence < len(taken), sequence, NONE),
    )
    refresh_all(ties)
    return ties
