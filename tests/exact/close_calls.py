"""Seeded small instances whose best plans differ by less than a solver's tolerances."""

import math
from dataclasses import replace

import numpy as np

from ssa_models.instance import Instance
from tests.odd import brute_force, odd_instance

KINDS = ("near ties", "large offsets", "float32 noise", "many scales", "light and heavy")


def close_call(seed):
    """An odd instance with its distances or weights changed in the way that `KINDS[seed % 5]` names."""
    instance, rng = odd_instance(seed, skus=5, positions=7, points=6), np.random.default_rng([seed, 1])
    kind, weights = KINDS[seed % len(KINDS)], rng.integers(1, 6, instance.n_skus).astype(float)
    noise, offset, tenth = 10.0 ** -rng.integers(5, 10), 10.0 ** rng.integers(4, 10), rng.choice([0.1, 0.3, 1.1])

    def lengths(shape):
        whole = rng.integers(1, 12, shape)
        if kind == "near ties":
            return whole + noise * rng.integers(0, 9, shape)
        if kind == "large offsets":
            return offset + whole
        if kind == "float32 noise":  # The same length, summed in two parts, is rounded in different ways.
            first = rng.integers(0, 60, shape)
            return ((first * tenth).astype(np.float32) + ((60 + whole - first) * tenth).astype(np.float32)).astype(
                float
            )
        return 10.0 ** rng.uniform(-4, 8, shape) if kind == "many scales" else whole * rng.random(shape)

    if kind == "light and heavy":
        weights = 10.0 ** rng.uniform(-5, 5, instance.n_skus)
    stock = np.where(np.isfinite(instance.stock_distance), lengths(instance.stock_distance.shape), np.inf)
    return replace(instance, distance=lengths(instance.distance.shape), stock_distance=stock, weights=weights)


def close_calls(seeds):
    """(seed, instance, optimum) for each seed whose instance has a plan."""
    for seed in seeds:
        instance = close_call(seed)
        if (optimum := brute_force(instance)) < math.inf:
            yield seed, instance, optimum


def contested(seed):
    """SKUs of two items that want the same few slots, which often leaves the master problem short of the optimum."""
    rng = np.random.default_rng(seed)
    rules = {"allowed": np.arange(8) >= 2 * np.arange(3)[:, None], "group": [0, 0, 1, 2]} if seed % 2 else {}
    return Instance(rng.integers(1, 30, (8, 8)), [2] * 4, rng.integers(1, 4, 4), rng.integers(15, 60, (4, 8)), **rules)
