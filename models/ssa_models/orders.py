"""The order lines that a warehouse has picked."""

from dataclasses import dataclass

import numpy as np

from ssa_models.arrays import Array, Floats, Ints, read_only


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


def weights_from(orders: Orders, skus: int) -> Floats:
    """Per SKU, its number of order lines. One without any weighs as much as the lightest with some."""
    lines = np.bincount(orders.sku[orders.sku >= 0], minlength=skus).astype(np.float64)
    return np.where(lines > 0, lines, lines[lines > 0].min() if lines.any() else 1.0)
