"""Swaps that lower a weighted sum of mean distances: a p-median problem per SKU, with the slots shared.

A table gives the cost of reaching each of its rows (places) from each of its columns (starts). From each column an
SKU costs as much as its k-th cheapest unit. k = 1 is the nearest unit, a higher k stands for stock that has run
down, and k = 0 leaves the column out. Costs are 16-bit integers, so that a trial swap is two vectorised passes.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ssa_heuristics.runtime.kernel import inner_kernel
from ssa_models.arrays import Array, Bools, Ints
from ssa_models.instance import Instance

FAR = 32_767
"""The cost of a unit that isn't there. Every real cost is lower."""
SLICE = 1 << 24
"""Table entries that one call of a kernel reads, about: a few milliseconds."""
SKU = np.dtype([(name, "i8") for name in ("first", "end", "group", "limit", "depth", "total")] + [("weight", "f8")])
UNIT = np.dtype([(name, "i8") for name in ("sku", "row", "slot")])
SLOT = np.dtype([(name, "i8") for name in ("position", "row", "unit")])


class Medians(NamedTuple):
    """A plan under change. `around[sku]` holds the (k − 1)-th, k-th and (k + 1)-th cost from each column."""

    table: Array
    rank: Array
    around: Array
    scratch: Array
    skus: Array
    units: Array
    slots: Array
    allowed: Bools
    items: Ints


