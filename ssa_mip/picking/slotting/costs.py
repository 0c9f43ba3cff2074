"""What a unit would cost at other locations, while the other units of its SKU stay.

From a practice tour, a line takes its SKU's units by rising detour until it has its pieces, and costs the detour of the
last one. Let `high` be that cost without the unit, and `low` the cost of the pieces that the unit can't supply. With
the unit at a detour d, the line costs d clamped to the range from `low` to `high`.

Stock runs down between refills, the handiest first. So an SKU's lines are played one after the other, and a line also
needs the pieces that earlier ones took from units as handy as the best one left.
"""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.runtime.kernel import inner_kernel, int64, kernel
from ssa_mip.picking.slotting.cells import FARTHEST
from ssa_mip.picking.slotting.forecast import SAMPLES
from ssa_mip.picking.slotting.practice import Tours
from ssa_models.arrays import Array, Floats, Ints

DEEPEST = 8
"""A line counts as filled once it has emptied so many units."""
RUN_DOWN = 0.6
"""The share of lines that heed the run-down. The others stand for the chance that a unit is left over."""
UNREACHABLE = 2 * FARTHEST + 1
TILE = 64
"""The tours that are taken at a time, so that their detours stay in the processor's cache. It divides a block."""
VECTOR = 32
"""Rows are padded to a multiple of this, so that their loops have no remainder."""
SHIFT = 32
"""A key holds a unit's detour above this bit and its number below, so that keys sort by detour and all differ."""
DEMAND = np.dtype([("first", "i8"), ("end", "i8"), ("samples", "i8"), ("refill", "f8"), ("quantities", "i8", SAMPLES)])
"""An SKU has the units from `first` to `end`, is priced on so many `samples` of the tours, and is refilled before a
line with the chance `refill`."""
PRICING = np.dtype([("sku", "i8"), ("unit", "i8"), ("scale", "f8"), ("due", "f8"), ("random", "u8")])
"""A unit that is being priced. It samples a tour each time the scaled weights take `due` past 1."""


class Stock(NamedTuple):
    """The units in the order of their SKUs, and each SKU's DEMAND."""

    cell: Ints
    pieces: Ints
    demand: Array


def mean_detours(tours: Tours, stock: Stock, skus: Ints, units: Ints, cells: Ints, rng: np.random.Generator) -> Floats:
    """Units × cells: the mean detour of a line of the unit's SKU, up to a constant for each unit. The SKUs differ."""
    pricing, samples = np.zeros(len(units), PRICING), stock.demand["samples"][skus]
    pricing["sku"], pricing["unit"], pricing["due"] = skus, units, rng.random(len(units))
    pricing["scale"] = samples / np.maximum(tours.totals[tours.row[skus]], 1e-200)
    pricing["random"] = rng.integers(2**62, size=len(units))
    table = np.zeros((TILE, -(-len(cells) // VECTOR) * VECTOR), np.int16)
    sums = np.zeros((len(units), table.shape[1]), np.int32)
    _sum_costs(tours, stock, pricing, cells, table, stock.pieces.copy(), np.empty_like(stock.pieces), sums)
    return sums[:, : len(cells)] / samples[:, None]


@kernel
def _sum_costs(
    tours: Tours, stock: Stock, pricing: Array, cells: Ints, table: Array, left: Ints, keys: Ints, sums: Array
) -> None:
    for start in range(0, len(tours.detours), TILE):
        for tour in range(TILE):
            detours = tours.detours[start + tour]
            for k in range(len(cells)):
                table[tour, k] = detours[np.uint64(cells[k])]  # An unsigned index needs no check for wrapping round.
        for row in range(len(pricing)):
            _add_tile(tours, start, table, stock, pricing[row], left, keys, sums[row])


@inner_kernel
def _add_tile(
    tours: Tours, start: int, table: Array, stock: Stock, priced: Array, left: Ints, keys: Ints, sums: Array
) -> None:
    """Add one unit's costs at every cell of the table, from the tours of this tile that it samples."""
    demand, weights, due = stock.demand[priced["sku"]], tours.weights[tours.row[priced["sku"]]], priced["due"]
    first, end = demand["first"], demand["end"]
    cell, pieces, left, keys = stock.cell[first:end], stock.pieces[first:end], left[first:end], keys[first:end]
    for tour in range(TILE):
        due += priced["scale"] * weights[start + tour]
        if due < 1:
            continue
        times, detours = np.int32(due), tours.detours[start + tour]
        due -= times
        for k in range(len(keys)):
            keys[k] = (int64(detours[np.uint64(cell[k])]) << SHIFT) + k
        need = _play_line(demand, priced, keys, pieces, left)
        low, high = _cost_range(keys, pieces, priced["unit"] - first, need)
        if low < high:
            row = table[tour]
            for k in range(len(sums)):
                sums[k] += np.int32(times * np.int32(max(low, min(high, row[k]))))
    priced["due"] = due


@inner_kernel
def _play_line(demand: Array, priced: Array, keys: Ints, pieces: Ints, left: Ints) -> int:
    """Draw a line and take it from the handiest unit left. Returns the pieces that it would need of the full stock."""
    priced["random"] = priced["random"] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    bits = int64(priced["random"] >> np.uint64(24))  # The high bits of Knuth's MMIX generator make three draws.
    quantity = need = demand["quantities"][(bits >> 32) % SAMPLES]
    if bits & 0xFFFF < demand["refill"] * 0x10000:
        for k in range(len(left)):
            left[k] = pieces[k]
    best = UNREACHABLE << SHIFT
    for k in range(len(keys)):
        best = min(best, keys[k] + (int64(left[k] == 0) << 60))
    if (bits >> 16) & 0xFFFF < RUN_DOWN * 0x10000:
        for k in range(len(keys)):
            need += (pieces[k] - left[k]) * (keys[k] >> SHIFT <= best >> SHIFT)
    taken = best % (1 << SHIFT)
    left[taken] = max(0, left[taken] - quantity)
    return int64(need)


@inner_kernel
def _cost_range(keys: Ints, pieces: Ints, unit: int, need: int) -> tuple[np.int16, np.int16]:
    """`low` and `high` for a line that needs so many pieces. The unit's own key is overwritten."""
    keys[unit] = UNREACHABLE << SHIFT
    low, high, found, floor = 0, 0, 0, 0
    for _ in range(DEEPEST):
        above = np.uint64(1 << 62)
        for k in range(len(keys)):
            above = min(above, np.uint64(keys[k] - floor))  # A key below the floor wraps round to a huge number.
        key = floor + int64(above)
        high, floor = key >> SHIFT, key + 1
        if high == UNREACHABLE:
            break
        if found + pieces[unit] < need:
            low = high
        found += pieces[key % (1 << SHIFT)]
        if found >= need:
            break
    return np.int16(low), np.int16(high)
