"""The distances once more, as 16-bit levels in the layouts that vector instructions need.

Beyond 32,767 distinct distances several levels share one coarse level. So these tables guide the search for plans and
columns, but no bound and no reported objective rests on them.
"""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.runtime.compact import CompactInstance
from ssa_heuristics.runtime.simd import LANES
from ssa_models.arrays import Array, Floats, Ints

FAR = 2**15 - 1
"""No coarse level lies above this one."""
MOST_LEVELS = FAR


class Coarse(NamedTuple):
    """A *block* is LANES positions in a row, and a *section* is LANES blocks. Rows of points are padded."""

    by_position: Array  # positions × points
    stock: Array  # SKUs × points
    by_block: Array  # blocks × (points × LANES): each position's level
    by_section: Array  # sections × (points × LANES): the least level in each block
    home: Ints  # per point, its nearest position
    length: Floats  # the largest distance of each coarse level
    coarseness: int  # the number of levels in a coarse level


def coarsened(compact: CompactInstance) -> Coarse:
    levels = len(compact.length)
    coarseness = -(-levels // MOST_LEVELS)
    last_levels = np.arange(coarseness, levels + 2 * coarseness, coarseness) - 1
    level, by_position, stock = (
        table // coarseness if coarseness > 1 else table
        for table in (compact.level, compact.by_position, compact.stock)
    )
    by_block, least = _in_lanes(level)
    return Coarse(
        by_position=_padded(by_position),
        stock=_padded(stock),
        by_block=by_block,
        by_section=_in_lanes(least)[0],
        home=level.argmin(axis=1),
        length=compact.length[np.minimum(last_levels, levels - 1)],
        coarseness=coarseness,
    )


def _padded(table: Array, value: int = 0) -> Array:
    padded = np.full((len(table), -(-table.shape[1] // LANES) * LANES), value, np.int16)
    padded[:, : table.shape[1]] = table
    return padded


def _in_lanes(table: Array) -> tuple[Array, Array]:
    """A row for each LANES columns of the table, and the table of their least values."""
    lanes = _padded(table, FAR).reshape(len(table), -1, LANES)
    least = lanes[:, :, 0].copy()
    for lane in range(1, LANES):
        np.minimum(least, lanes[:, :, lane], out=least)
    return np.ascontiguousarray(lanes.transpose(1, 0, 2)).reshape(lanes.shape[1], -1), least