def arrange(
    instance: Instance, placements: Ints, table: Array, rows: Ints, stock: Ints, rank: Array, sequence: Ints
) -> Medians:
    """Set up a plan with the instance's weights and no limits; `refresh` must follow.

    Args:
        table: places × columns.
        rows: each position's row of the table.
        stock: the units that stay, as (SKU, row of the table).
        rank: SKUs × columns, k. It is at most the SKU's number of units.
        sequence: the positions, in an order that puts promising partners for a swap close together.
    """
    sku, position = placements.T
    units = np.zeros(len(sku) + len(stock), UNIT)
    units["sku"], units["row"] = np.r_[sku, stock[:, 0]], np.r_[rows[position], stock[:, 1]]
    by_sku = np.argsort(units["sku"], kind="stable")
    units, items = units[by_sku], np.argsort(by_sku)[: len(sku)]

    spare = instance.capacity - np.bincount(position, minlength=instance.n_positions)
    spare = np.minimum(spare, max(4, 20 * len(sku) // instance.n_positions))
    slots = np.full(len(sku) + spare.sum(), -1, SLOT)
    slots["position"] = np.r_[position, np.repeat(np.arange(len(spare)), spare)]
    slots["row"], slots["unit"][: len(sku)] = rows[slots["position"]], items
    in_sequence = np.argsort(np.argsort(sequence)[slots["position"]], kind="stable")
    units["slot"][items] = np.argsort(in_sequence)[: len(sku)]

    skus = np.zeros(instance.n_skus, SKU)
    bounds = np.searchsorted(units["sku"], np.arange(instance.n_skus + 1))
    skus["first"], skus["end"], skus["depth"] = bounds[:-1], bounds[1:], rank.max(axis=1)
    skus["group"], skus["weight"], skus["limit"] = instance.group, instance.weights, FAR
    around = np.zeros((instance.n_skus, 3, table.shape[1]), np.int16)
    scratch = np.zeros((skus["depth"].max() + 3, table.shape[1]), np.int16)
    return Medians(table, rank, around, scratch, skus, units, slots[in_sequence], instance.allowed, items)


def plan(medians: Medians) -> Ints:
    items = medians.units[medians.items]
    return np.column_stack((items["sku"], medians.slots["position"][items["slot"]]))


def cost(medians: Medians) -> float:
    return float((medians.skus["weight"] * medians.skus["total"]).sum())


def refresh(medians: Medians, stop: Callable[[], bool]) -> bool:
    """Work out every SKU's costs. False if stopped before the end."""
    done = 0
    while done < len(medians.skus) and not stop():
        done = _refresh_from(medians, done)
    return done == len(medians.skus)


def improve(medians: Medians, trials: int, rng: np.random.Generator, stop: Callable[[], bool]) -> bool:
    """Try swaps, and make those that lower the cost. False if stopped before the end."""
    while trials > 0 and not stop():
        count = min(trials, max(16, SLICE // (16 * max(32, medians.table.shape[1]))))
        movers = medians.items[rng.integers(len(medians.items), size=count)]
        draws = rng.uniform(-1, 1, count)
        # Partners lie at every scale of distance in the sequence, the far ones somewhat more often.
        offsets = np.copysign(len(medians.slots) ** np.sqrt(np.abs(draws)), draws).astype(np.int64)
        trials -= _swap(medians, movers, offsets)
    return trials <= 0


@inner_kernel
def _refresh_from(medians: Medians, first: int) -> int:
    work = 0
    while first < len(medians.skus) and work < SLICE:
        work += _refresh(medians, first)
        first += 1
    return first


@inner_kernel
def _swap(medians: Medians, movers: Ints, offsets: Ints) -> int:
    units, slots, skus, work = medians.units, medians.slots, medians.skus, 0
    for trial in range(len(movers)):
        unit = units[movers[trial]]
        source, target = unit.slot, (unit.slot + offsets[trial]) % len(slots)
        here, there = slots[source], slots[target]
        other = units[there.unit].sku if there.unit >= 0 else -1
        if here.row == there.row or other == unit.sku or not medians.allowed[skus[unit.sku].group, there.position]:
            continue
        if other >= 0 and not medians.allowed[skus[other].group, here.position]:
            continue
        change = _change(medians, unit.sku, here.row, there.row)
        if other >= 0 and change < np.inf:
            change += _change(medians, other, there.row, here.row)
        if change < 0:
            here.unit, there.unit = there.unit, here.unit
            unit.slot, unit.row = target, there.row
            work += _refresh(medians, unit.sku)
            if other >= 0:
                units[here.unit].slot, units[here.unit].row = source, here.row
                work += _refresh(medians, other)
            if work > SLICE:
                return trial + 1
    return len(movers)


@inner_kernel
def _change(medians: Medians, sku: int, old_row: int, new_row: int) -> float:
    """What it costs to move one of the SKU's units; infinite if a column would then cost more than its limit."""
    old, new = medians.table[old_row], medians.table[new_row]
    below, at, above = medians.around[sku, 0], medians.around[sku, 1], medians.around[sku, 2]
    total, worst = np.uint32(0), np.int16(0)
    for t in range(len(old)):
        # Without the unit, `low` and `high` are the (k − 1)-th and k-th costs, and the new k-th lies between them.
        leaving, a, b, c = old[t], below[t], at[t], above[t]
        low, high = b if leaving <= a else a, c if leaving <= b else b
        value = max(low, min(high, new[t]))
        total, worst = np.uint32(total + np.uint16(value)), max(worst, value)
    record = medians.skus[sku]
    return record.weight * (np.int64(total) - record.total) if worst <= record.limit else np.inf


@inner_kernel
def _refresh(medians: Medians, sku: int) -> int:
    """Sort the SKU's cheapest costs in every column at once, by insertion. Returns the work done."""
    record, cheapest, carried = medians.skus[sku], medians.scratch, medians.scratch[-1]
    columns = len(carried)
    for k in range(record.depth + 2):
        cheapest[k, :] = FAR if k else -1
    for unit in range(record.first, record.end):
        costs = medians.table[medians.units[unit].row]
        for t in range(columns):
            carried[t] = costs[t]
        for k in range(1, min(record.depth, unit - record.first) + 2):
            level = cheapest[k]
            for t in range(columns):
                level[t], carried[t] = min(level[t], carried[t]), max(level[t], carried[t])
    below, at, above = medians.around[sku, 0], medians.around[sku, 1], medians.around[sku, 2]
    rank, total = medians.rank[sku], 0
    for k in range(1, record.depth + 1):
        lower, level, higher = cheapest[k - 1], cheapest[k], cheapest[k + 1]
        for t in range(columns):
            if rank[t] == k:
                below[t], at[t], above[t] = lower[t], level[t], higher[t]
    for t in range(columns):
        total += at[t]
    record.total = total
    return (record.end - record.first + 4) * (record.depth + 1) * columns
