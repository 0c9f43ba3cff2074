"""Put-away tours: which items travel on one cart, and in what order their locations are visited."""

from typing import NamedTuple

import numpy as np

from ssa_mip.picking.routing.distances import Floor
from ssa_mip.picking.routing.picker import QUICK, visit
from ssa_models.arrays import Floats, Ints
from ssa_models.layout.walking_order import walking_order
from ssa_models.warehouse import Warehouse


class PutAwayTours(NamedTuple):
    """Per item its `tour` and its `stop` on that tour, both from 0, and per tour its length and its `stops`."""

    tour: Ints
    stop: Ints
    lengths: Floats
    stops: Ints


def put_away_tours(
    warehouse: Warehouse, floor: Floor, locations: Ints, cart: int, totes: Ints | None = None
) -> PutAwayTours:
    """Tours from the depot that bring each item to its location. A stop is one location.

    Args:
        floor: from `picking_floor`, so that put-away is routed as picking is.
        locations: per item, where it goes.
        cart: the totes on one tour, or without `totes` the items. Those that go near each other share a cart.
        totes: per item, the number of its tote.
    """
    tour = carts(warehouse, floor, locations, cart, totes)
    by_tour = np.argsort(tour, kind="stable")
    stop, stops = np.zeros(len(tour), dtype=np.int64), []
    lengths: list[float] = []
    for items in np.split(by_tour, np.flatnonzero(np.diff(tour[by_tour])) + 1) if len(tour) else ():
        visited, which = np.unique(locations[items], return_inverse=True)
        length, order = visit(floor, floor.spot[visited], QUICK, len(lengths))
        stop[items] = np.argsort(order)[which]
        lengths.append(length)
        stops.append(len(visited))
    return PutAwayTours(tour, stop, np.array(lengths), np.array(stops, dtype=np.int64))


def carts(warehouse: Warehouse, floor: Floor, locations: Ints, cart: int, totes: Ints | None) -> Ints:
    """Per item, the number of its cart. Items or totes are loaded in the walking order of the whole list."""
    rank = np.argsort(walking_order(warehouse.layout, warehouse.location_places[locations], floor.depot))
    if totes is None:
        return rank // cart
    tote = np.unique(totes, return_inverse=True)[1]
    return np.argsort(np.argsort(np.bincount(tote, rank) / np.bincount(tote), kind="stable"))[tote] // cart
