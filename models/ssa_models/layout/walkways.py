"""Walking distances over straight walkways."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components, dijkstra

from ssa_models.arrays import Floats, Ints, numbers, read_only, require
from ssa_models.errors import UserError
from ssa_models.layout.graph import Graph, connect, directions, index, lengths, project

TOUCHING = 1e-6
"""Walkways closer than this share of the layout's size touch."""
DIGITS = 12
"""Distances keep this many digits of the layout's size, so that equal walks are equal numbers."""
BLOCK = 1 << 20
"""Distances computed at a time."""


class Places(NamedTuple):
    """Places on the walkways. Each lies on a stretch between two nodes, `back` from one and `ahead` to the other."""

    stretch: Ints
    back: Floats
    ahead: Floats

    def take(self, which: slice) -> "Places":
        return Places(self.stretch[which], self.back[which], self.ahead[which])


@dataclass(frozen=True, eq=False, repr=False)
class Layout:
    """Straight walkways, one (x1, y1, x2, y2) row each, which connect wherever they touch or cross.

    A place is reached at the nearest spot on a walkway (the first walkway, of several equally near), and the reach
    from there is not counted. `kind` says in words where the walkways came from.
    """

    segments: Floats
    kind: str = "walkways"

    def __post_init__(self) -> None:
        segments = numbers("segments", self.segments, walkways=None, coordinates=4)
        require("segments", segments, np.isfinite(segments), "finite")
        if len(segments) == 0:
            raise UserError("segments is empty, but there must be at least one walkway")
        object.__setattr__(self, "segments", read_only(segments))

    def __repr__(self) -> str:
        return f"Layout({len(self.segments)} segments, from {self.kind})"

    @cached_property
    def size(self) -> float:
        """The longer side of the box around the walkways."""
        return float(np.ptp(self.segments.reshape(-1, 2), axis=0).max()) or 1.0

    @property
    def length(self) -> float:
        return float(lengths(self.segments).sum())

    @cached_property
    def graph(self) -> Graph:
        return connect(self.segments, TOUCHING * self.size)

    @cached_property
    def parts(self) -> Ints:
        """Per segment, a label that it shares with the segments that can be reached from it."""
        label = connected_components(self.graph.edges, directed=False)[1]
        return label[self.graph.node[np.searchsorted(self.graph.segment, np.arange(len(self.segments)))]]

    def nearest(self, xy: ArrayLike) -> tuple[Ints, Floats, Floats]:
        """For each place: its segment, the distance along that segment, and the reach from there."""
        given = np.asarray(xy, dtype=np.float64).reshape(-1, 2)
        distinct, inverse = np.unique(given[:, 0] + 1j * given[:, 1], return_inverse=True)
        spots = shapely.points(distinct.real, distinct.imag)
        (_, segment), reach = self._index.query_nearest(spots, return_distance=True, all_matches=False)
        spot, tied = self._index.query(spots, predicate="dwithin", distance=reach + 1e-9 * self.size)
        np.minimum.at(segment, spot, tied)
        segment = segment[inverse]
        return segment, *project(self.segments[segment], given)

    def distances(self, from_xy: ArrayLike, to_xy: ArrayLike) -> Floats:
        """The shortest walk from each place of `from_xy` (rows) to each of `to_xy`; inf where there is none."""
        starts, ends = (self._places(*self.nearest(xy)[:2]) for xy in (from_xy, to_xy))
        walks = np.empty((len(starts.stretch), len(ends.stretch)))
        step = max(1, BLOCK // max(len(ends.stretch), self.graph.edges.shape[0]))
        for first in range(0, len(walks), step):
            rows = slice(first, first + step)
            walks[rows] = self._walks(starts.take(rows), ends)
        return walks

    def spread(self, n: int) -> Floats:
        """Up to `n` places on the walkways, each as long a walk as possible from those before it."""
        length = lengths(self.segments)
        steps = np.maximum(1, np.ceil(length * 40 * n / (length.sum() or 1))).astype(np.int64)
        segment = np.repeat(np.arange(len(length)), steps + 1)
        along = (np.arange(len(segment)) - np.searchsorted(segment, segment)) * (length / steps)[segment]
        # Candidates on a round grid keep the distances round, so that they have few distinct values.
        grid = 10.0 ** math.floor(math.log10((length.sum() or 1) / (2 * n)))
        along = np.minimum(np.ceil(along / grid - 1e-9) * grid, length[segment])
        candidates = self._places(segment, along)
        nearest, chosen = np.full(len(segment), np.inf), list[int]()
        while len(chosen) < n and nearest.max() > 0:
            chosen.append(int(nearest.argmax()))
            nearest = np.minimum(
                nearest, self._walks(candidates.take(slice(chosen[-1], chosen[-1] + 1)), candidates)[0]
            )
        on = self.segments[segment[chosen]]
        return on[:, :2] + directions(on) * along[chosen, None]

    @cached_property
    def _index(self) -> shapely.STRtree:
        return index(self.segments)

    def _places(self, segment: Ints, along: Floats) -> Places:
        stop = self.graph.stop_before(segment, along)
        return Places(stop, np.abs(along - self.graph.along[stop]), np.abs(self.graph.along[stop + 1] - along))

    def _walks(self, starts: Places, ends: Places) -> Floats:
        node = self.graph.node
        sources, which = np.unique(np.r_[node[starts.stretch], node[starts.stretch + 1]], return_inverse=True)
        from_back, from_ahead = np.split(dijkstra(self.graph.edges, indices=sources)[which], 2)
        to_node = np.minimum(from_back + starts.back[:, None], from_ahead + starts.ahead[:, None])
        walks = np.minimum(to_node[:, node[ends.stretch]] + ends.back, to_node[:, node[ends.stretch + 1]] + ends.ahead)
        start, end = np.nonzero(starts.stretch[:, None] == ends.stretch)
        walks[start, end] = np.abs(starts.back[start] - ends.back[end])
        return walks.round(DIGITS - math.ceil(math.log10(self.size)))


def ladder(aisles: ArrayLike, cross_aisles: ArrayLike) -> Floats:
    """The segments of parallel aisles at these x, joined by cross aisles at these y. Aisles come first."""
    x, y = np.unique(aisles), np.unique(cross_aisles)
    return np.array([(a, y[0], a, y[-1]) for a in x] + [(x[0], c, x[-1], c) for c in y if len(x) > 1], dtype=float)
