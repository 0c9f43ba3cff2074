"""Seeded odd instances, small enough to solve by trying every plan."""

import itertools
import math
from functools import cache

import numpy as np

from ssa_models.instance import Instance


def odd_instance(seed, skus=4, positions=6, points=5, items=3):
    """Overlapping sets, ties, floats of any scale, zero weights and capacities, spare slots, no items, no stock.

    The keywords are upper limits. About a quarter of these instances are infeasible.
    """
    rng = np.random.default_rng(seed)
    skus, points = rng.integers(1, skus + 1), rng.integers(1, points + 1)
    positions = rng.integers((positions + 1) // 2, positions + 1)
    scale = rng.choice([1, 1, 1, 0.1, 1e-9, 1e12])
    ties = rng.random() < 0.6

    def lengths(*shape):
        return scale * (rng.integers(0, 9, shape) if ties else 9 * rng.random(shape))

    count = rng.integers(0, items + 1, skus)
    stock = np.where(rng.random((skus, 1)) < 0.5, lengths(skus, points) + 2 * scale, np.inf)
    stock[(rng.random(stock.shape) < 0.1) & (count > 0)[:, None]] = np.inf
    count[np.isinf(stock).any(axis=1) & (count == 0)] = 1
    capacity = rng.integers(0, 2, positions)
    np.add.at(capacity, rng.integers(positions, size=max(0, count.sum() - capacity.sum() + rng.integers(0, 2))), 1)
    weights = rng.integers(0, 5, skus) if rng.random() < 0.6 else rng.random(skus) * rng.choice([1e-6, 1, 1e7])
    distance = lengths(points, positions)
    if rng.random() < 0.3:
        distance[:, -1] = distance[:, 0]
    rules = {}
    if rng.random() < 0.6:
        groups = rng.integers(1, skus + 1)
        rules = {"allowed": rng.random((groups, positions)) < 0.75, "group": rng.integers(groups, size=skus)}
    return Instance(distance, count, weights, stock, capacity=capacity, **rules)


def ways(instance, sku):
    """Every way to place one SKU's items if it had the slots to itself, as (positions, radius)."""
    allowed = np.flatnonzero(instance.allowed[instance.group[sku]])
    for chosen in itertools.combinations_with_replacement(allowed.tolist(), int(instance.items[sku])):
        if all(chosen.count(s) <= instance.capacity[s] for s in chosen):
            new = instance.distance[:, list(chosen)].min(axis=1, initial=np.inf)
            yield chosen, float(np.minimum(new, instance.stock_distance[sku]).max())


def brute_force(instance):
    """The best objective over every plan, or inf if there is none."""
    options = [list(ways(instance, sku)) for sku in range(instance.n_skus)]

    @cache
    def best(sku, room):
        if sku == instance.n_skus:
            return 0.0
        found = math.inf
        for chosen, radius in options[sku]:
            left = list(room)
            for s in chosen:
                left[s] -= 1
            if min(left, default=0) >= 0:
                found = min(found, instance.weights[sku] * radius + best(sku + 1, tuple(left)))
        return found

    return best(0, tuple(instance.capacity.tolist()))


@cache
def _solved(seed, **limits):
    """Many tests ask for the same seeds."""
    instance = odd_instance(seed, **limits)
    return instance, brute_force(instance)


def feasible_instances(seeds, **limits):
    """(instance, optimum) for each seed whose odd instance has a plan."""
    for seed in seeds:
        instance, optimum = _solved(seed, **limits)
        if optimum < math.inf:
            yield instance, optimum
