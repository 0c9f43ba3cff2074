"""Confidence intervals from batches of orders."""

import math

from scipy.special import stdtrit

from ssa_models.arrays import Floats

CONFIDENCE = 0.95


def ratio(above: Floats, below: Floats) -> tuple[float, float, float]:
    """Σ above / Σ below and the ends of its interval, from one pair of totals per batch. NaN where nothing is known.

    The standard error is that of the mean of above − ratio × below, over the mean of below (the delta method), so
    luck that the two totals of a batch share cancels out. The quantile is Student's.
    """
    if below.sum() == 0:
        return math.nan, math.nan, math.nan
    value, batches = float(above.sum() / below.sum()), len(above)
    if batches < 2:
        return value, math.nan, math.nan
    error = ((above - value * below) / below.mean()).std(ddof=1) / math.sqrt(batches)
    half = float(stdtrit(batches - 1, (1 + CONFIDENCE) / 2) * error)
    return value, value - half, value + half
