"""The Lagrangian bound (Geoffrion 1974) that relaxes the positions' capacities c_s.

At prices λ ≥ 0, let the term t_i be at most the least w_i z_i + λ(cover) of SKU i. Then Z ≥ Σ t_i − Σ λ_s c_s.
"""

import math
from typing import NamedTuple

from ssa_heuristics.covers.pricing import Prices
from ssa_models.arrays import Floats, Ints

ROUNDING = 1e-13
"""This share of the sums comes off the bound. A term takes three floating-point operations, and the sums are exact."""


class LagrangianBound(NamedTuple):
    """In every plan, w_i z_i plus the prices of SKU i's items is at least its term, so Z is at least `bound`."""

    prices: Prices
    terms: Floats
    bound: float


def lagrangian_bound(prices: Prices, terms: Floats, capacity: Ints) -> LagrangianBound:
    paid, worth = math.fsum(terms), math.fsum(prices.unit * prices.price * capacity)
    return LagrangianBound(prices, terms, paid - worth - ROUNDING * (paid + worth))
