"""Where more room is worth most, and which limit of a bin binds there."""

from typing import NamedTuple

import numpy as np

from ssa_mip.report.formatting import roughly
from ssa_models.arrays import Floats, Ints
from ssa_models.gaps import lost_to_competition
from ssa_models.instance_bins import item_goods
from ssa_models.result import Result
from ssa_models.warehouse import Warehouse

LIMITS = ("Slots", "Volume", "Mass", "SKUs")
"""The limits of a bin as the page names them, in the order of `bins.LIMITS`."""
DIGITS = 3
"""Prices are estimates."""
LISTED_SPOTS = 8


class Worth(NamedTuple):
    """The `locations` at which room for one more item has a `worth`, dearest first.

    Attributes:
        binding: under the rules of a real bin, per location the limit for which an average item pays most.
        loss: what the SKUs lose to competition at most, Z − Σ w_i LB_i. No added room can win back more.
    """

    locations: Ints
    worth: Floats
    binding: Ints | None
    loss: float


class PricedSpot(NamedTuple):
    """A row of the table. `others` counts the locations at the same spot that have the same worth and limit."""

    location: int
    name: str
    free: int
    price: float
    limit: str
    others: int


def worth_of_room(warehouse: Warehouse, result: Result) -> Worth:
    """The result's prices, cut to the loss."""
    loss = lost_to_competition(warehouse.instance, result)
    positions = np.argsort(-result.prices, kind="stable")[: np.count_nonzero(result.prices > 0) if loss else 0]
    binding = None
    if result.limit_prices is not None and len(positions):
        average = np.r_[item_goods(warehouse.instance, result.placements[:, 1]).size.mean(axis=0), 1]
        binding = (result.limit_prices[positions] * average).argmax(axis=1)
    worth = [min(roughly(price, DIGITS), loss) for price in result.prices[positions]]
    return Worth(warehouse.open_locations[positions], np.array(worth), binding, loss)


def priced_spots(warehouse: Warehouse, priced: Worth) -> list[PricedSpot]:
    """The dearest locations. Those that share a spot and a worth, such as the levels of a rack, share a row."""
    spots: dict[tuple[float, str, tuple[float, ...]], list[int]] = {}
    places = warehouse.location_xy if warehouse.location_storey is None else warehouse.location_places
    for k, location in enumerate(priced.locations.tolist()):
        limit = "" if priced.binding is None else LIMITS[priced.binding[k]]
        spots.setdefault((priced.worth[k], limit, tuple(places[location])), []).append(location)
    return [
        PricedSpot(first, warehouse.locations[first], int(warehouse.free[first]), price, limit, len(others))
        for (price, limit, _), (first, *others) in list(spots.items())[:LISTED_SPOTS]
    ]
