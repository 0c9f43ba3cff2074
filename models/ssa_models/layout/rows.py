"""What the rows in which locations stand say about the aisles: which way they run, and in which gaps."""

from typing import NamedTuple

import numpy as np

from ssa_models.arrays import Bools, Floats, Ints

NARROW = 0.8
"""A gap between two rows is narrow if it is below this share of the gaps beside it."""
ALIKE = 1.25
"""Two steps count as alike if neither is more than this multiple of the other."""
PLAIN = 2.5
"""Rows that are this many times as far apart as bays outweigh codes that suggest the other direction."""


class Hints(NamedTuple):
    """What is known besides the coordinates of the locations.

    Attributes:
        aisle: per location, a label of its aisle.
        prefix: per location, a label of the first part of its code, which often names its aisle or its rack.
        points, depot: the measuring points and the depot that the user gave, which stand on walkways.
    """

    aisle: Ints | None = None
    prefix: Ints | None = None
    points: Floats = np.empty((0, 2))
    depot: Floats = np.empty((0, 2))


def lines_of(xy: Floats) -> list[Floats]:
    """The distinct x and the distinct y. Values that differ by mere noise are one."""
    noise = 1e-3 * float(np.ptp(xy, axis=0).max()) / np.sqrt(len(xy))
    return [values[np.r_[True, np.diff(values) > noise]] for values in map(np.unique, xy.T)]


def labelled_middles(across: Floats, label: Ints | None) -> Floats | None:
    """Per location, the middle of all that share its label. None if there are no labels, or if they overlap."""
    if label is None or len(np.unique(label)) < 2:
        return None
    order = np.argsort(label, kind="stable")
    labels, first = np.unique(label[order], return_index=True)
    low, high = np.minimum.reduceat(across[order], first), np.maximum.reduceat(across[order], first)
    starts, ends = np.unique(np.column_stack((low, high)), axis=0).T
    apart = len(starts) > 1 and (ends[:-1] <= starts[1:]).all()
    return ((low + high) / 2)[np.searchsorted(labels, label)] if apart else None


def closest_axis(lines: list[Floats], axes: list[int]) -> int:
    """Of these axes, the one along which locations follow each other most closely."""
    return min(axes, key=lambda axis: (_mean_step(lines[axis]), -len(lines[axis]), -axis))


def guess_axis(xy: Floats, lines: list[Floats], prefix: Ints | None) -> tuple[int, bool]:
    """The axis along which the aisles run, and whether that is doubtful.

    Three signs speak: bays follow each other more closely than rows do, narrow and wide gaps alternate between rows,
    and the first part of a code stays the same along an aisle.
    """
    closest = closest_axis(lines, [0, 1])
    other = 1 - closest
    if min(map(len, lines)) < 2:
        return closest, False
    by_gaps = [axis for axis in (0, 1) if len(lines[1 - axis]) > 3 and narrow_gaps(lines[1 - axis]).any()]
    by_codes = [axis for axis in (0, 1) if _names_aisles(xy[:, 1 - axis], lines[1 - axis], prefix)]
    more_bays_than_rows = len(lines[closest]) > len(lines[other])
    if by_gaps == [other]:
        overruled = by_codes == [other] or not (by_codes or more_bays_than_rows)
        return (other, True) if overruled else (closest, by_codes != [closest])
    if [closest] in (by_gaps, by_codes):
        return closest, False
    ratio = _mean_step(lines[other]) / _mean_step(lines[closest])
    return closest, ratio < ALIKE or (by_codes == [other] and not (more_bays_than_rows and ratio >= PLAIN))


def narrow_gaps(rows: Floats) -> Bools:
    """Per gap between these rows, whether it is narrow. None is, unless narrow and wide gaps mostly alternate."""
    gaps = np.diff(rows)
    if len(gaps) < 2:
        return np.zeros(len(gaps), dtype=bool)
    narrow = gaps < NARROW * np.minimum(np.r_[np.inf, gaps[:-1]], np.r_[gaps[1:], np.inf])
    return narrow & (3 * narrow.sum() >= len(gaps))


