"""An exchange: some units trade places, and take free room, in the way that costs least.

Its units are of different SKUs and its locations differ too. So each unit's cost, and whether a location admits it,
don't depend on the others, and the best way is the solution of a linear assignment problem.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ssa_heuristics.feasibility.contents import NONE, Contents, admits, put, take_out
from ssa_heuristics.runtime.kernel import inner_kernel
from ssa_mip.picking.slotting.units import Units
from ssa_models.arrays import Floats, Ints
from ssa_models.bins import SLOTS

DRAWN_UNITS, DRAWN_ROOMS, DRAWN_AWAY = 192, 80, 32
"""What is drawn for one exchange: units, locations with free room, and units that pay a fee for being away."""
FEWEST_TO_SHARE = 48
"""Threads get exchanges of their own only if each then has so many units."""


class Exchange(NamedTuple):
    """The first locations hold the units, one each. The others offer their free room."""

    units: Ints
    locations: Ints


class Chances(NamedTuple):
    """The cumulative chance of each unit to be drawn, and of each location to be asked for free room."""

    unit: Floats
    room: Floats


def chances(units: Units, lines: Floats, detour: Floats) -> Chances:
    """Draw often the units that serve many `lines`, and what is in or free at the locations of small `detour`."""
    handy = (1 - np.argsort(np.argsort(detour, kind="stable")) / len(detour)) ** 2
    busy, in_the_way = np.sqrt(lines), handy[units.location]
    room = (handy + 0.02) * (units.contents.room[:, SLOTS] > 0)
    return Chances(np.cumsum(busy / (busy.sum() or 1) + 0.7 * in_the_way / in_the_way.sum()), np.cumsum(room))


def arrivals(units: Units) -> Ints:
    """Per location, a unit that has come there from elsewhere, or NONE."""
    arrived, away = np.full(len(units.contents.first), NONE), units.away()
    arrived[units.location[away]] = away
    return arrived


def draw_exchanges(units: Units, chance: Chances, fee: bool, count: int, rng: np.random.Generator) -> list[Exchange]:
    """Up to `count` exchanges that share no SKU and no location. With a `fee`, units get the chance to go home."""
    drawn = np.searchsorted(chance.unit, chance.unit[-1] * rng.random(count * DRAWN_UNITS))
    rooms = np.searchsorted(chance.room, chance.room[-1] * rng.random(count * DRAWN_ROOMS))
    unit, location = np.r_[drawn, np.full(len(rooms), NONE)], np.r_[units.location[drawn], rooms]
    turn, part = rng.permutation(len(unit)), rng.integers(count, size=len(unit))
    unit, location = unit[turn], location[turn]
    if fee:
        away = rng.permutation(units.away())[: count * DRAWN_AWAY]
        way_home = _ways_home(units, away)
        unit, location = np.r_[way_home[0].ravel(), unit], np.r_[way_home[1].ravel(), location]
        part = np.r_[np.repeat(np.arange(len(away)) % count, way_home[0].shape[1]), part]
    keep = np.flatnonzero((unit != NONE) | (units.contents.room[location, SLOTS] > 0))
    for key in (location, np.where(unit == NONE, -1 - np.arange(len(unit)), units.contents.sku[unit])):
        keep = keep[np.sort(np.unique(key[keep], return_index=True)[1])]
    keep = keep[np.argsort(unit[keep] == NONE, kind="stable")]
    if np.count_nonzero(unit[keep] != NONE) < count * FEWEST_TO_SHARE:
        part[:] = 0
    parts = [keep[part[keep] == k] for k in np.unique(part[keep])]
    return [Exchange(unit[own][unit[own] != NONE], location[own]) for own in parts]


def _ways_home(units: Units, away: Ints) -> tuple[Ints, Ints]:
    """Per unit, three units with their locations: itself, the one that is in its home, and the one in that one's."""
    arrived = arrivals(units)
    second = arrived[units.home[away]]
    farther = units.home[np.where(second == NONE, away, second)]
    return (
        np.column_stack((away, second, arrived[farther])),
        np.column_stack((units.location[away], units.home[away], farther)),
    )


def reassign(units: Units, exchange: Exchange, costs: Floats) -> None:
    """Move the units to the locations that cost least in all, by units × locations `costs`, within every rule."""
    moving, locations = exchange
    own = np.arange(len(moving))
    costs = costs - costs[own, own][:, None]
    allowed = units.allowed[np.ix_(units.group[units.contents.sku[moving]], locations)]
    costs[~allowed & (locations != units.home[moving, None])] = np.inf
    _take_out_and_bar(units.contents, moving, locations, costs)
    costs[own, own] = -1e-12 * np.abs(costs).max(initial=1e-200, where=np.isfinite(costs))  # In a tie, a unit stays.
    put_all(units.contents, moving, locations[linear_sum_assignment(costs)[1]])


@inner_kernel
def _take_out_and_bar(contents: Contents, moving: Ints, locations: Ints, costs: Floats) -> None:
    for unit in moving:
        take_out(contents, unit)
    for row in range(len(moving)):
        for column in range(len(locations)):
            if not admits(contents, moving[row], locations[column]):
                costs[row, column] = np.inf


@inner_kernel
def put_all(contents: Contents, moving: Ints, locations: Ints) -> None:
    """Put each unit, waiting or not, into its location, without any check."""
    for k in range(len(moving)):
        if contents.bin[moving[k]] != NONE:
            take_out(contents, moving[k])
        put(contents, moving[k], locations[k])
