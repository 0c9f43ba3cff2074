"""How many measuring points a layout gets where the user gives none."""

from ssa_models.layout.walkways import Layout


def default_points(layout: Layout) -> int:
    """More for a layout with more walkway for its size, whatever the unit of length."""
    return int(min(256, max(24, 4 * layout.length / layout.size)))
