"""The rules of a real bin, lots and totes for a generated warehouse. They are drawn so that its delivery still fits."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssa_models.arrays import Floats, Ints
from ssa_models.warehouse import Warehouse

REACHES = (0, 0, 1, 2)
"""The reach of a location is drawn from these."""
LITRES, KILOGRAMS = 10, 4
"""The usual volume and mass of a piece, which fills a slot."""
SPARE = 1.25
"""A location holds at least this multiple of the load that it was drawn with, so that other plans fit too."""
WORDS = 8
"""The number of words by which SKUs stay apart."""


class Filling(NamedTuple):
    """A plan that fits: the location and the SKU of each slot in use. The first `stocked` of them hold stock."""

    location: Ints
    sku: Ints
    stocked: int


def with_bin_rules(warehouse: Warehouse, filling: Filling, rng: np.random.Generator) -> Warehouse:
    """Add volumes, masses, limits on SKUs, words that keep SKUs apart, and reach. The filling breaks none of them."""
    locations, skus, slots = len(warehouse.locations), len(warehouse.skus), warehouse.capacity
    volume = (LITRES * rng.lognormal(0, 0.4, skus)).round(1)
    kg = (volume * KILOGRAMS / LITRES * rng.lognormal(0, 0.4, skus)).round(1).clip(0.1)
    pairs = np.unique(np.column_stack((filling.location, filling.sku)), axis=0)
    distinct = np.bincount(pairs[:, 0], minlength=locations)

    def limit(size: Floats, usual: float) -> Floats:
        """Whole multiples of the usual piece, as shelves come in a few sizes."""
        load = np.bincount(filling.location, size[filling.sku], locations)
        return usual * np.maximum(slots, np.ceil(SPARE * load / usual))

    rules = replace(
        warehouse.rules,
        location_volume=limit(volume, LITRES),
        sku_volume=volume,
        location_kg=limit(kg, KILOGRAMS),
        sku_kg=kg,
        location_skus=np.maximum(distinct, rng.integers(2, 5, locations)).astype(float),
        sku_apart=_apart(pairs, skus, rng),
    )
    # With a slot to spare in each location, it is the new limits that bind.
    return replace(warehouse, rules=rules, capacity=slots + 1, reach=rng.choice(REACHES, locations))


def with_lots_and_totes(
    warehouse: Warehouse, filling: Filling, lots: int, tote: int, rng: np.random.Generator
) -> Warehouse:
    """Give a fifth of the SKUs up to so many `lots`, one to a location, and pack `tote` items into each tote."""
    location, sku, stocked = filling
    pairs, pair = np.unique(location * len(warehouse.skus) + sku, return_inverse=True)
    has_lots = rng.permutation(len(warehouse.skus)) < (len(warehouse.skus) + 4) // 5
    lot = rng.integers(min(1, lots), lots + 1, len(pairs))[pair] * has_lots[sku]
    rows = np.column_stack((location, sku, lot, np.ones_like(sku)))
    arriving = rows[stocked:][np.lexsort((lot[stocked:], sku[stocked:]))]
    packed = np.arange(len(arriving)) // tote + 1 if tote else np.zeros(len(arriving), dtype=np.int64)
    return replace(
        warehouse,
        lots=_codes("L", lots),
        totes=_codes("T", int(packed.max(initial=0))),
        stock_lots=rows[:stocked],
        delivery=np.column_stack((arriving[:, 1:3], packed, arriving[:, 3])),
    )


def _apart(pairs: Ints, skus: int, rng: np.random.Generator) -> tuple[str, ...]:
    """A word for some SKUs. Of those that share a word and a location in these (location, SKU) pairs, one keeps it."""
    word = np.where(rng.random(skus) < 0.4, rng.integers(1, WORDS + 1, skus), 0)
    location, sku = pairs.T
    first = np.unique(location * (WORDS + 1) + word[sku], return_index=True)[1]
    word[np.delete(sku, first)] = 0
    return tuple(f"alike-{number}" if number else "" for number in word)


def _codes(letter: str, count: int) -> tuple[str, ...]:
    """The empty code, and then so many numbered ones that sort as their numbers do."""
    return "", *(f"{letter}{number:0{len(str(count))}}" for number in range(1, count + 1))
