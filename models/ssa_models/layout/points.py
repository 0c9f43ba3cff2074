"""The measuring points and the depot that a layout gets where the user gives none."""

from ssa_models.arrays import Floats
from ssa_models.layout.walkways import Layout, ground_storey

Place = tuple[float, ...]
"""One place: (x, y), or (x, y, storey) in a building with storeys."""


def default_points(layout: Layout) -> int:
    """The number of measuring points. It grows with the walkway that a layout has for its size, in any unit."""
    return int(min(256, max(24, 4 * layout.length / layout.size)))


def default_depot(layout: Layout, served: Floats) -> Place:
    """The end of a walkway with the least x + y, among those that lead to the first of the `served` places.

    Where there are storeys, it is on the ground storey if that leads there.
    """
    parts = layout.graph.parts
    usable = parts == parts[layout.nearest(served[:1])[0][0]]
    storey: Place = ()
    if layout.storey is not None:
        reached = layout.storey[usable]
        storey = (ground_storey(layout) if ground_storey(layout) in reached else int(reached.min()),)
        usable &= layout.storey == storey[0]
    ends = layout.segments[usable].reshape(-1, 2)
    return *ends[ends.sum(axis=1).argmin()].tolist(), *storey
