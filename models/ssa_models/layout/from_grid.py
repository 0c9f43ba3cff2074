"""Walkways from a floor plan of square cells."""

import numpy as np

from ssa_models.arrays import Bools, Floats, Ints
from ssa_models.errors import UserError


def grid_walkways(walkable: Bools, racks: Bools, cell_size: float) -> Floats:
    """The segments on which a picker steps to the cell above, below, left or right. Row 0 is the top of the plan."""
    across = np.hstack([centres(ends, walkable, cell_size) for ends in _runs(walkable)])
    down = np.hstack([centres(ends[:, ::-1], walkable, cell_size) for ends in _runs(walkable.T)])
    if len(across) + len(down) == 0:
        raise UserError("the floor plan has no two walkable cells side by side")
    # The first of equally near walkways serves a location, so the aisles, which most racks face, come first.
    return np.vstack((across, down) if _faces(walkable, racks) > _faces(walkable.T, racks.T) else (down, across))


def centres(cells: Ints, grid: Bools, cell_size: float) -> Floats:
    """The x and y of each (row, column). The bottom left cell is at (0, 0), so that a drawing looks like the plan."""
    return np.column_stack((cells[:, 1], len(grid) - 1 - cells[:, 0])).astype(np.float64) * cell_size


def beside(walkable: Bools) -> Bools:
    """The cells that share a side with a walkable one."""
    padded = np.pad(walkable, 1)
    return padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]


def _runs(walkable: Bools) -> tuple[Ints, Ints]:
    """The first and the last cell of each run of two or more walkable cells in a row."""
    change = np.diff(np.pad(walkable.astype(np.int8), ((0, 0), (1, 1))), axis=1)
    first, last = np.argwhere(change == 1), np.argwhere(change == -1) - (0, 1)
    long = last[:, 1] > first[:, 1]
    return first[long], last[long]


def _faces(walkable: Bools, racks: Bools) -> int:
    """The number of sides of racks that have a walkway above or below them."""
    return int((racks[1:] & walkable[:-1]).sum() + (racks[:-1] & walkable[1:]).sum())
