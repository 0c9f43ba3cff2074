"""Rows of a put-away list as numbers. Tours and stops count from 1, and are 0 in a row that has none."""

import numpy as np

from ssa_models.arrays import Ints

LOCATION, SKU, LOT, TOTE, PIECES, TOUR, STOP = range(7)
GOODS = slice(SKU, TOTE + 1)
"""The columns that tell one line of a delivery from another."""


def no_list_rows() -> Ints:
    return np.zeros((0, STOP + 1), np.int64)


def without_tours(rows: Ints) -> Ints:
    """Rows of (location, SKU, lot, tote, pieces) as rows of a list."""
    return np.column_stack((rows, np.zeros((len(rows), 2), np.int64)))
