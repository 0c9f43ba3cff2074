"""Walkways for parallel aisles, from aisle and bay numbers or from the coordinates of the locations."""

from collections.abc import Sequence

import numpy as np

from ssa_models.arrays import Bools, Floats, Ints
from ssa_models.errors import UserError
from ssa_models.layout.walkways import Layout, ladder

NARROW = 0.8
"""Two rows of racks stand back to back if their gap is below this share of the gaps beside it."""
WIDE = 1.75
"""A gap along the aisles of this many usual steps is a cross aisle."""
MOST_CROSSINGS = 1_000_000


def from_numbers(
    aisle: Floats, bay: Floats, aisle_spacing: float, bay_width: float, cross_after: Sequence[float]
) -> tuple[Layout, Floats]:
    """The layout, and the coordinates of each location, from aisles and bays counted in steps of 1.

    Aisles run along y from the front cross aisle at y = 0. Each cross aisle takes the width of one bay.
    """
    cuts = np.unique([c for c in cross_after if bay.min() <= c < bay.max()])
    x = (aisle - aisle.min()) * aisle_spacing
    y = (bay - bay.min() + 1 + np.searchsorted(cuts, bay)) * bay_width
    middle = (np.floor(cuts - bay.min()) + 2 + np.arange(len(cuts))) * bay_width
    segments = _ladder(x, np.r_[0, middle, y.max() + bay_width])
    kind = f"aisle and bay numbers: {_count(x, middle)}, aisles {aisle_spacing:g} apart, bays {bay_width:g} wide"
    return Layout(segments, kind), np.column_stack((x, y))


def from_coordinates(xy: Floats, aisle: Ints | None, along: str | None, cross_aisles: Sequence[float] | None) -> Layout:
    """Aisles between the rows of racks, joined at both ends and wherever all rows have a gap.

    `aisle` labels each location's aisle, if that is known. A ValueError says that there are no parallel rows.
    """
    noise = 1e-3 * float(np.ptp(xy, axis=0).max()) / np.sqrt(len(xy))
    lines = [_distinct(xy[:, axis], noise) for axis in (0, 1)]
    axes = [axis for axis in (0, 1) if along in (None, "xy"[axis])]
    labelled = {axis: middles for axis in axes if (middles := _labelled(xy[:, 1 - axis], aisle)) is not None}
    axis = min(labelled or axes, key=lambda a: (_mean_step(lines[a]), -len(lines[a]), -a))
    spots = len(np.unique(xy, axis=0))
    if axis not in labelled and spots >= 12 and len(lines[1 - axis]) > spots / 2:
        raise UserError("the locations do not stand in rows parallel to x or y")
    aisles = labelled[axis] if axis in labelled else _between_racks(lines[1 - axis])

    stops, gaps = lines[axis], np.diff(lines[axis])
    step = float(np.median(gaps)) if len(gaps) else 1.0
    middle = (
        (stops[:-1] + gaps / 2)[gaps >= WIDE * step] if cross_aisles is None else np.array(cross_aisles, dtype=float)
    )
    crossings = np.unique(np.r_[stops[0] - step, middle, stops[-1] + step])
    segments = _trimmed(_ladder(aisles, crossings), crossings, xy[:, [1 - axis, axis]])
    where = f" at {'xy'[axis]} = {', '.join(f'{c:g}' for c in middle)}" if 0 < len(middle) <= 6 else ""
    kind = f"coordinates in parallel aisles along {'xy'[axis]}: {_count(aisles, middle)}{where}"
    return Layout(segments if axis == 1 else segments[:, [1, 0, 3, 2]], kind)


def _ladder(aisles: Floats, cross_aisles: Floats) -> Floats:
    if len(np.unique(aisles)) * len(cross_aisles) > MOST_CROSSINGS:
        raise UserError(f"the aisles would cross in more than {MOST_CROSSINGS:,} places")
    return ladder(aisles, cross_aisles)


def _trimmed(segments: Floats, crossings: Floats, xy: Floats) -> Floats:
    """A ladder without the corners in which no location stands, since those of an L-shaped hall are outdoors."""
    aisles = segments[segments[:, 0] == segments[:, 2], 0]
    if len(aisles) < 2:
        return segments
    aisle = np.searchsorted((aisles[1:] + aisles[:-1]) / 2, xy[:, 0])
    used = np.zeros((len(aisles), len(crossings) - 1), dtype=bool)
    used[aisle, np.searchsorted(crossings[1:-1], xy[:, 1])] = True
    inside = _enclosed(_enclosed(used | ~used.any(axis=0), axis=0), axis=1)
    # Each aisle runs from its first block to its last, and each cross aisle between the outer aisles that reach it.
    kept = inside.any(axis=1)
    first, last = inside.argmax(axis=1), len(crossings) - 1 - inside[:, ::-1].argmax(axis=1)
    along = np.column_stack((aisles, crossings[first], aisles, crossings[last]))[kept]
    reached = np.pad(inside, ((0, 0), (1, 0))) | np.pad(inside, ((0, 0), (0, 1)))
    left, right = aisles[reached.argmax(axis=0)], aisles[::-1][reached[::-1].argmax(axis=0)]
    return np.vstack((along, np.column_stack((left, crossings, right, crossings))[left < right]))


def _enclosed(marked: Bools, axis: int) -> Bools:
    """The cells from the first marked one to the last, along this axis."""
    before = np.logical_or.accumulate(marked, axis=axis)
    return before & np.flip(np.logical_or.accumulate(np.flip(marked, axis), axis=axis), axis)


def _count(aisles: Floats, middle: Floats) -> str:
    return f"{len(np.unique(aisles))} aisles, a cross aisle at each end and {len(middle) or 'none'} between"


def _distinct(values: Floats, noise: float) -> Floats:
    distinct = np.unique(values)
    return distinct[np.r_[True, np.diff(distinct) > noise]]


def _mean_step(line: Floats) -> float:
    """Bays follow each other more closely than rows of racks do. Two rows back to back are evened out."""
    if len(line) < 3:
        return float(np.ptp(line)) or np.inf
    return float(np.median(line[2:] - line[:-2])) / 2


def _labelled(across: Floats, aisle: Ints | None) -> Floats | None:
    """The middle of each labelled aisle, unless the aisles overlap in this direction."""
    if aisle is None or len(np.unique(aisle)) < 2:
        return None
    order = np.argsort(aisle, kind="stable")
    first = np.unique(aisle[order], return_index=True)[1]
    low, high = np.minimum.reduceat(across[order], first), np.maximum.reduceat(across[order], first)
    low, high = np.unique(np.column_stack((low, high)), axis=0).T
    return (low + high) / 2 if len(low) > 1 and (high[:-1] <= low[1:]).all() else None


def _between_racks(rows: Floats) -> Floats:
    """Where narrow and wide gaps alternate, the wide ones are the aisles. Otherwise each row is an aisle."""
    gaps = np.diff(rows)
    beside = np.minimum(np.r_[np.inf, gaps[:-1]], np.r_[gaps[1:], np.inf])
    narrow = gaps < NARROW * beside
    if len(gaps) < 2 or 3 * narrow.sum() < len(gaps):
        return rows
    reach = np.median(gaps[~narrow]) / 2
    outer = np.array([rows[0] - reach, rows[-1] + reach])[narrow[[0, -1]]]
    return np.sort(np.r_[(rows[:-1] + gaps / 2)[~narrow], outer])
