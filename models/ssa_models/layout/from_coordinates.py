"""Walkways for parallel aisles, inferred from the coordinates of the locations."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ssa_models.arrays import Bools, Floats
from ssa_models.errors import UserError
from ssa_models.layout.from_aisles import aisles_in_words, limited_ladder
from ssa_models.layout.rows import Hints, closest_axis, guess_aisles, guess_axis, labelled_middles, lines_of

WIDE = 1.75
"""A gap along the aisles of this many usual steps is a cross aisle."""


class Doubt(Enum):
    """A guess for which the signs are weak or disagree."""

    DIRECTION = auto()
    AISLES = auto()
    CROSS_AISLES = auto()


class Inferred(NamedTuple):
    """The walkways, the place in its own aisle from which each location is served, and the axis of the aisles."""

    segments: Floats
    kind: str
    access: Floats
    axis: int
    doubts: list[Doubt]


def from_coordinates(xy: Floats, hints: Hints, along: str | None, cross_aisles: Sequence[float] | None) -> Inferred:
    """Aisles between the rows of racks, joined at both ends and wherever all rows have a gap.

    A UserError says that there are no parallel rows.
    """
    lines, axes = lines_of(xy), [axis for axis in (0, 1) if along in (None, "xy"[axis])]
    labelled = {a: middles for a in axes if (middles := labelled_middles(xy[:, 1 - a], hints.aisle)) is not None}
    doubtful = dict.fromkeys(Doubt, False)
    if labelled or along:
        axis = closest_axis(lines, list(labelled) or axes)
    else:
        axis, doubtful[Doubt.DIRECTION] = guess_axis(xy, lines, hints.prefix)
    # From here on the first coordinate runs across the aisles, and the second along them.
    turn = [1 - axis, axis]
    xy, lines = xy[:, turn], [lines[k] for k in turn]
    if axis in labelled:
        aisle = labelled[axis]
    elif (places := len(np.unique(xy, axis=0))) >= 12 and len(lines[0]) > places / 2:
        raise UserError("the locations do not stand in rows parallel to x or y")
    else:
        turned = hints._replace(points=hints.points[:, turn], depot=hints.depot[:, turn])
        aisle, doubtful[Doubt.AISLES] = guess_aisles(xy, lines, turned)

    stops = lines[1]
    step = float(np.median(np.diff(stops))) if len(stops) > 1 else 1.0
    if cross_aisles is None:
        inner, doubtful[Doubt.CROSS_AISLES] = _guess_cross_aisles(stops, step)
    else:
        inner = np.array(cross_aisles, dtype=float)
    crossings = np.unique(np.r_[stops[0] - step, inner, stops[-1] + step])
    access = np.column_stack((aisle, xy[:, 1]))
    segments = _trimmed(limited_ladder(aisle, crossings), crossings, access)
    where = f" at {'xy'[axis]} = {', '.join(f'{c:g}' for c in inner)}" if 0 < len(inner) <= 6 else ""
    kind = f"coordinates in parallel aisles along {'xy'[axis]}: {aisles_in_words(aisle, inner)}{where}"
    doubts = [doubt for doubt, raised in doubtful.items() if raised]
    return Inferred(segments[:, turn + [k + 2 for k in turn]], kind, access[:, turn], axis, doubts)


def _guess_cross_aisles(stops: Floats, step: float) -> tuple[Floats, bool]:
    """The middles of the wide gaps between these bays, and whether they are doubtful."""
    gaps = np.diff(stops)
    middles = (stops[:-1] + gaps / 2)[gaps >= WIDE * step]
    # A gap after every second or third location is a rack's upright, or a location that the table leaves out.
    if len(middles) >= 3 and 4 * len(middles) > len(gaps):
        return middles[:0], True
    return middles, False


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
