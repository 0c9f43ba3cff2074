"""Whether every item can be placed, and plans that mind the rules but no distance."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ssa_heuristics.feasibility.flow import Network, crowded_families, largest_flow, network
from ssa_heuristics.feasibility.reservations import Reservations, reservations, reserve, take
from ssa_heuristics.runtime.kernel import inner_kernel
from ssa_models.arrays import Bools, Floats, Ints, read_only
from ssa_models.instance import Instance
from ssa_models.plan import as_placements, item_skus


@dataclass(frozen=True, eq=False)
class Feasibility:
    """Whether a plan exists. If none does, `skus` have `shortfall` more items than `positions` have slots.

    `positions` are all that those SKUs may use, and no plan leaves fewer than `shortfall` items over.
    """

    feasible: bool
    skus: Ints
    positions: Ints
    shortfall: int

    def __bool__(self) -> bool:
        return self.feasible

    def __str__(self) -> str:
        if self.feasible:
            return "every item can be placed"
        return (
            f"no plan exists: the items of SKUs {_listed(self.skus)} outnumber the slots open to them "
            f"(positions {_listed(self.positions)}) by {self.shortfall}"
        )


def _listed(indices: Ints, shown: int = 10) -> str:
    more = f" and {len(indices) - shown} more" if len(indices) > shown else ""
    return f"{indices[:shown].tolist()}{more}"


class InfeasibleError(ValueError):
    """No plan places every item. `.feasibility` says why."""

    def __init__(self, feasibility: Feasibility) -> None:
        super().__init__(str(feasibility))
        self.feasibility = feasibility

    def __reduce__(self) -> tuple[Any, ...]:
        return InfeasibleError, (self.feasibility,)


def check_feasibility(instance: Instance) -> Feasibility:
    """Look for a matching of all items to slots; where there is none, name the SKUs and positions that prove it."""
    if not isinstance(instance, Instance):
        raise ValueError(f"instance is a {type(instance).__name__}, but must be an Instance")
    net = network(instance)
    return _verdict(instance, net, largest_flow(net))


def _verdict(instance: Instance, net: Network, flow: Ints) -> Feasibility:
    shortfall = int(net.items.sum() - flow.sum())
    crowded = crowded_families(net, flow)
    skus = np.flatnonzero(crowded[net.family] & (instance.items > 0))
    positions = np.flatnonzero(np.take(net.allowed[crowded].any(axis=0), net.zone))
    return Feasibility(shortfall == 0, read_only(skus), read_only(positions), shortfall)


def reserve_all(instance: Instance) -> Reservations:
    """A reservation for every item, or an InfeasibleError."""
    net = network(instance)
    flow = largest_flow(net)
    if flow.sum() < net.items.sum():
        raise InfeasibleError(_verdict(instance, net, flow))
    return reservations(net, flow)


def matching(instance: Instance) -> Ints:
    """The plan of the perfect matching."""
    return complete(instance, reserve_all(instance), np.full(instance.n_items, -1))


def complete(instance: Instance, book: Reservations, positions: Ints) -> Ints:
    """The plan in which each item whose position is still -1 takes a slot in the zone reserved for it."""
    waiting = np.flatnonzero(positions < 0)
    waiting = waiting[np.argsort(book.family[item_skus(instance)[waiting]], kind="stable")]
    family, zone = np.nonzero(book.held.T)
    zones = np.repeat(zone, book.held[zone, family])
    order = np.argsort(zones, kind="stable")
    rank = np.arange(len(zones)) - np.searchsorted(zones[order], zones[order])
    room = instance.capacity - np.bincount(positions[positions >= 0], minlength=instance.n_positions)
    filled = positions.copy()
    filled[waiting[order]] = _slot_positions(book, room, zones[order], rank)
    return as_placements(instance, filled)


def _slot_positions(book: Reservations, room: Ints, zones: Ints, rank: Ints) -> Ints:
    """The position that holds slot number `rank` of each of these zones."""
    by_zone = np.argsort(book.zone, kind="stable")
    before = np.r_[0, np.cumsum(room[by_zone])]
    first_slot = before[np.searchsorted(book.zone[by_zone], zones)]
    return by_zone[np.searchsorted(before, first_slot + rank, side="right") - 1]


def random_plan(instance: Instance, rng: np.random.Generator) -> Ints:
    """Items, in random order, each take a random one of the free slots that keep the rest feasible."""
    book = reserve_all(instance)
    slots = book.room.copy()
    order = rng.permutation(instance.n_items)
    zones = np.empty_like(order)
    _draw_zones(book, book.family[item_skus(instance)[order]], rng.random(len(order)), zones)
    used, counts = np.unique(zones, return_counts=True)
    ranks = [rng.choice(slots[zone], count, replace=False) for zone, count in zip(used, counts, strict=True)]
    by_zone = np.argsort(zones, kind="stable")
    positions = np.empty_like(order)
    positions[order[by_zone]] = _slot_positions(
        book, instance.capacity, zones[by_zone], np.concatenate([order[:0], *ranks])
    )
    return as_placements(instance, positions)


@inner_kernel
def _draw_zones(book: Reservations, families: Ints, draws: Floats, zones: Ints) -> None:
    for item, family in enumerate(families):
        zones[item] = _drawn_zone(book, family, draws[item])
        while not take(book, family, zones[item]):
            # The draw that failed is no longer uniform, but its low digits are.
            draws[item] = draws[item] * 7919 % 1
            zones[item] = _drawn_zone(book, family, draws[item])


@inner_kernel
def _drawn_zone(book: Reservations, family: int, draw: float) -> int:
    """A zone open to the family, with a chance in proportion to its free slots."""
    zones = book.neighbours[book.starts[family] : book.starts[family + 1]]
    total = 0
    for zone in zones:
        total += book.room[zone] * book.open[family, zone]
    slot = min(int(draw * total), total - 1)
    for zone in zones:
        slot -= book.room[zone] * book.open[family, zone]
        if slot < 0:
            return int(zone)
    return -1


def first_fit(instance: Instance, sku_order: ArrayLike, position_order: ArrayLike) -> Ints:
    """SKU by SKU, each item takes the first position in `position_order` that keeps the rest feasible."""
    skus = _permutation("sku_order", sku_order, instance.n_skus)
    candidates = _permutation("position_order", position_order, instance.n_positions)
    book = reserve_all(instance)
    sequence = np.repeat(skus, instance.items[skus])
    positions = np.empty_like(sequence)
    cursors = np.zeros(len(book.open), dtype=np.int64)
    _fit(book, book.family[sequence], candidates, instance.capacity.copy(), cursors, positions)
    return as_placements(instance, positions[np.argsort(sequence, kind="stable")])


def _permutation(name: str, given: ArrayLike, size: int) -> Ints:
    if not np.array_equal(np.sort(given), np.arange(size)):
        raise ValueError(f"{name} must hold each of the numbers below {size} once")
    return np.array(given, dtype=np.int64)


@inner_kernel
def _fit(book: Reservations, families: Ints, candidates: Ints, room: Ints, cursors: Ints, positions: Ints) -> None:
    """A position that a family once had to skip stays useless to it, so its cursor only moves on."""
    for item, family in enumerate(families):
        position = candidates[cursors[family]]
        while room[position] == 0 or not take(book, family, book.zone[position]):
            cursors[family] += 1
            position = candidates[cursors[family]]
        room[position] -= 1
        positions[item] = position


def placeable_items(instance: Instance) -> Ints:
    """Per SKU, how many items a largest partial plan places.

    Where there is a choice, each SKU without stock gets one item first, and heavy SKUs go before light ones.
    """
    net = network(instance)
    book = reservations(net, np.zeros(net.allowed.shape, dtype=np.int64))
    heavy_first = np.argsort(-instance.weights, kind="stable")
    placed = np.zeros(instance.n_skus, dtype=np.int64)
    for wanted in (np.where(np.isinf(instance.stock_distance).any(axis=1), 1, 0), instance.items.copy()):
        _admit(book, heavy_first, wanted, placed, np.zeros(len(net.items), dtype=bool))
    return placed


@inner_kernel
def _admit(book: Reservations, skus: Ints, wanted: Ints, placed: Ints, full: Bools) -> None:
    """The sets of items that can be matched form a matroid, so admitting them greedily gives a largest one."""
    for sku in skus:
        family = book.family[sku]
        while placed[sku] < wanted[sku] and not full[family]:
            if reserve(book, family):
                placed[sku] += 1
            else:
                full[family] = True
