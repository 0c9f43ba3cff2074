"""The geometry of straight segments in a plane, each a row of (x1, y1, x2, y2)."""

import numpy as np
import shapely

from ssa_models.arrays import Floats, Ints
from ssa_models.errors import UserError

MOST_JUNCTIONS = 2_000_000


def lengths(segments: Floats) -> Floats:
    return np.hypot(*(segments[:, 2:] - segments[:, :2]).T)


def directions(segments: Floats) -> Floats:
    """The unit vector of each segment, and zero for a segment of no length."""
    length = lengths(segments)
    return (segments[:, 2:] - segments[:, :2]) / np.where(length > 0, length, 1)[:, None]


def point_at(segments: Floats, along: Floats) -> Floats:
    """The x and y of the point that lies this far along each segment."""
    return segments[:, :2] + directions(segments) * along[:, None]


def project(segments: Floats, xy: Floats) -> tuple[Floats, Floats]:
    """For each segment and its point: how far along it the nearest place is, and how far the point is from there."""
    direction, offset = directions(segments), xy - segments[:, :2]
    along = np.clip((offset * direction).sum(axis=1), 0, lengths(segments))
    return along, np.hypot(*(offset - direction * along[:, None]).T)


def index(segments: Floats) -> shapely.STRtree:
    """A spatial index of the segments. One of no length goes in as a point, since it is no valid line."""
    shapes = shapely.linestrings(segments.reshape(-1, 2, 2))
    return shapely.STRtree(np.where(lengths(segments) > 0, shapes, shapely.points(segments[:, :2])))


def nearest_segment(tree: shapely.STRtree, xy: Floats, tolerance: float) -> Ints:
    """For each point, the first of the segments that are nearest to it, within this tolerance."""
    distinct, inverse = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    points = shapely.points(distinct.real, distinct.imag)
    (_, segment), offset = tree.query_nearest(points, return_distance=True, all_matches=False)
    point, tied = tree.query(points, predicate="dwithin", distance=offset + tolerance)
    np.minimum.at(segment, point, tied)
    return segment[inverse]


def touching(segments: Floats, tolerance: float) -> Ints:
    """Pairs of segments that touch, found in batches so that too many are refused before they fill the memory."""
    tree, pairs, total = index(segments), [], 0
    step = max(1, MOST_JUNCTIONS // len(segments))
    for start in range(0, len(segments), step):
        a, b = tree.query(tree.geometries[start : start + step], predicate="dwithin", distance=tolerance)
        pairs.append(np.array([a + start, b])[:, a + start < b])
        total += pairs[-1].shape[1]
        require_few_junctions(total)
    return np.hstack(pairs)


def require_few_junctions(count: int) -> None:
    if count > MOST_JUNCTIONS:
        raise UserError(f"the walkways meet in more than {MOST_JUNCTIONS:,} places, which is the limit")


def contacts(a: Floats, b: Floats, tolerance: float) -> tuple[Ints, Floats, Floats]:
    """Where pairs meet: the pair, and the distance along each. Either an end lies on the other, or they cross."""
    found = []
    for end in (a[:, :2], a[:, 2:], b[:, :2], b[:, 2:]):
        (on_a, off_a), (on_b, off_b) = project(a, end), project(b, end)
        pair = np.flatnonzero(np.maximum(off_a, off_b) <= tolerance)
        found.append((pair, on_a[pair], on_b[pair]))
    pair = np.setdiff1d(np.arange(len(a)), np.concatenate([f[0] for f in found]))
    u, v, gap = directions(a[pair]), directions(b[pair]), b[pair, :2] - a[pair, :2]
    sine = _cross(u, v)
    pair, u, v, gap, sine = (x[sine != 0] for x in (pair, u, v, gap, sine))
    on_a, on_b = (
        np.clip(_cross(gap, v) / sine, 0, lengths(a[pair])),
        np.clip(_cross(gap, u) / sine, 0, lengths(b[pair])),
    )
    pair, on_a, on_b = (np.concatenate(x) for x in zip(*found, (pair, on_a, on_b), strict=True))
    return pair, on_a, on_b


def _cross(u: Floats, v: Floats) -> Floats:
    return u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]
