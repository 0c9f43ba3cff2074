"""The floor in cells: few enough for a table of the detour from every practice tour to every cell.

On most floors each spot is a cell. On a large one, a cell is the spots nearest to one of a few that are spread evenly.
"""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.runtime.kernel import inner_kernel, kernel
from ssa_mip.picking.routing.distances import Floor, Ways, walk
from ssa_models.arrays import Array, Ints

MOST_CELLS = 2000
"""The table of distances between so many cells takes 8 MB."""
FARTHEST = 16_000
"""The longest distance in the table. Twice this fits in 16 bits."""


class Cells(NamedTuple):
    """Each spot's `cell`, and the `table` of distances between cells in whole `step`s. The depot is in cell 0."""

    cell: Ints
    table: Array
    step: float


def cells_of(floor: Floor) -> Cells:
    """The cells of a floor, with distances on the ways by which its stops are chosen."""
    cell, centres = _spread(floor.ways, len(floor.xy), MOST_CELLS)
    table = _between(floor.ways, centres)
    step = float(table.max()) / FARTHEST or 1.0
    return Cells(cell, np.rint(table / step).astype(np.int16), step)


@kernel
def _spread(ways: Ways, spots: int, most: int) -> tuple[Ints, Ints]:
    """Each spot's cell and each cell's centre. The next centre is always the spot farthest from those before it."""
    cell, centres, nearest = np.zeros(spots, np.int64), np.zeros(most, np.int64), np.full(spots, np.inf)
    for count in range(most):
        centres[count] = nearest.argmax()
        if nearest[centres[count]] == 0:
            return cell, centres[:count]
        for spot in range(spots):
            distance = walk(ways, centres[count], spot)
            if distance < nearest[spot]:
                cell[spot], nearest[spot] = count, distance
    return cell, centres


@kernel
def _between(ways: Ways, spots: Ints) -> Array:
    table = np.empty((len(spots), len(spots)))
    for a in range(len(spots)):
        for b in range(len(spots)):
            table[a, b] = walk(ways, spots[a], spots[b])
    return table


@inner_kernel
def write_detours(table: Array, stops: Ints, detours: Array) -> None:
    """For every cell, how much longer the tour from the depot through these cells would be with it."""
    detours[:], last = 2 * FARTHEST, 0
    for k in range(len(stops) + 1):
        stop = stops[k] if k < len(stops) else 0
        before, after, leg = table[last], table[stop], table[last, stop]
        for cell in range(len(detours)):
            detours[cell] = min(detours[cell], max(np.int16(0), np.int16(before[cell] + after[cell] - leg)))
        last = stop
