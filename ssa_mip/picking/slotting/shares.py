"""Each SKU's share of the coming order lines.

The forecast mixes counts of lines that fade at several speeds. The mixture is the one that would best have foretold
the latest orders from those before them, so a steady warehouse gets a long memory and a seasonal one a short.
"""

import numpy as np

from ssa_mip.picking.measuring.orders import between, shares
from ssa_models.arrays import Bools, Floats
from ssa_models.warehouse import Orders

HALF_LIVES = (1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 100)
"""The half-lives of the counts, as shares of the history."""
LATEST = 1 / 6
"""The share of the orders on which the mixture is fitted."""
EXPOSURE = 0.15
"""An SKU's count is spread over the time since its first order, plus this share of the history."""
SURPRISE = 5.0
"""The gain in log-likelihood from which the orders are believed rather than the user's weights."""
FITTING_STEPS = 50


def recency(orders: int, half_life: float) -> Floats:
    """Per order, how much it counts: the latest counts 1."""
    return 0.5 ** (np.arange(orders)[::-1] / (orders * half_life))


def line_shares(baskets: Orders, weights: Floats | None, arriving: Bools) -> Floats:
    """Per SKU, its share of the lines.

    Args:
        baskets: at least a few orders, each of which names an SKU at most once.
        weights: those that the user gave, if any.
        arriving: per SKU, whether goods are inbound. If it was never ordered, it is then new and not dead.
    """
    skus, split = len(arriving), round((1 - LATEST) * baskets.n_orders)
    earlier, seen = between(baskets, 0, split), np.bincount(baskets.sku, minlength=skus) > 0
    latest = np.bincount(baskets.sku[baskets.order >= split], minlength=skus).astype(float)
    if weights is None:  # Nothing foretells an SKU's first order, so those SKUs can't choose the mixture.
        latest *= np.bincount(earlier.sku, minlength=skus) > 0
    models, asked = _models(earlier, weights, skus)[:, latest > 0], latest[latest > 0]
    mixture = np.full(len(models), 1 / len(models))
    for _ in range(FITTING_STEPS if len(asked) else 0):  # Expectation-maximisation.
        mixture *= models @ (asked / (mixture @ models)) / asked.sum()
    if weights is not None and asked @ np.log(mixture @ models / np.maximum(models[-1], 1e-300)) < SURPRISE:
        return shares(weights)
    share = mixture @ _models(baskets, weights, skus)
    if weights is None:
        share[arriving & ~seen] = share[seen].mean()
    return share / share.sum()


def _models(baskets: Orders, weights: Floats | None, skus: int) -> Floats:
    """Models × SKUs: the shares by each fading count, even shares, and last the shares by the weights if given."""
    first = np.full(skus, baskets.n_orders - 1)
    np.minimum.at(first, baskets.sku, baskets.order)
    models = []
    for half_life in HALF_LIVES:
        counts = recency(baskets.n_orders, half_life)
        exposure = np.cumsum(counts[::-1])[::-1][first] / counts.sum()
        models.append(shares(np.bincount(baskets.sku, counts[baskets.order], skus) / (exposure + EXPOSURE)))
    return np.array([*models, np.full(skus, 1 / skus), *([] if weights is None else [shares(weights)])])
