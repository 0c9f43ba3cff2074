"""Placing items one by one without ever stranding a later one.

Every item that still waits holds a reservation in some zone (see `network`). An item may take a slot exactly if
the other reservations can be shifted out of its way along an augmenting path.
"""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.feasibility.flow import Network
from ssa_heuristics.runtime.kernel import inner_kernel
from ssa_models.arrays import Bools, Ints


class Reservations(NamedTuple):
    family: Ints  # per SKU
    zone: Ints  # per position
    open: Bools  # families × zones; false once no complete plan can use the pair
    held: Ints  # zones × families
    spare: Ints  # per zone, the free slots that nobody holds
    room: Ints  # per zone, all free slots
    starts: Ints  # family f's zones are neighbours[starts[f] : starts[f + 1]]; the zones' families follow
    neighbours: Ints
    queue: Ints  # the rest is scratch space of the path search
    reached_by: Ints  # per zone, the family that would move in, or -1
    reached_from: Ints  # per family, the zone that it would leave, or -1


def reservations(net: Network, flow: Ints) -> Reservations:
    families, zones = net.allowed.shape
    return Reservations(
        net.family,
        net.zone,
        net.allowed.copy(),
        flow.T.copy(),
        net.slots - flow.sum(axis=0),
        net.slots.copy(),
        np.cumsum(np.r_[0, net.allowed.sum(axis=1), net.allowed.sum(axis=0)]),
        np.r_[np.nonzero(net.allowed)[1], np.nonzero(net.allowed.T)[1]],
        np.zeros(zones, dtype=np.int64),
        np.full(zones, -1),
        np.full(families, -1),
    )


@inner_kernel
def take(book: Reservations, family: int, zone: int) -> bool:
    """Give a waiting item of the family a slot in the zone, unless that would strand another item."""
    if not book.open[family, zone]:
        return False
    given_up, k = zone, book.starts[family]
    while book.held[given_up, family] == 0:
        given_up, k = book.neighbours[k], k + 1
    book.held[given_up, family] -= 1
    book.spare[given_up] += 1
    taken = make_room(book, zone)
    if taken:
        book.spare[zone] -= 1
        book.room[zone] -= 1
    else:
        book.held[given_up, family] += 1
        book.spare[given_up] -= 1
    return taken


@inner_kernel
def reserve(book: Reservations, family: int) -> bool:
    """Add one reservation for the family, if the others can be kept."""
    for shifting in (False, True):
        for k in range(book.starts[family], book.starts[family + 1]):
            zone = book.neighbours[k]
            if book.open[family, zone] and (book.spare[zone] > 0 or (shifting and make_room(book, zone))):
                book.held[zone, family] += 1
                book.spare[zone] -= 1
                return True
    return False


@inner_kernel
def make_room(book: Reservations, zone: int) -> bool:
    """Shift reservations until the zone has a spare slot. False if none can be had."""
    if book.spare[zone] > 0:
        return True
    end, visited = _search(book, zone)
    if end >= 0:
        book.spare[end] -= 1
        book.spare[zone] += 1
        at = end
        while at != zone:
            mover = book.reached_by[at]
            book.held[at, mover] += 1
            at = book.reached_from[mover]
            book.held[at, mover] -= 1
    else:
        _close(book, visited)
    for k in range(visited):
        book.reached_by[book.queue[k]] = -1
    for family in range(len(book.reached_from)):
        book.reached_from[family] = -1
    return end >= 0


@inner_kernel
def _search(book: Reservations, start: int) -> tuple[int, int]:
    """Breadth first to a zone with a spare slot: that zone or -1, and how many zones are in the queue."""
    families = len(book.reached_from)
    book.queue[0], book.reached_by[start] = start, 0
    done, visited = 0, 1
    while done < visited:
        zone = book.queue[done]
        done += 1
        for k in range(book.starts[families + zone], book.starts[families + zone + 1]):
            family = book.neighbours[k]
            if book.held[zone, family] == 0 or book.reached_from[family] >= 0:
                continue
            book.reached_from[family] = zone
            for m in range(book.starts[family], book.starts[family + 1]):
                other = book.neighbours[m]
                if book.open[family, other] and book.reached_by[other] < 0:
                    book.queue[visited], book.reached_by[other] = other, family
                    visited += 1
                    if book.spare[other] > 0:
                        return other, visited
    return -1, visited


@inner_kernel
def _close(book: Reservations, visited: int) -> None:
    """After a failed search, the families that it met need all of the zones that it met: shut the others out."""
    families = len(book.reached_from)
    for q in range(visited):
        zone = book.queue[q]
        for k in range(book.starts[families + zone], book.starts[families + zone + 1]):
            if book.reached_from[book.neighbours[k]] < 0:
                book.open[book.neighbours[k], zone] = False
