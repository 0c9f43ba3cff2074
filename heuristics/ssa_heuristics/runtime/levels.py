"""Replacing each distance by its rank among all distances, its *level*."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ssa_heuristics.runtime.workers import on_threads
from ssa_models.arrays import CHUNK, Floats, Ints

Levels = NDArray[np.int32]
GRID = 1 << 15
"""The number of equal steps of distance for which a level is guessed from a table."""
SAMPLE = 16
"""The guesses come from one row in this many."""
SORTED_TOGETHER = 1 << 20


def ranked(
    distance: Floats, columns: Ints, stock: Floats, checkpoint: Callable[[], None], threads: int = 1
) -> tuple[Floats, Levels, Levels]:
    """The finite distances in rising order, and the levels of these columns of `distance` and of `stock`.

    A warehouse has few distinct distances, and nearly all occur in a sample of the rows. So most levels are read from
    a table, and only the others are sorted.
    """
    sample = np.unique(np.r_[distance[::SAMPLE].take(columns[:CHUNK], axis=1).ravel(), stock[::SAMPLE].ravel(), np.inf])
    each = partial(on_threads, threads)
    top = np.clip(sample[:-1].max(initial=0), 1e-290, 1e290)
    guess = np.zeros(GRID + 1, np.int32)
    guess[_cells(sample, top)] = np.arange(len(sample))
    levels = np.empty(len(distance) * len(columns) + stock.size, np.int32)
    of_distance, of_stock = np.split(levels, [len(distance) * len(columns)])

    def look_up(start: int, values: Floats) -> tuple[Ints, Floats]:
        """Returns the places and the values of the guesses that were wrong."""
        checkpoint()
        own = guess.take(_cells(values, top), out=levels[start : start + len(values)], mode="clip")
        wrong = np.flatnonzero(sample.take(own) != values)
        return start + wrong, values[wrong]

    def renumber(start: int) -> None:
        levels[start : start + CHUNK] = renumbered.take(levels[start : start + CHUNK])

    rows, flat = max(1, CHUNK // max(1, len(columns))), stock.ravel()
    missed = each(
        lambda row: look_up(row * len(columns), distance[row : row + rows].take(columns, axis=1).ravel()),
        range(0, len(distance), rows),
    ) + each(lambda start: look_up(len(of_distance) + start, flat[start : start + CHUNK]), range(0, len(flat), CHUNK))
    places, unknown = map(np.concatenate, zip(*missed, strict=True))
    length = np.unique(np.r_[sample, unknown]) if len(unknown) else sample
    if len(length) > len(sample):
        renumbered = np.searchsorted(length, sample).astype(np.int32)
        each(renumber, range(0, len(levels), CHUNK))

    def search(start: int) -> None:
        checkpoint()
        order = start + np.argsort(unknown[start : start + SORTED_TOGETHER])  # A search in order stays in the cache.
        levels[places[order]] = np.searchsorted(length, unknown[order])

    each(search, range(0, len(unknown), SORTED_TOGETHER))
    return length[:-1], of_distance.reshape(len(distance), -1), of_stock.reshape(stock.shape)


def _cells(values: Floats, top: float) -> Ints:
    """The last cell is for inf, and for all else beyond the top."""
    cells = np.minimum(values, top / (GRID - 1.5) * GRID)
    cells /= top
    cells *= GRID - 1
    return cells.astype(np.int64)
