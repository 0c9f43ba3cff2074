"""Deliveries that replace what was picked, and the walk that puts goods away."""

from dataclasses import replace

import numpy as np

from ssa_mip.partial import what_fits
from ssa_mip.picking.policies.planner import Planner
from ssa_mip.picking.routing.distances import Floor
from ssa_mip.picking.routing.put_away import put_away_tours
from ssa_models.arrays import Ints
from ssa_models.goods import slots_for, summed
from ssa_models.warehouse import Warehouse, item_rows, put_away_rows, with_changed_goods

ITEMS_ON_A_CART = 20
"""A put-away tour carries so many items, or one tote, unless the warehouse's `picking` says otherwise."""


def with_cart(warehouse: Warehouse, items: int = ITEMS_ON_A_CART) -> Warehouse:
    """The warehouse with a cart of so many items, unless it has one, so that a planner knows what is counted."""
    return with_changed_goods(warehouse, picking=replace(warehouse.picking, cart=warehouse.picking.cart or items))


def filled_slots(warehouse: Warehouse) -> Ints:
    """Rows of (SKU, lot, slots): what the stock and the inbound goods fill together."""
    items = item_rows(warehouse)
    arriving = np.column_stack((items[:, :2], np.ones(len(items), dtype=np.int64)))
    return summed(np.vstack((_slots(warehouse, warehouse.stock_lots), arriving)))


def _slots(warehouse: Warehouse, stock: Ints) -> Ints:
    _, sku, lot, pieces = summed(stock, 4).T
    return np.column_stack((sku, lot, slots_for(pieces, warehouse.per_slot[sku])))


def refill(known: Warehouse, stock: Ints, target: Ints, planner: Planner, seed: int) -> Ints:
    """Deliver a full item for each slot that picking has emptied, and have the policy put them away.

    Args:
        known: the warehouse as the policy may know it. Its own goods are not used.
        stock: what is left, as rows of (location, SKU, lot, pieces).
        target: from `filled_slots`. An item that finds no room now is delivered again with the next refill.

    Returns:
        A row of (location, SKU, lot, tote, pieces) for each item that was put away.
    """
    missing = summed(np.vstack((target, _slots(known, stock) * (1, 1, -1))))
    sku, lot, slots = missing[missing[:, -1] > 0].T
    if len(sku) == 0:
        return np.empty((0, 5), dtype=np.int64)
    pieces = slots * known.per_slot[sku]
    now = with_changed_goods(
        known,
        stock=stock[:, [0, 1, 3]],
        stock_lots=stock,
        pending=stock[:0],
        listed=known.listed[:0],
        inbound=np.bincount(sku, pieces, len(known.skus)),
        delivery=np.column_stack((sku, lot, 0 * lot, pieces)),
    )
    now = what_fits(now)[0]  # The slots that were emptied can be blocked, or too small for what is delivered.
    if not now.inbound.any():
        return np.empty((0, 5), dtype=np.int64)
    rows = put_away_rows(now, planner.plan(now, seed))
    if len(now.skus) < len(known.skus):  # An SKU that ran out and found no room has been left out.
        number = {code: k for k, code in enumerate(known.skus)}
        rows[:, 1] = np.array([number[code] for code in now.skus])[rows[:, 1]]
    return rows


def with_arrivals(stock: Ints, items: Ints) -> Ints:
    """Rows of (location, SKU, lot, pieces), once these rows of (location, SKU, lot, tote, pieces) are put away."""
    return summed(np.vstack((stock, items[:, [0, 1, 2, 4]])), 4)


def put_away_walk(warehouse: Warehouse, floor: Floor, items: Ints) -> tuple[float, int]:
    """The distance and the stops of the tours that put away these rows of (location, SKU, lot, tote, pieces)."""
    totes = items[:, 3] if items[:, 3].any() else None
    cart = warehouse.picking.cart or (ITEMS_ON_A_CART if totes is None else 1)
    tours = put_away_tours(warehouse, floor, items[:, 0], cart, totes)
    return float(tours.lengths.sum()), int(tours.stops.sum())
