"""From the locations that the search gave to the stock, to steps that a crew can take one after the other.

A step is one move together with the moves that make room for it. The step that saves most for each move comes next.
"""

import heapq
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from ssa_heuristics.feasibility.contents import NONE, Contents, admits, put, take_out
from ssa_heuristics.runtime.kernel import inner_kernel
from ssa_heuristics.runtime.workers import Workers
from ssa_mip.picking.slotting.exchange import put_all
from ssa_mip.picking.slotting.search import SlottingSearch
from ssa_mip.picking.slotting.units import Units
from ssa_models.arrays import Floats, Ints

PRICED_AT_ONCE = 96


class Moves(NamedTuple):
    """Per move in the order of the list: its unit, its target, its step from 0, and its share of the step's saving."""

    unit: Ints
    target: Ints
    step: Ints
    saving: Floats


class Pending(NamedTuple):
    """The stock as the steps so far leave it. A unit is still to be moved while it is not at its target."""

    contents: Contents
    home: Ints
    target: Ints
    saving: Floats


def best_first(search: SlottingSearch, workers: Workers, most: int) -> Moves:
    """At most so many moves. Their savings are the search's estimates for one tour, and never rise down the list."""
    units, target = search.units, _shortened(search.units)
    away = np.flatnonzero(target != units.home)
    contents = Contents(*map(np.copy, units.contents))
    put_all(contents, units.away(), units.home[units.away()])
    steps = in_steps(Pending(contents, units.home, target, _savings(search, workers, away, target)), most)
    unit, sizes = np.concatenate([away[:0], *(step for step, _ in steps)]), [len(step) for step, _ in steps]
    # A step can be better than the one that made room for it. Such steps share their savings.
    rates = isotonic_regression([rate for _, rate in steps], weights=sizes, increasing=False).x if steps else []
    return Moves(unit, target[unit], np.repeat(np.arange(len(steps)), sizes), np.repeat(rates, sizes))


def _shortened(units: Units) -> Ints:
    """Each unit's target. Where equal goods would go from A to B and from B to C, they go from A to C."""
    target, away = units.location.copy(), units.away().tolist()
    kinds = np.column_stack((units.contents.sku, units.contents.lot, units.pieces))
    leaving: dict[tuple[int, ...], list[int]] = {}
    for unit in away:
        leaving.setdefault((units.home[unit], *kinds[unit]), []).append(unit)
    for unit in away:
        while target[unit] != units.home[unit] and (others := leaving.get((target[unit], *kinds[unit]))):
            other = others.pop()
            target[unit], target[other] = target[other], units.home[other]
    return target


def _savings(search: SlottingSearch, workers: Workers, away: Ints, target: Ints) -> Floats:
    """Per unit, what its move saves once the better moves of its SKU are made."""
    home, sku = search.units.home, search.units.contents.sku
    saving, location = np.zeros(len(home)), home.copy()

    def price(part: tuple[Ints, np.random.Generator]) -> None:
        moving, rng = part
        costs = search.walking_costs(moving, np.r_[home[moving], target[moving]], rng)
        saving[moving] = np.diagonal(costs) - np.diagonal(costs, len(moving))

    rivals = away[np.bincount(sku[away])[sku[away]] > 1]
    for priced, one_after_the_other in ((rivals, False), (away, True)):
        priced = priced[np.lexsort((-saving[priced], sku[priced]))]
        rank = np.arange(len(priced)) - np.searchsorted(sku[priced], sku[priced])
        for moving in (priced[rank == k] for k in np.unique(rank)):
            search.place(location)
            parts = np.array_split(moving, -(-len(moving) // PRICED_AT_ONCE))
            workers.each(price, zip(parts, search.rng.spawn(len(parts)), strict=True))
            if one_after_the_other:
                location[moving] = target[moving]
    return saving


def in_steps(pending: Pending, most: int) -> list[tuple[Ints, float]]:
    """Take steps of at most so many moves in all. Returns each step's units and its saving for each move."""
    contents, home, target, saving = pending
    away, scratch = np.flatnonzero(target != home), np.empty(len(home), np.int64)
    coming: dict[int, list[int]] = {}
    for unit in away.tolist():
        coming.setdefault(target[unit], []).append(unit)

    def tried(unit: int) -> tuple[Ints, float]:
        step = scratch[: _try_step(pending, unit, scratch[:most])].copy()
        return step, float(saving[step].mean()) if len(step) else 0.0

    steps, queue = [], [(-np.inf, unit) for unit in away.tolist()]
    while queue and most:
        step, rate = tried(unit := heapq.heappop(queue)[1])
        if rate > 0 and queue and rate < -queue[0][0]:
            heapq.heappush(queue, (-rate, unit))
        elif rate > 0:
            put_all(contents, step, target[step])
            steps.append((step, rate))
            most -= len(step)
            for helped in {other for left in home[step] for other in coming.get(left, ())}:
                heapq.heappush(queue, (-np.inf, helped))
    return steps


@inner_kernel
def _try_step(pending: Pending, first: int, step: Ints) -> int:
    """Write the units that must move if this one does, and count them: 0 if they are too many. Nothing is changed."""
    contents, target = pending.contents, pending.target
    if contents.bin[first] == target[first]:
        return 0
    take_out(contents, first)
    step[0], placed, count = first, 0, 1
    while placed < count:
        unit = step[placed]
        if admits(contents, unit, target[unit]):
            put(contents, unit, target[unit])
            placed += 1
            continue
        leaving = _best_to_leave(pending, target[unit])
        if leaving == NONE or count == len(step):
            break
        take_out(contents, leaving)
        step[count] = leaving
        count += 1
    for k in range(count):
        if k < placed:
            take_out(contents, step[k])
        put(contents, step[k], pending.home[step[k]])
    return count if placed == count else 0


@inner_kernel
def _best_to_leave(pending: Pending, location: int) -> int:
    """Of the units that are to leave a location, the one that saves most, first among those that need no room."""
    contents, best, best_key = pending.contents, NONE, (False, -np.inf)
    unit = contents.first[location]
    while unit != NONE:
        if unit < len(pending.target) and pending.target[unit] != location:
            key = (admits(contents, unit, pending.target[unit]), pending.saving[unit])
            if key > best_key:
                best, best_key = unit, key
        unit = contents.following[unit]
    return int(best)
