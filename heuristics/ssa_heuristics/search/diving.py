"""Diving (Sadykov and others 2019): from the master problem's fractional solution to a plan.

SKUs fix their most used column, heaviest first, and columns are generated again for the others. The more time there is,
the fewer SKUs fix theirs at once. An SKU whose column no longer fits solves its pricing problem again, on the places
that are left. A dive from a master problem without any columns is thus a greedy construction.
"""

import math
from copy import deepcopy

import numpy as np

from ssa_heuristics.bounds.column_generation import ColumnGeneration
from ssa_heuristics.bounds.master import frank_wolfe_passes
from ssa_heuristics.covers.relocation import new_workspace
from ssa_heuristics.feasibility.construct import fit_in_order
from ssa_heuristics.feasibility.contents import NONE
from ssa_heuristics.feasibility.packing import eject, fit_largest_first, packing_of
from ssa_heuristics.feasibility.reservations import Reservations
from ssa_heuristics.search.fixing import Slots, fix_columns
from ssa_models.arrays import Floats, Ints
from ssa_models.instance import item_skus

FEWEST_BATCHES = 30
"""However short the time, SKUs fix their columns in this many batches."""
MOST_SWEEPS = 2
"""The most sweeps of column generation after a batch."""
ROUNDS = 10
"""Where no sweep fits into the time, the most passes of Frank-Wolfe steps after a batch."""
STEP = 8.0
"""Where SKUs fix their columns one by one, prices take steps this long, so that two sweeps settle them."""
MINOR_SHARE = 0.1
"""An SKU expects a radius no larger than in those of its columns that had more than this share before the dive."""
SLACK, EFFORT = 0.1, 2_000_000
"""The saving, in units of `scale`, that is worth a search when an SKU is priced again, and the effort for it."""
NEEDED = 20
"""An item that a cover needs is this many times harder to eject than a spare one."""
EJECTION_EFFORT = 100_000_000


def dive(root: ColumnGeneration, reservations: Reservations, priority: Floats, deadline: float) -> Ints | None:
    """Each item's place in a valid plan. SKUs of high `priority`, and with little doubt about their column, go first.

    The time up to the deadline goes into column generation; the rest is done in any case. Under the rules of a real
    bin the result can be None, since the spare items may not fit any more.
    """
    generation, compaction = root.for_dive(), root.compaction
    if compaction.groups is None:
        slots = Slots(deepcopy(reservations)._replace(region=reservations.region[compaction.first]), generation.room)
        places = _fix_covers(generation, slots, priority, deadline)
        _place_spare_items(slots, item_skus(compaction.instance), places, generation.rng)
        return places
    packing = packing_of(compaction.instance)
    generation.filled = compaction.groups._replace(contents=packing.contents)
    packing.weight[_fix_covers(generation, None, priority, deadline) != NONE] *= NEEDED
    fit_largest_first(packing, generation.rng)
    places, effort = eject(packing, generation.rng, EJECTION_EFFORT)
    root.budget.spend(effort)
    return None if (places == NONE).any() else places


def _fix_covers(generation: ColumnGeneration, slots: Slots | None, priority: Floats, deadline: float) -> Ints:
    """The places of the items that the covers need, and NONE for the others. No SKU is left in `generation`."""
    budget, master, problems = generation.budget, generation.master, generation.problems
    places, work = np.full(generation.compact.first_item[-1], NONE), new_workspace(generation.compact, problems.coarse)
    bins = generation.bins.usual(master.dual, generation.filled) if generation.bins else None
    expected = np.maximum(generation.costs(), np.where(master.share > MINOR_SHARE, master.base, 0).max(axis=1))
    start, total = budget.now(), len(generation.skus)
    largest = math.ceil(total / FEWEST_BATCHES)
    if _sweeps_until(deadline, generation) > total:
        generation.rescale(generation.scale, STEP)
    while left := len(generation.skus):
        skus = generation.skus
        skus = skus[np.argsort(-master.share[skus].max(axis=1) * priority[skus], kind="stable")]
        sweeps, pricing = _sweeps_until(deadline, generation), not budget.run.over()
        sweeping = sweeps * largest >= left
        batch = skus[: math.ceil(left / sweeps) if sweeping else largest] if pricing else skus
        due = deadline if sweeping else start + (deadline - start) * (total - left + len(batch)) / total
        prices = generation.prices(master, SLACK * generation.scale, 0 if budget.past(due) else EFFORT)
        fixed, effort = fix_columns(problems, master, prices, slots, bins, batch, places, work, pricing, expected)
        budget.spend(effort)
        generation.skus = skus[fixed:]
        _solve_again(generation, int(np.clip(sweeps / left, 1, MOST_SWEEPS)) if sweeping else 0, due)
    return places


def _sweeps_until(deadline: float, generation: ColumnGeneration) -> float:
    """Sweeps shorten as SKUs are fixed, so those to come take half as long as the last on average."""
    return 2 * max(0.0, deadline - generation.budget.now()) / max(generation.sweep_seconds, 1e-9)


def _solve_again(generation: ColumnGeneration, sweeps: int, deadline: float) -> None:
    """Without a sweep, the master problem is solved over the columns that it has."""
    for _ in range(sweeps):
        generation.sweep(deadline)
    for _ in range(0 if sweeps else ROUNDS // 2):
        if not generation.budget.past(deadline):
            generation.budget.spend(frank_wolfe_passes(generation.master, generation.skus, 2))


def _place_spare_items(slots: Slots, skus: Ints, places: Ints, rng: np.random.Generator) -> None:
    """Items and positions come in random order, so that an SKU's items scatter."""
    reservations, waiting = slots.reservations, rng.permutation(np.flatnonzero(places == NONE))
    chosen, cursors = np.empty_like(waiting), np.zeros(len(reservations.open), np.int64)
    families, candidates = reservations.family[skus[waiting]], rng.permutation(len(slots.room))
    fit_in_order(reservations, families, candidates, slots.room, cursors, chosen)
    places[waiting] = chosen
