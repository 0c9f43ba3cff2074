"""The orders that a warehouse can expect, learnt from those that it had."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssa_mip.picking.measuring.orders import FEWEST_TO_SPLIT, LINES, batched, between, own_orders, shares, starts
from ssa_mip.picking.slotting.affinity import Lifts, count_lifts, missing_line, no_lifts
from ssa_mip.picking.slotting.shares import LATEST, line_shares, recency
from ssa_models.arrays import Floats, Ints
from ssa_models.checks import Lines
from ssa_models.goods import summed
from ssa_models.warehouse import Orders, Warehouse

SAMPLES = 32
"""The quantities that are kept for each SKU."""
LONGEST_TOUR = 400
"""A practice tour is cut to about this many lines."""
TOUR_HALF_LIFE, LIFT_HALF_LIFE = 0.25, 0.4
"""How fast past tours and their lifts fade, as shares of the history."""
MOST_PAIRS = 8_000_000
"""The pairs of lines on which lifts are counted."""
TESTED_ORDERS, TESTED_PAIRS = 300, 1_000_000
"""The orders on which lifts are put to the test, and the pairs of lines from which they are counted for it."""
FEWEST_TOURS = 6
"""A history too short for so many whole batches is cut into smaller ones."""
ENOUGH_TOURS = 100
"""With this many past tours, half of the practice tours are past ones, and half are drawn by the shares."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """What the coming pick tours ask for.

    Attributes:
        baskets, chance: the lines of past tours, and how likely each is to come again.
        drawn: the share of tours that have only the size of a past one, and SKUs drawn by `share`.
        share: per SKU, its share of the lines.
        quantities: SKUs × SAMPLES, pieces that a line may ask for.
        lifts: which SKUs are ordered together.
    """

    baskets: Orders
    chance: Floats
    drawn: float
    share: Floats
    quantities: Ints
    lifts: Lifts

    @cached_property
    def _starts(self) -> Ints:
        return starts(self.baskets)

    @cached_property
    def rate(self) -> Floats:
        """Per SKU, its lines in an average tour."""
        return self.share * float(self.chance @ np.diff(self._starts))

    def incomplete_orders(self, count: int, rng: np.random.Generator) -> tuple[Orders, Ints]:
        """Orders that each lack a line, and the number of lines that each had before."""
        bounds, chosen = self._starts, rng.choice(len(self.chance), count, p=self.chance)
        sizes = np.diff(bounds)[chosen]
        order = np.repeat(np.arange(count), sizes)
        place = np.arange(len(order)) - np.searchsorted(order, order)
        lines = bounds[chosen][order] + place
        sku, quantity = self.baskets.sku[lines], self.baskets.quantity[lines]
        drawn = (rng.random(count) < self.drawn)[order]
        sku[drawn] = rng.choice(len(self.share), drawn.sum(), p=self.share)
        quantity[drawn] = self.quantities[sku[drawn], rng.integers(SAMPLES, size=drawn.sum())]
        keep = (place != rng.integers(sizes)[order]) & (rng.random(len(order)) * sizes[order] < LONGEST_TOUR)
        # A last line that asks for nothing keeps the orders at the end that have no line left.
        return Orders(np.r_[order[keep], count - 1], np.r_[sku[keep], -1], np.r_[quantity[keep], 0]), sizes


def forecast(warehouse: Warehouse, lines: Lines | None, rng: np.random.Generator) -> Forecast:
    """From the warehouse's orders. If `lines` is given or they are too few, from its weights."""
    own, skus, batch = own_orders(warehouse), len(warehouse.skus), warehouse.picking.batch
    if own is None or lines is not None:
        return _by_weights(warehouse.weights, lines or LINES, batch)
    orders = _baskets(own)
    if orders.n_orders < FEWEST_TO_SPLIT:
        return _by_weights(warehouse.weights, LINES, batch)
    # Lines are batched after the counting of lifts, since the orders of one tour have nothing to do with each other.
    tours = orders if batch == 1 else _baskets(batched(orders, min(batch, orders.n_orders // FEWEST_TOURS)))
    share = line_shares(tours, None if warehouse.weights_from_orders else warehouse.weights, warehouse.inbound > 0)
    lifts, drawn, chance = no_lifts(skus), 1.0, recency(tours.n_orders, TOUR_HALF_LIFE)
    if _lifts_foretell(orders, share, rng):
        lifts = count_lifts(orders, recency(orders.n_orders, LIFT_HALF_LIFE), skus, MOST_PAIRS)
        drawn = ENOUGH_TOURS / (ENOUGH_TOURS + tours.n_orders)
    return Forecast(tours, chance / chance.sum(), drawn, share, _quantities(tours, chance, warehouse), lifts)


def _baskets(orders: Orders) -> Orders:
    """The orders that ask for goods which are held, with one line for each SKU."""
    useful = (orders.sku >= 0) & (orders.quantity > 0)
    order, sku, quantity = summed(np.column_stack((orders.order, orders.sku, orders.quantity))[useful]).T
    return Orders(np.unique(order, return_inverse=True)[1], sku, quantity)


def _by_weights(weights: Floats, lines: Lines, batch: int) -> Forecast:
    """Tours of one piece a line, in every size that the range of lines gives."""
    skus = len(weights)
    sizes = np.arange(min(lines[0], LONGEST_TOUR), min(lines[1], LONGEST_TOUR) + 1)
    sizes = np.minimum(sizes * batch, LONGEST_TOUR)
    order = np.repeat(np.arange(len(sizes)), sizes)
    baskets, ones = Orders(order, np.zeros_like(order), np.ones_like(order)), np.ones((skus, SAMPLES), np.int64)
    return Forecast(baskets, np.full(len(sizes), 1 / len(sizes)), 1.0, shares(weights), ones, no_lifts(skus))


def _lifts_foretell(baskets: Orders, share: Floats, rng: np.random.Generator) -> bool:
    """Whether lifts from earlier orders clearly beat the shares alone at naming a hidden line of the latest ones."""
    split = baskets.n_orders - min(TESTED_ORDERS, round(LATEST * baskets.n_orders))
    latest = between(baskets, split, baskets.n_orders)
    first, count = starts(latest), latest.n_orders
    hidden = rng.integers(first[:-1], first[1:])
    shown = first - np.arange(count + 1), np.delete(latest.sku, hidden)
    lifts = count_lifts(between(baskets, 0, split), np.ones(split), len(share), TESTED_PAIRS)
    with_lifts, without = (
        np.log(missing_line(model, share, *shown)[np.arange(count), latest.sku[hidden]] + 1e-30)
        for model in (lifts, no_lifts(len(share)))
    )
    gain = with_lifts - without
    return bool(gain.mean() > 2 * gain.std() / np.sqrt(count))


def _quantities(baskets: Orders, chance: Floats, warehouse: Warehouse) -> Ints:
    """Per SKU, quantiles of its lines' pieces. One without lines gets the usual share of a slot."""
    skus = len(warehouse.skus)
    turn = np.lexsort((baskets.quantity, baskets.sku))
    sku, quantity, counts = baskets.sku[turn], baskets.quantity[turn], chance[baskets.order[turn]]
    total = np.bincount(sku, counts, skus)
    # Each SKU's lines fill a stretch of length 1 on this scale.
    scale, seen = np.cumsum(counts / total[sku]), np.flatnonzero(total)
    quantiles = np.arange(len(seen))[:, None] + (np.arange(SAMPLES) + 0.5) / SAMPLES
    usual = np.ceil(np.median(quantity / warehouse.per_slot[sku]) * warehouse.per_slot)
    table = np.repeat(np.minimum(usual, 2.0**53).astype(np.int64)[:, None], SAMPLES, axis=1)
    table[seen] = quantity[np.searchsorted(scale, quantiles)]
    return table
