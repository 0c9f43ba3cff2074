"""Walkways for parallel aisles, from the aisle and bay numbers of the locations."""

from collections.abc import Sequence

import numpy as np

from ssa_models.arrays import Floats
from ssa_models.errors import UserError
from ssa_models.layout.walkways import ladder

MOST_CROSSINGS = 1_000_000


def numbered_places(
    aisle: Floats, bay: Floats, aisle_spacing: float, bay_width: float, cross_after: Sequence[float]
) -> tuple[Floats, Floats]:
    """The coordinates of each location, and the y of each inner cross aisle, from aisles and bays in steps of 1.

    Aisles run along y from the front cross aisle at y = 0. Each cross aisle takes the width of one bay.
    """
    cuts = np.unique([c for c in cross_after if bay.min() <= c < bay.max()])
    x = (aisle - aisle.min()) * aisle_spacing
    y = (bay - bay.min() + 1 + np.searchsorted(cuts, bay)) * bay_width
    # Before a cross aisle lie the front cross aisle, the bays up to its cut, and the cross aisles of earlier cuts.
    inner = (np.floor(cuts - bay.min()) + 2 + np.arange(len(cuts))) * bay_width
    return np.column_stack((x, y)), inner


def numbered_walkways(xy: Floats, inner: Floats, bay_width: float) -> Floats:
    """An aisle through each x of these locations, from the front to behind the last bay, and the cross aisles."""
    back = xy[:, 1].max() + bay_width
    return limited_ladder(xy[:, 0], np.r_[0, inner[inner < back], back])


def limited_ladder(aisles: Floats, cross_aisles: Floats) -> Floats:
    if len(np.unique(aisles)) * len(cross_aisles) > MOST_CROSSINGS:
        raise UserError(f"the aisles would cross in more than {MOST_CROSSINGS:,} places")
    return ladder(aisles, cross_aisles)


def aisles_in_words(aisles: Floats, inner: Floats) -> str:
    return f"{len(np.unique(aisles))} aisles, a cross aisle at each end and {len(inner) or 'none'} between"
