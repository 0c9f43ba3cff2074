"""The step between the objectives of an instance's plans, which lets a bound be rounded up."""

import math

import numpy as np

from ssa_models.arrays import Floats
from ssa_models.instance import Instance

NOISE = 1e-13
"""How far, relative to its size, a value may lie from a whole number of steps. Decimals such as 0.1 need this."""
MOST_STEPS = 1e9


def common_step(values: Floats) -> float:
    """The largest step of which every value is a multiple, or 0 if there is none of a useful size."""
    values = np.unique(values[(values > 0) & np.isfinite(values)])
    if len(values) == 0:
        return 0.0
    # The smallest value, or the smallest difference, is a small multiple of any useful step.
    smallest = np.diff(values[:64], prepend=0).min()
    for parts in range(1, 101):
        if step := _fitted(values[:64], smallest / parts):
            return _fitted(values, step) or _fitted(values, 10.0 ** math.floor(math.log10(step)))
    return 0.0


def _fitted(values: Floats, guess: float) -> float:
    if not values[-1] <= guess * MOST_STEPS:
        return 0.0
    multiples = np.rint(values / guess)
    step = guess if (multiples * guess == values).all() else values[-1] / max(multiples[-1], 1)
    return float(step) if (np.abs(multiples * step - values) <= NOISE * values).all() else 0.0


def length_step(instance: Instance) -> float:
    """The step of all distances, to positions and to stock; 0 if there is none."""
    return common_step(np.concatenate((np.unique(instance.distance), np.unique(instance.stock_distance))))


def objective_step(instance: Instance, radii: Floats | None = None) -> float:
    """A step that divides the objective of every plan, to within `NOISE`; 0 if there is none.

    `radii` holds every value that a radius can take, and saves reading all distances.
    """
    return common_step(instance.weights) * (length_step(instance) if radii is None else common_step(radii))


def rounded_up(bound: float, step: float) -> float:
    """The least multiple of `step` that a proven bound leaves possible."""
    if step == 0 or not 0 < bound < step * 1e11:
        return bound
    return max(bound, step * math.ceil(bound * (1 - 10 * NOISE) / step))
