"""Straight walkways as a graph: they are cut and joined wherever they touch, cross or overlap."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from ssa_models.arrays import Floats, Ints
from ssa_models.errors import UserError

MOST_JUNCTIONS = 2_000_000


@dataclass(frozen=True, eq=False)
class Graph:
    """A stop is a place on one segment where it ends or meets another. Stops at one place share a node.

    Stops are sorted by segment, then by the distance `along` it. Each segment has at least two.
    """

    segment: Ints
    along: Floats
    node: Ints
    edges: csr_array

    def stop_before(self, segment: Ints, along: Floats) -> Ints:
        """The stop that starts the stretch on which each place lies. The next stop ends it."""
        # Complex numbers sort by their real part first, which makes this a search on two keys.
        found = np.searchsorted(self.segment + 1j * self.along, segment + 1j * along, side="right") - 1
        return np.clip(found, np.searchsorted(self.segment, segment), np.searchsorted(self.segment, segment + 1) - 2)


def lengths(segments: Floats) -> Floats:
    return np.hypot(*(segments[:, 2:] - segments[:, :2]).T)


def directions(segments: Floats) -> Floats:
    """Unit vectors, and zero for a segment of no length."""
    length = lengths(segments)
    return (segments[:, 2:] - segments[:, :2]) / np.where(length > 0, length, 1)[:, None]


def project(segments: Floats, xy: Floats) -> tuple[Floats, Floats]:
    """For each segment and its point: how far along it the nearest place is, and how far the point is from there."""
    direction, offset = directions(segments), xy - segments[:, :2]
    along = np.clip((offset * direction).sum(axis=1), 0, lengths(segments))
    return along, np.hypot(*(offset - direction * along[:, None]).T)


def index(segments: Floats) -> shapely.STRtree:
    shapes = shapely.linestrings(segments.reshape(-1, 2, 2))
    return shapely.STRtree(np.where(lengths(segments) > 0, shapes, shapely.points(segments[:, :2])))


def connect(segments: Floats, tolerance: float) -> Graph:
    a, b = _touching(segments, tolerance)
    pair, on_a, on_b = _contacts(segments[a], segments[b], tolerance)
    every = np.arange(len(segments))
    segment = np.r_[a[pair], b[pair], every, every]
    along = np.r_[on_a, on_b, np.zeros(len(segments)), lengths(segments)]
    order = np.lexsort((along, segment))
    segment, along = segment[order], along[order]
    met_a, met_b = np.argsort(order)[: 2 * len(pair)].reshape(2, -1)

    stretch = np.flatnonzero(segment[1:] == segment[:-1])
    length = along[stretch + 1] - along[stretch]
    empty = stretch[length <= tolerance]
    same_place = coo_array(
        (np.ones(len(pair) + len(empty)), (np.r_[met_a, empty], np.r_[met_b, empty + 1])), shape=(len(along),) * 2
    )
    nodes, node = connected_components(same_place, directed=False)
    node = node.astype(np.int64)
    return Graph(segment, along, node, _edges(node[stretch], node[stretch + 1], length, nodes))


def _touching(segments: Floats, tolerance: float) -> Ints:
    """Pairs of segments that touch, found in batches so that too many are refused before they fill the memory."""
    tree, pairs, total = index(segments), [], 0
    step = max(1, MOST_JUNCTIONS // len(segments))
    for start in range(0, len(segments), step):
        a, b = tree.query(tree.geometries[start : start + step], predicate="dwithin", distance=tolerance)
        pairs.append(np.array([a + start, b])[:, a + start < b])
        total += pairs[-1].shape[1]
        if total > MOST_JUNCTIONS:
            raise UserError(f"the walkways meet in more than {MOST_JUNCTIONS:,} places, which is the limit")
    return np.hstack(pairs)


def _contacts(a: Floats, b: Floats, tolerance: float) -> tuple[Ints, Floats, Floats]:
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


def _edges(u: Ints, v: Ints, length: Floats, nodes: int) -> csr_array:
    """Both directions of each edge. Overlapping walkways repeat an edge, and a sparse array would add those up."""
    order = np.argsort(length, kind="stable")
    order = order[u[order] != v[order]]
    keys, first = np.unique(np.minimum(u, v)[order] * nodes + np.maximum(u, v)[order], return_index=True)
    low, high = (x.astype(np.int32) for x in np.divmod(keys, nodes))
    return csr_array((np.tile(length[order][first], 2), (np.r_[low, high], np.r_[high, low])), shape=(nodes, nodes))
