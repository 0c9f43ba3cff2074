"""The Lagrangian bound (Geoffrion 1974) that relaxes the positions' capacities c_s.

At prices λ ≥ 0, let the term t_i be at most the least w_i z_i + λ(cover) of SKU i. Then Z ≥ Σ t_i − Σ λ_s c_s.
"""

import math
from typing import NamedTuple

from ssa_models.arrays import Floats

ROUNDING = 1e-13
"""This share of the sums comes off the bound. A term takes a few floating-point operations, and the sums are exact."""


class LagrangianBound(NamedTuple):
    """In every plan, w_i z_i plus the prices of SKU i's items is at least its term, so Z is at least `bound`."""

    terms: Floats
    bound: float
    position_prices: Floats  # what a usual item pays at each position of the instance
    limit_prices: Floats | None = None  # as in a Result


def lagrangian_value(terms: Floats, worth: Floats) -> float:
    """`worth` holds price × capacity for each relaxed limit."""
    paid, total = math.fsum(terms.tolist()), math.fsum(worth[worth > 0].tolist())
    return paid - total - ROUNDING * (paid + total)
