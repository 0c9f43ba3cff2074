"""Walkways as a graph: they are cut and joined wherever they touch, cross or overlap, and where a link ends."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from ssa_models.arrays import Array, Floats, Ints
from ssa_models.layout.segments import contacts, lengths, require_few_junctions, touching

ON_STRETCH = np.dtype([("stretch", "i8"), ("left", "i4"), ("right", "i4"), ("to_left", "f8"), ("to_right", "f8")])
"""A place on a stretch of walkway, with the nodes at both ends of the stretch and the distance to each."""


class Landings(NamedTuple):
    """Where links meet the walkways. `segment` and `along` have a row for each link and a column for each end."""

    segment: Ints
    along: Floats
    length: Floats


@dataclass(frozen=True, eq=False)
class Graph:
    """A cut is a place on one segment where it ends or meets another. Cuts at one place share a node.

    Cuts are sorted by segment, then by the distance `along` it. Each segment has at least two, and a stretch runs from
    one cut to the next.
    """

    segment: Ints
    along: Floats
    node: Ints
    edges: csr_array

    @cached_property
    def parts(self) -> Ints:
        """Per segment, a label that it shares with the segments that can be reached from it."""
        label = connected_components(self.edges, directed=False)[1]
        return label[self.node[np.unique(self.segment, return_index=True)[1]]]

    def locate(self, segment: Ints, along: Floats) -> Array:
        """The places that lie this far along these segments, as records of `ON_STRETCH`."""
        # Complex numbers sort by their real part first, which makes this a search on two keys.
        found = np.searchsorted(self.segment + 1j * self.along, segment + 1j * along, side="right") - 1
        cut = np.clip(found, np.searchsorted(self.segment, segment), np.searchsorted(self.segment, segment + 1) - 2)
        places = np.empty(len(cut), ON_STRETCH)
        places["stretch"], places["left"], places["right"] = cut, self.node[cut], self.node[cut + 1]
        places["to_left"], places["to_right"] = np.abs(along - self.along[cut]), np.abs(self.along[cut + 1] - along)
        return places

    def walks(self, starts: Array, ends: Array) -> Floats:
        """The shortest walk from each start (rows) to each end, which are both records of `ON_STRETCH`."""
        sources, which = np.unique(np.r_[starts["left"], starts["right"]], return_inverse=True)
        by_left, by_right = np.split(dijkstra(self.edges, indices=sources)[which], 2)
        to_node = np.minimum(by_left + starts["to_left"][:, None], by_right + starts["to_right"][:, None])
        walks = np.minimum(to_node[:, ends["left"]] + ends["to_left"], to_node[:, ends["right"]] + ends["to_right"])
        start, end = np.nonzero(starts["stretch"][:, None] == ends["stretch"])
        walks[start, end] = np.abs(starts["to_left"][start] - ends["to_left"][end])
        return walks


def connect(segments: Floats, storeys: list[Ints], landings: Landings, tolerance: float) -> Graph:
    """The graph of these segments. `storeys` lists the segments of each storey, and only those can meet."""
    pairs: list[Ints] = []
    for own in storeys:
        pairs.append(own[touching(segments[own], tolerance)])
        require_few_junctions(sum(found.shape[1] for found in pairs))
    a, b = np.hstack(pairs)
    pair, on_a, on_b = contacts(segments[a], segments[b], tolerance)
    every = np.arange(len(segments))
    segment = np.r_[a[pair], b[pair], every, every, landings.segment.T.ravel()]
    along = np.r_[on_a, on_b, np.zeros(len(segments)), lengths(segments), landings.along.T.ravel()]
    order = np.lexsort((along, segment))
    segment, along = segment[order], along[order]
    # The inverse of the sorting finds the cuts of the meetings, which came first, and of the links, which came last.
    cut = np.argsort(order)
    met_a, met_b = cut[: 2 * len(pair)].reshape(2, -1)
    foot, head = cut[len(cut) - landings.segment.size :].reshape(2, -1)

    stretch = np.flatnonzero(segment[1:] == segment[:-1])
    length = along[stretch + 1] - along[stretch]
    empty = stretch[length <= tolerance]
    same_place = coo_array(
        (np.ones(len(pair) + len(empty)), (np.r_[met_a, empty], np.r_[met_b, empty + 1])), shape=(len(along),) * 2
    )
    nodes, node = connected_components(same_place, directed=False)
    node = node.astype(np.int64)
    starts, ends = node[np.r_[stretch, foot]], node[np.r_[stretch + 1, head]]
    return Graph(segment, along, node, _edges(starts, ends, np.r_[length, landings.length], nodes))


def _edges(u: Ints, v: Ints, length: Floats, nodes: int) -> csr_array:
    """Both directions of each edge. Overlapping walkways repeat an edge, and a sparse array would add those up."""
    order = np.argsort(length, kind="stable")
    order = order[u[order] != v[order]]
    keys, first = np.unique(np.minimum(u, v)[order] * nodes + np.maximum(u, v)[order], return_index=True)
    low, high = (x.astype(np.int32) for x in np.divmod(keys, nodes))
    return csr_array((np.tile(length[order][first], 2), (np.r_[low, high], np.r_[high, low])), shape=(nodes, nodes))