def guess_aisles(xy: Floats, lines: list[Floats], hints: Hints) -> tuple[Floats, bool]:
    """Per location, the x of its aisle, and whether that is doubtful. The aisles run along y.

    Where narrow and wide gaps alternate, racks stand back to back and the wide gaps are the aisles, unless the hints
    say that the coordinates are those of pick faces, on both sides of a narrow aisle. Otherwise each row is an aisle.
    """
    rows, row = lines[0], np.searchsorted(lines[0], xy[:, 0], side="right") - 1
    narrow = narrow_gaps(rows)
    if (double_deep := _double_deep(lines)) is not None:
        return _served_from(rows, ~double_deep)[row], False
    if not narrow.any():
        return rows[row], False
    in_wide, in_narrow = _served_from(rows, ~narrow)[row], _served_from(rows, narrow)[row]
    beside_racks = hints.points[(hints.points[:, 1] >= lines[1][0]) & (hints.points[:, 1] <= lines[1][-1]), 0]
    points_in_wide, points_in_narrow = (_in_middle(beside_racks, rows, gaps) for gaps in (~narrow, narrow))
    if points_in_wide != points_in_narrow:
        return in_narrow if points_in_narrow else in_wide, False
    codes = labelled_middles(xy[:, 0], hints.prefix)
    codes_in_wide, codes_in_narrow = (_same_aisles(codes, aisles) for aisles in (in_wide, in_narrow))
    depot = hints.depot[:, 0]
    # A depot at the middle of the front says nothing, since racks stand there as often as an aisle does.
    off_centre = depot[~np.isclose(depot, (rows[0] + rows[-1]) / 2)]
    if _in_middle(off_centre, rows, narrow) and not codes_in_wide:
        return in_narrow, not codes_in_narrow
    return in_wide, codes_in_narrow and not _in_middle(depot, rows, ~narrow)


def _mean_step(line: Floats) -> float:
    """The usual step between these coordinates. It is taken over two steps, which evens out racks back to back."""
    if len(line) < 3:
        return float(np.ptp(line)) or np.inf
    return float(np.median(line[2:] - line[:-2])) / 2


def _names_aisles(across: Floats, rows: Floats, prefix: Ints | None) -> bool:
    """Whether each prefix has one or two rows to itself."""
    middles = labelled_middles(across, prefix)
    return middles is not None and 2 * len(np.unique(middles)) >= len(rows)


def _same_aisles(labelled: Floats | None, aisles: Floats) -> bool:
    """Whether both put the same locations together."""
    if labelled is None:
        return False
    return len(np.unique(labelled)) == len(np.unique(aisles)) == len(np.unique(labelled + 1j * aisles))


def _double_deep(lines: list[Floats]) -> Bools | None:
    """Per gap, whether it lies inside a rack, if there are four close rows between every two wide gaps."""
    gaps = np.diff(lines[0])
    if len(gaps) < 5 or len(lines[1]) < 2:
        return None
    # Rows that stand about as close as bays do leave no room for an aisle.
    close = gaps <= ALIKE * min(gaps.min(), _mean_step(lines[1]))
    wide = np.flatnonzero(~close)
    regular = len(wide) > 1 and (np.diff(wide) == 4).all() and {wide[0], len(gaps) - 1 - wide[-1]} <= {1, 3}
    return close if regular and gaps[wide].min() >= 2 * gaps.min() else None


def _in_middle(x: Floats, rows: Floats, chosen: Bools) -> bool:
    """Whether any x lies in the middle fifth of a chosen gap."""
    gap = np.searchsorted(rows, x) - 1
    inside = (gap >= 0) & (gap < len(chosen))
    x, gap = x[inside], gap[inside]
    share = (x - rows[gap]) / np.diff(rows)[gap]
    return bool((chosen[gap] & (np.abs(share - 0.5) < 0.1)).any())


def _served_from(rows: Floats, is_aisle: Bools) -> Floats:
    """Per row, the x of the aisle with the fewest rows before it, and of two such the nearer.

    `is_aisle` marks the gaps that are aisles. Another runs outside an outer rack that is as deep as the inner ones.
    """
    gaps = np.diff(rows)
    half = np.median(gaps[is_aisle]) / 2
    middles = np.r_[rows[0] - half, rows[:-1] + gaps / 2, rows[-1] + half]
    # Aisle k lies just before row k, so the difference of two aisles' numbers counts the rows between them.
    inner = np.flatnonzero(is_aisle) + 1
    one_side = max(1, np.diff(inner).min(initial=4) // 2) if len(inner) > 1 else 1
    aisles = np.r_[[0] * int(inner[0] > one_side), inner, [len(rows)] * int(len(rows) - inner[-1] > one_side)]
    aisles, row = aisles.astype(np.int64), np.arange(len(rows))
    after = np.searchsorted(aisles, row, side="right")
    left, right = aisles[(after - 1).clip(0)], aisles[after.clip(max=len(aisles) - 1)]
    rows_left, rows_right = np.abs(row + 0.5 - left), np.abs(row + 0.5 - right)
    nearer_left = np.abs(rows - middles[left]) <= np.abs(rows - middles[right]) * (1 + 1e-9)
    return middles[np.where((rows_left < rows_right) | ((rows_left == rows_right) & nearer_left), left, right)]
