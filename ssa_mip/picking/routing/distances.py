"""Walking distances between any two locations, in a form that kernels can look up.

Locations that are reached from the same place on a walkway share a spot. The depot is spot 0.
"""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ssa_heuristics.runtime.kernel import inner_kernel
from ssa_models.arrays import Array, Floats, Ints
from ssa_models.errors import UserError
from ssa_models.layout.graph import directions
from ssa_models.layout.walkways import BLOCK, Layout
from ssa_models.warehouse import Warehouse

Depot = tuple[float, float]

LARGEST_SPOT_TABLE = 1500
"""Up to this many spots, a table of all pairs is quick to make and stays in the processor's cache."""
LARGEST_TABLE = 5000
"""The most junctions in a table of all pairs, which then takes 200 MB."""
HUBS = 1000
PLACE = np.dtype([("stretch", "i8"), ("left", "i4"), ("right", "i4"), ("to_left", "f8"), ("to_right", "f8")])
"""A spot lies on a stretch of walkway between two rows of the table."""


class Ways(NamedTuple):
    """A table of distances, and each spot's place in it. Without `places`, the spots are the table's rows."""

    table: Floats
    places: Array = np.empty(0, PLACE)


@inner_kernel
def walk(ways: Ways, a: int, b: int) -> float:
    """The distance between two spots."""
    table = ways.table
    if len(ways.places) == 0:
        return table[a, b]
    p, q = ways.places[a], ways.places[b]
    if p.stretch == q.stretch:
        return abs(p.to_left - q.to_left)
    by_left = min(table[p.left, q.left] + q.to_left, table[p.left, q.right] + q.to_right)
    by_right = min(table[p.right, q.left] + q.to_left, table[p.right, q.right] + q.to_right)
    return min(by_left + p.to_left, by_right + p.to_right)


@dataclass(frozen=True, eq=False)
class Floor:
    """Each location's `spot`, each spot's `xy`, and the `ways` between spots.

    Where even the junctions are too many for a table, the ways lead through a few hubs and are not `exact`. They then
    only choose a tour's stops, and `among` measures between those. Exact ways are also kept `by_junction`, with
    each spot's place on its stretch.
    """

    layout: Layout
    depot: Depot
    spot: Ints
    xy: Floats
    ways: Ways
    exact: bool = True
    by_junction: Ways | None = None

    def among(self, spots: Ints) -> Ways:
        """Exact ways between a few spots, numbered from 0 in the order given."""
        table = self.layout.distances(self.xy[spots], self.xy[spots])
        return Ways(np.minimum(table, table.T))


def find_depot(warehouse: Warehouse, depot: Depot | None = None) -> Depot:
    """The depot given, else the warehouse's, else the end of a walkway nearest to the corner of least x and y."""
    if not isinstance(warehouse, Warehouse):
        raise UserError(f"warehouse is a {type(warehouse).__name__}, but must be a Warehouse")
    depot = warehouse.depot if depot is None else depot
    if depot is None:
        ends = warehouse.layout.segments[_serving(warehouse)].reshape(-1, 2)
        depot = tuple(ends[ends.sum(axis=1).argmin()])
    pair = isinstance(depot, tuple | list | np.ndarray) and len(depot) == 2
    if not pair or not all(isinstance(value, Real) and abs(float(value)) < 1e100 for value in depot):
        raise UserError(f"depot is {depot!r}, but must be two finite numbers, x and y")
    return float(depot[0]), float(depot[1])


def _serving(warehouse: Warehouse) -> Array:
    """Per walkway, whether it leads to the first location."""
    parts = warehouse.layout.parts
    return parts == parts[warehouse.layout.nearest(warehouse.location_xy[:1])[0][0]]


def survey(warehouse: Warehouse, depot: Depot | None = None) -> Floor:
    """The floor of a warehouse. Time and memory grow with its locations, not with their pairs."""
    depot = find_depot(warehouse, depot)
    layout = warehouse.layout
    segment, along, _ = layout.nearest(np.vstack((depot, warehouse.location_xy)))
    for k in np.flatnonzero(layout.parts[segment[1:]] != layout.parts[segment[0]])[:1]:
        raise UserError(f"no walkway leads from the depot at {depot} to location {warehouse.locations[k]}")
    distinct, spot = np.unique(segment[1:] + 1j * along[1:], return_inverse=True)
    segment, along = np.r_[segment[0], distinct.real.astype(np.int64)], np.r_[along[0], distinct.imag]
    xy = layout.segments[segment, :2] + directions(layout.segments[segment]) * along[:, None]
    floor = Floor(layout, depot, spot + 1, xy, Ways(np.empty((0, 0))))
    places = _places(layout, segment, along)
    junctions, rows = np.unique(np.r_[places["left"], places["right"]], return_inverse=True)
    nodes = layout.graph.edges.shape[0]
    if len(junctions) > LARGEST_TABLE or len(junctions) * nodes > 8 * LARGEST_TABLE**2:
        return replace(floor, ways=_through_hubs(layout, places, junctions), exact=False)
    places["left"], places["right"] = np.split(rows, 2)
    ways = Ways(_between(layout, junctions), places)
    return replace(floor, ways=tabulated(ways), by_junction=ways)


def tabulated(ways: Ways) -> Ways:
    """The same ways, as a table of all pairs of spots where these are few."""
    if len(ways.places) > LARGEST_SPOT_TABLE:
        return ways
    table = np.empty((len(ways.places), len(ways.places)))
    _tabulate(ways, table)
    return Ways(table)


def _places(layout: Layout, segment: Ints, along: Floats) -> Array:
    graph = layout.graph
    stop = graph.stop_before(segment, along)
    places = np.empty(len(stop), PLACE)
    places["stretch"], places["left"], places["right"] = stop, graph.node[stop], graph.node[stop + 1]
    places["to_left"], places["to_right"] = np.abs(along - graph.along[stop]), np.abs(graph.along[stop + 1] - along)
    return places


def _between(layout: Layout, junctions: Ints) -> Floats:
    edges = layout.graph.edges
    table = np.empty((len(junctions), len(junctions)))
    step = max(1, BLOCK // edges.shape[0])
    for first in range(0, len(table), step):
        table[first : first + step] = dijkstra(edges, indices=junctions[first : first + step])[:, junctions]
    return table


def _through_hubs(layout: Layout, places: Array, junctions: Ints) -> Ways:
    """Each junction is reached through its nearest hub, so no way is shorter than the true one."""
    count = min(HUBS, len(junctions), max(2, math.ceil(LARGEST_TABLE**2 / layout.graph.edges.shape[0])))
    hubs = np.sort(np.random.default_rng(0).choice(junctions, count, replace=False))
    reach, _, hub = dijkstra(layout.graph.edges, indices=hubs, min_only=True, return_predecessors=True)
    # A stretch of its own for each spot: the reach to the hub no longer says where on a stretch it lies.
    places["stretch"] = np.arange(len(places))
    for end in ("left", "right"):
        places[f"to_{end}"] += reach[places[end]]
        places[end] = np.searchsorted(hubs, hub[places[end]])
    return Ways(_between(layout, hubs), places)


@inner_kernel
def _tabulate(ways: Ways, table: Floats) -> None:
    for a in range(len(table)):
        for b in range(len(table)):
            table[a, b] = walk(ways, a, b)
