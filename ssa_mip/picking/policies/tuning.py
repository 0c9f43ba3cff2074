"""One round of tuning a plan for tour length: walk practice tours, then swap items to shorten the mean detour."""

from collections.abc import Callable

import numpy as np

from ssa_heuristics.search import medians
from ssa_mip.picking.policies.practice import DEEPEST, Practice, practise
from ssa_models.arrays import Ints

FEWEST_TOURS, MOST_TOURS = 256, 4096
"""Early rounds have few tours, whose chance shakes the plan up. Late ones have many, so that it settles."""
LARGEST_TABLE = 1 << 25
TRIALS_PER_ITEM = 30


def tune(
    practice: Practice, placements: Ints, progress: float, rng: np.random.Generator, stop: Callable[[], bool]
) -> Ints:
    """The plan after a round that begins `progress` of the way through the tuning, from 0 to 1."""
    warehouse, spot = practice.warehouse, practice.floor.spot
    instance = warehouse.instance
    most = LARGEST_TABLE // max(len(practice.floor.xy), 2 * instance.n_skus)
    count = 32 * max(1, int(min(most, FEWEST_TOURS * (MOST_TOURS / FEWEST_TOURS) ** progress)) // 32)
    if (walked := practise(practice, placements, count, rng, stop)) is None:
        return placements
    detours, ranks = walked
    table = (detours.T / (detours.max() or 1) * (medians.FAR - 2)).astype(np.int16, order="C")

    location, sku, pieces = warehouse.stock.T
    slots = np.minimum(-(-pieces // warehouse.per_slot[sku]), DEEPEST + 1)
    stock = np.repeat(np.column_stack((sku, spot[location])), slots, axis=0)
    units = np.bincount(stock[:, 0], minlength=instance.n_skus) + instance.items
    ranks = np.minimum(ranks.T, np.minimum(units, DEEPEST).astype(np.int8)[:, None], order="C")
    rows = spot[warehouse.open_locations]
    sequence = np.argsort(detours.mean(axis=0)[rows], kind="stable")

    state = medians.arrange(instance, placements, table, rows, stock, ranks, sequence)
    state.skus["weight"] = practice.share / np.maximum(1, np.count_nonzero(ranks, axis=1))
    if medians.refresh(state, stop):
        medians.improve(state, TRIALS_PER_ITEM * instance.n_items, rng, stop)
    return medians.plan(state)
