"""Walkways from a floor plan of square cells."""

import numpy as np

from ssa_models.arrays import Bools, Floats, Ints
from ssa_models.errors import UserError
from ssa_models.layout.walkways import Layout


def from_cells(walkable: Bools, racks: Bools, cell_size: float) -> Layout:
    """A picker steps from a walkable cell to the one above, below, left or right. Row 0 is the top of the plan."""
    row, left, right = _runs(walkable)
    column, top, bottom = _runs(walkable.T)
    across = np.hstack((centres(row, left, walkable, cell_size), centres(row, right, walkable, cell_size)))
    down = np.hstack((centres(top, column, walkable, cell_size), centres(bottom, column, walkable, cell_size)))
    if len(across) + len(down) == 0:
        raise UserError("the floor plan has no two walkable cells side by side")
    # The first of equally near walkways serves a location, so the aisles, which most racks face, come first.
    segments = (across, down) if _faces(walkable, racks) > _faces(walkable.T, racks.T) else (down, across)
    rows, columns = walkable.shape
    return Layout(np.vstack(segments), f"a floor plan of {rows} rows × {columns} columns, cells {cell_size:g} wide")


def centres(row: Ints, column: Ints, grid: Bools, cell_size: float) -> Floats:
    """The bottom left cell is at (0, 0), so that a drawing looks like the plan."""
    return np.column_stack((column, len(grid) - 1 - row)).astype(np.float64) * cell_size


def beside(walkable: Bools) -> Bools:
    """The cells that share a side with a walkable one."""
    padded = np.pad(walkable, 1)
    return padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]


def _runs(walkable: Bools) -> tuple[Ints, Ints, Ints]:
    """The row, first column and last column of each run of two or more walkable cells."""
    change = np.diff(np.pad(walkable.astype(np.int8), ((0, 0), (1, 1))), axis=1)
    (row, first), last = np.nonzero(change == 1), np.nonzero(change == -1)[1] - 1
    return row[last > first], first[last > first], last[last > first]


def _faces(walkable: Bools, racks: Bools) -> int:
    return int((racks[1:] & walkable[:-1]).sum() + (racks[:-1] & walkable[1:]).sum())
