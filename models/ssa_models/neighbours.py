"""The places that lie nearest to each place, in a straight line."""

import numpy as np

from ssa_models.arrays import Floats, Ints

MOST_FOR_ALL_PAIRS = 600
"""Comparing all pairs of so many places is quicker than loading scipy's tree."""


def nearest_neighbours(places: Floats, count: int) -> tuple[Floats, Ints]:
    """Places × `count`: the distances to each place's nearest ones, itself included, rising, and their indices."""
    if len(places) > MOST_FOR_ALL_PAIRS:
        from scipy.spatial import KDTree

        distances, indices = KDTree(places).query(places, k=range(1, count + 1))
        return distances, indices
    squares = sum(((column[:, None] - column) ** 2 for column in places.T), np.zeros((len(places), len(places))))
    indices = np.argsort(squares, axis=1, kind="stable")[:, :count]
    return np.sqrt(np.take_along_axis(squares, indices, axis=1)), indices
