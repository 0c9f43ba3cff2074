"""A warehouse with names, coordinates and pieces, and the instance of arrays that it poses."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ssa_models.arrays import Array, Bools, Floats, Ints, read_only
from ssa_models.instance import Instance
from ssa_models.layout.walkways import Layout
from ssa_models.notices import Account, Notice, as_notice
from ssa_models.picking import Picking
from ssa_models.plan import nearest_units
from ssa_models.result import Plan, placements_of
from ssa_models.rules import Rules


@dataclass(frozen=True, eq=False)
class Orders:
    """Order lines. Orders are numbered from 0 in time order.

    Attributes:
        order, sku, quantity: one entry per line. `sku` is -1 for goods that are not held.
        codes: per order, the user's own code, if there is one.
        dates: per order, its date and time as datetime64[s], if every order has one.
    """

    order: Ints
    sku: Ints
    quantity: Ints
    codes: tuple[str, ...] | None = None
    dates: Array | None = None

    def __post_init__(self) -> None:
        for name in ("order", "sku", "quantity"):
            object.__setattr__(self, name, read_only(np.array(getattr(self, name), dtype=np.int64)))
        if self.dates is not None:
            object.__setattr__(self, "dates", read_only(np.array(self.dates, dtype="datetime64[s]")))

    @property
    def n_orders(self) -> int:
        return int(self.order.max(initial=-1)) + 1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Warehouse:
    """What `read_warehouse` and `generate` return. Solve its `instance`.

    Attributes:
        layout: the walkways.
        locations, location_xy, capacity: per location, its code, its coordinates, and its slots, used or free.
        point_xy: the measuring points.
        skus, weights, per_slot, inbound: per SKU, its code, its weight, the pieces that fill a slot, and the pieces
            to put away. The instance has the same SKUs in the same order.
        stock: rows of (location, SKU, pieces), one per pair, sorted.
        rules: size classes, zones and blocked locations.
        orders: the order lines, if any.
        weights_from_orders: whether the weights count these order lines.
        depot: where tours start and end, if known.
        picking: how those tours are formed and walked.
        notices: what was assumed or left out in reading, with the `warnings`. Each is a string with a `kind`.
        accounts: for each table that was read, what became of its rows.
    """

    layout: Layout
    locations: tuple[str, ...]
    location_xy: Floats
    capacity: Ints
    point_xy: Floats
    skus: tuple[str, ...]
    weights: Floats
    per_slot: Ints
    inbound: Ints
    stock: Ints
    rules: Rules = Rules()
    orders: Orders | None = None
    weights_from_orders: bool = False
    depot: tuple[float, float] | None = None
    picking: Picking = Picking()
    notices: tuple[Notice, ...] = ()
    accounts: tuple[Account, ...] = ()

    def __post_init__(self) -> None:
        for names, dtype in (("location_xy point_xy weights", np.float64), ("capacity per_slot inbound", np.int64)):
            for name in names.split():
                object.__setattr__(self, name, read_only(np.array(getattr(self, name), dtype=dtype)))
        object.__setattr__(self, "stock", read_only(summed(self.stock)))
        object.__setattr__(self, "notices", tuple(map(as_notice, self.notices)))

    def __repr__(self) -> str:
        return (
            f"Warehouse({len(self.locations)} locations, {len(self.skus)} SKUs, {self.items.sum()} items to put away, "
            f"layout from {self.layout.kind})"
        )

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The notices which say that a plan may be wrong for this warehouse."""
        return tuple(notice for notice in self.notices if notice.is_warning)

    @property
    def items(self) -> Ints:
        """Per SKU, the slots that its inbound pieces need."""
        return slots_for(self.inbound, self.per_slot)

    @cached_property
    def used(self) -> Ints:
        """Per location, the slots that hold stock. A started slot is a used slot."""
        location, sku, pieces = self.stock.T
        used = np.zeros(len(self.locations), dtype=np.int64)
        np.add.at(used, location, slots_for(pieces, self.per_slot[sku]))
        return read_only(used)

    @cached_property
    def free(self) -> Ints:
        """Per location, the slots that can take an item."""
        free = np.maximum(self.capacity - self.used, 0)
        return read_only(free if self.rules.blocked is None else np.where(self.rules.blocked, 0, free))

    @cached_property
    def open_locations(self) -> Ints:
        """The location of each position of the instance."""
        return read_only(np.flatnonzero(self.free))

    @cached_property
    def instance(self) -> Instance:
        allowed, group = self.rules.permissions(len(self.skus), self.open_locations)
        distance = self.layout.distances(self.point_xy, self.location_xy)
        stock_distance = self._stock_distance(distance)
        distance = distance[:, self.open_locations]
        return Instance(
            distance, self.items, self.weights, stock_distance, allowed, group, self.free[self.open_locations]
        )

    def put_away(self, placements: Plan) -> Ints:
        """A plan as rows of (location, SKU, pieces). Each item is a full slot, but for the last of its SKU."""
        sku, position = placements_of(self.instance, placements).T
        before = np.arange(len(sku)) - np.searchsorted(sku, sku)
        pieces = np.minimum(self.per_slot[sku], self.inbound[sku] - before * self.per_slot[sku])
        return summed(np.column_stack((self.open_locations[position], sku, pieces)))

    def after(self, placements: Plan) -> "Warehouse":
        """The warehouse once this plan is carried out: more stock, nothing inbound."""
        stock = np.vstack((self.stock, self.put_away(placements)))
        return replace(self, stock=stock, inbound=np.zeros_like(self.inbound))

    def held(self) -> "Warehouse":
        """The same without the SKUs that have neither stock nor inbound, which no instance can hold."""
        keep: Bools = self.inbound > 0
        keep[self.stock[:, 1]] = True
        if keep.all():
            return self
        number = np.r_[np.where(keep, np.cumsum(keep) - 1, -1), -1]
        return replace(
            self,
            skus=tuple(name for name, kept in zip(self.skus, keep, strict=True) if kept),
            weights=self.weights[keep],
            per_slot=self.per_slot[keep],
            inbound=self.inbound[keep],
            stock=np.column_stack((self.stock[:, 0], number[self.stock[:, 1]], self.stock[:, 2])),
            rules=self.rules.of_skus(np.flatnonzero(keep)),
            orders=self.orders and replace(self.orders, sku=number[self.orders.sku]),
        )

    def _stock_distance(self, distance: Floats) -> Floats:
        location, sku, _ = self.stock[np.argsort(self.stock[:, 1], kind="stable")].T
        return nearest_units(distance, sku, location, np.full((len(self.skus), len(distance)), np.inf))


def slots_for(pieces: Ints, per_slot: Ints) -> Ints:
    """The slots that these pieces take. A started slot is a used slot."""
    return -(-pieces // per_slot)


def summed(rows: ArrayLike) -> Ints:
    """Rows of (location, SKU, pieces), sorted, with repeated pairs added up and empty ones dropped."""
    location, sku, pieces = np.asarray(rows, dtype=np.int64).reshape(-1, 3).T
    skus = int(sku.max(initial=0)) + 1
    pairs, pair = np.unique(location * skus + sku, return_inverse=True)
    total = np.zeros(len(pairs), dtype=np.int64)
    np.add.at(total, pair, pieces)
    return np.column_stack((*np.divmod(pairs, skus), total))[total != 0]
