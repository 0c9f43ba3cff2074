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
    by_position, stock = (
        _padded(table // coarseness if coarseness > 1 else table) for table in (compact.by_position, compact.stock)
    )
    by_block, least = _in_lanes(by_position)
    return Coarse(
        by_position=by_position,
        stock=stock,
        by_block=by_block,
        by_section=_in_lanes(least)[0],
        home=compact.level.argmin(axis=1),
        length=compact.length[np.minimum(last_levels, levels - 1)],
        coarseness=coarseness,
    )


def _padded(table: Array) -> Array:
    padded = np.zeros((len(table), -(-table.shape[1] // LANES) * LANES), np.int16)
    padded[:, : table.shape[1]] = table
    return padded


def _in_lanes(table: Array) -> tuple[Array, Array]:
    """For each LANES rows of the table, one row with their entries interleaved, and one with their least entries."""
    whole, rest = divmod(len(table), LANES)
    lanes = np.full((whole + (rest > 0), table.shape[1], LANES), FAR, np.int16)
    blocks = table[: whole * LANES].reshape(whole, LANES, table.shape[1])
    lanes[:whole], least = blocks.transpose(0, 2, 1), blocks.min(axis=1)
    if rest:
        lanes[-1, :, :rest], least = table[-rest:].T, np.vstack((least, table[-rest:].min(axis=0)))
    return lanes.reshape(len(lanes), -1), least
