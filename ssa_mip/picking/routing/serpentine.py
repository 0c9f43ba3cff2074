"""Serpentine routes, also called S-shape or traversal routes.

The aisles that hold a stop are taken in turn, storey by storey, from the depot's side to the other. In each the picker
enters at the junction before the first stop and leaves at the junction behind the last. A picker turns round only in
the last aisle and in one with a dead end. Of the two directions through each aisle, those with the shortest tour count.

Such a tour is about as long as the shortest tour through the middles of the stretches that it visits. So the router
chooses the stops, and planners price locations, on ways that put every spot at the middle of its stretch.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ssa_heuristics.runtime.kernel import kernel
from ssa_mip.picking.routing.distances import LARGEST_TABLE, Floor, Ways, tabulated, walk
from ssa_models.arrays import Array, Ints
from ssa_models.errors import UserError
from ssa_models.layout.segments import directions

IN_LINE = 1e-6
"""Walkways are parts of one aisle if their directions, and their offsets as shares of the layout, are this close."""


class Aisles(NamedTuple):
    """Per spot, its `aisle`, its `rank` in the sweep, and the two `ends` of its stretch as further spots of `ways`."""

    ways: Ways
    aisle: Ints
    rank: Ints
    ends: Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class SerpentineFloor(Floor):
    """A floor whose `ways` only choose the stops. `sweep` orders and measures them on its `aisles`."""

    aisles: Aisles


def serpentine(floor: Floor) -> SerpentineFloor:
    if floor.by_junction is None:
        raise UserError(f"serpentine routes are limited to layouts of {LARGEST_TABLE:,} junctions; route by shortest")
    table, places, half_reach = floor.by_junction
    graph, spots = floor.layout.graph, np.arange(len(places))
    length = places["to_left"] + places["to_right"]
    degree = np.diff(graph.edges.indptr)[graph.node]
    # A spot on a junction, or on a stretch with a dead end, is reached without walking through.
    through = (np.minimum(places["to_left"], places["to_right"]) > 0) & (spots > 0)
    through &= (degree[places["stretch"]] > 1) & (degree[places["stretch"] + 1] > 1)

    aisle, rank, backwards = _sweep_order(floor, graph.segment[places["stretch"]])
    ends = np.where(through[:, None], spots[:, None] + len(spots) * np.array([1, 2]), spots[:, None])
    ends[backwards] = ends[backwards, ::-1]
    with_ends = np.concatenate((places, _moved(places, 0 * length), _moved(places, length)))
    middles = _moved(places, np.where(through, length / 2, places["to_left"]))
    shared = {field.name: getattr(floor, field.name) for field in fields(Floor) if field.name != "ways"}
    aisles = Aisles(Ways(table, with_ends, np.pad(half_reach, (0, 2 * len(spots)))), aisle, rank, ends)
    return SerpentineFloor(**shared, ways=tabulated(Ways(table, middles, half_reach)), aisles=aisles)


def _moved(places: Array, to_left: Array) -> Array:
    """The same stretches, with each place at this distance from the left end."""
    moved = places.copy()
    moved["to_left"], moved["to_right"] = to_left, places["to_left"] + places["to_right"] - to_left
    return moved


def _sweep_order(floor: Floor, segment: Ints) -> tuple[Ints, Ints, Array]:
    """Per spot, its aisle, its rank in the sweep, and whether its walkway is drawn against the aisle's direction."""
    dx, dy = directions(floor.layout.segments[segment]).T
    backwards = np.where(np.abs(dy) > IN_LINE, dy, dx) < 0
    dx, dy = np.where(backwards, -dx, dx), np.where(backwards, -dy, dy)
    x, y = floor.xy[:, :2].T
    offset, depot_offset = x * dy - y * dx, x[0] * dy - y[0] * dx
    heading = np.unique(np.round(np.arctan2(dy, dx) / IN_LINE), return_inverse=True)[1]
    for parallel in (heading == k for k in range(heading.max() + 1)):
        if depot_offset[parallel][0] > (offset[parallel].min() + offset[parallel].max()) / 2:
            offset[parallel] *= -1
    lines = np.column_stack((floor.xy[:, 2:], heading, np.round(offset / (IN_LINE * floor.layout.size))))
    aisle = np.unique(lines, axis=0, return_inverse=True)[1].ravel()
    return aisle, np.argsort(np.lexsort((x * dx + y * dy, aisle))), backwards


@kernel
def sweep(aisles: Aisles, spots: Ints) -> tuple[float, Ints]:
    """The length of the serpentine tour from the depot through these spots, and the order in which it takes them."""
    order = np.argsort(aisles.rank[spots], kind="mergesort")
    stops, ways = spots[order], aisles.ways
    changes = np.flatnonzero(aisles.aisle[stops[1:]] != aisles.aisle[stops[:-1]]) + 1
    first = np.concatenate((np.zeros(1, np.int64), changes, np.full(1, len(stops))))
    # Dynamic programming over the aisles. Direction 0 runs up the ranks, and direction 1 down.
    cost, exits, came = np.zeros(2), np.zeros(2, np.int64), np.zeros((len(first), 2), np.int64)
    for k in range(len(first) - 1):
        here, last = stops[first[k] : first[k + 1]], k == len(first) - 2
        inside = 0.0
        for j in range(1, len(here)):
            inside += walk(ways, here[j - 1], here[j])
        earlier, left_at = cost.copy(), exits.copy()
        for direction in range(2):
            begin, end = (here[-1], here[0]) if direction else (here[0], here[-1])
            entry, exits[direction] = aisles.ends[begin, direction], 0 if last else aisles.ends[end, 1 - direction]
            up, down = earlier[0] + walk(ways, left_at[0], entry), earlier[1] + walk(ways, left_at[1], entry)
            came[k, direction] = down < up
            cost[direction] = min(up, down) + walk(ways, entry, begin) + inside + walk(ways, end, exits[direction])
    direction = int(cost[1] < cost[0])
    for k in range(len(first) - 2, -1, -1):
        if direction:
            order[first[k] : first[k + 1]] = order[first[k] : first[k + 1]][::-1].copy()
        direction = came[k, direction]
    return min(cost[0], cost[1]), order
