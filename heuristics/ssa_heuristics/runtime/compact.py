"""An instance as the kernels see it: equal positions merged, and each distance replaced by its rank, its *level*."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ssa_heuristics.runtime.bin_groups import BinGroups, bin_groups, least_contents, open_positions
from ssa_heuristics.runtime.levels import Levels, ranked
from ssa_heuristics.runtime.positions import equal_positions, landmark_coordinates, spatial_order
from ssa_heuristics.runtime.run import RunState
from ssa_models.arrays import Array, Bools, Floats, Ints, transposed
from ssa_models.instance import Instance
from ssa_models.instance_bins import rules_of
from ssa_models.plan import as_placements


class CompactInstance(NamedTuple):
    """Levels order exactly as distances do, so nothing is lost. Every position has a slot.

    Positions that follow each other are near each other.
    """

    level: Levels  # points × positions
    by_position: Levels  # the same, positions × points
    span: Levels  # points × 2 × words: the least and the largest level in each word of 64 positions
    stock: Levels  # SKUs × points; len(length) where there is no stock
    length: Floats  # the distance of each level
    items: Ints
    first_item: Ints  # SKU i owns the items first_item[i]:first_item[i + 1]
    weights: Floats
    group: Ints
    allowed: Bools  # groups × positions
    capacity: Ints


@dataclass(frozen=True)
class Compaction:
    """A `CompactInstance`, and the way between its positions and the instance's."""

    instance: Instance
    compact: CompactInstance
    merged: Ints  # per position of the instance, its position in the compact instance; -1 if it has no slot
    first: Ints  # per position of the compact instance, its first member
    groups: BinGroups | None  # under the rules of a real bin, with `least_contents`

    @property
    def position_of_place(self) -> Ints:
        """A *place* is where the search keeps an item: a compact position, or a bin under the rules of a real bin."""
        return np.arange(len(self.first)) if self.groups is None else self.merged

    def some_places(self, positions: Ints, rng: np.random.Generator) -> Ints:
        """A place at each of these positions, whether it has room or not; -1 for -1."""
        if self.groups is None:
            return positions.copy()
        first, known = self.groups.first, np.maximum(positions, 0)
        return np.where(positions < 0, -1, self.groups.bins[rng.integers(first[known], first[known + 1])])

    def places(self, placements: Ints) -> Ints:
        return self.positions(placements) if self.groups is None else placements[:, 1].copy()

    def positions(self, placements: Ints) -> Ints:
        """Each item's position in the compact instance, for a plan sorted by SKU."""
        return self.merged[placements[:, 1]]

    def placements(self, places: Ints) -> Ints:
        """The instance's plan for these places. The members of a merged position fill up in order."""
        if self.groups is not None:
            return as_placements(self.instance, places)
        positions = places
        members = np.argsort(self.merged, kind="stable")
        room = np.minimum(self.instance.capacity[members], len(positions))
        slots_before = np.cumsum(room) - room
        order = np.argsort(positions, kind="stable")
        ranked = positions[order]
        turn = np.arange(len(ranked)) - np.searchsorted(ranked, ranked)
        slot = slots_before[np.searchsorted(self.merged[members], ranked)] + turn
        original = np.empty_like(positions)
        original[order] = members[np.searchsorted(slots_before + room, slot, side="right")]
        return as_placements(self.instance, original)

    def per_position(self, values: Array) -> Floats:
        """Values of the compact instance's positions, for the instance's; 0 where there is no slot."""
        return np.append(values, 0.0)[self.merged]


def compacted(run: RunState, threads: int = 1) -> Compaction:
    instance = run.instance
    merged, kept = equal_positions(instance.distance, instance.allowed, instance.capacity, run.checkpoint)
    order = spatial_order(landmark_coordinates(instance.distance, kept))
    merged, kept = np.append(np.argsort(order), -1)[merged], kept[order]
    run.checkpoint()
    length, level, stock = ranked(instance.distance, kept, instance.stock_distance, run.checkpoint, threads)
    capacity = np.bincount(merged + 1, instance.capacity, minlength=1)[1:]
    compact = CompactInstance(
        level=level,
        by_position=transposed(level),
        span=_spans(level),
        stock=stock,
        length=length,
        items=instance.items.copy(),
        first_item=np.append(0, np.cumsum(instance.items)),
        weights=instance.weights.copy(),
        group=instance.group.copy(),
        allowed=instance.allowed.take(kept, axis=1),
        capacity=np.minimum(capacity, max(1, instance.n_items)).astype(np.int64),
    )
    if not (rules_of(instance) and instance.n_items):
        return Compaction(instance, compact, merged, kept, None)
    groups, allowed = bin_groups(merged, least_contents(instance)), compact.allowed[compact.group]
    for sku in np.flatnonzero(instance.items).tolist():
        run.checkpoint()
        open_positions(groups, sku, allowed[sku])
    return Compaction(instance, compact._replace(allowed=allowed, group=np.arange(len(allowed))), merged, kept, groups)


def _spans(level: Levels) -> Levels:
    """Rows are padded to a multiple of 64 words, with words that no radius reaches."""
    starts = np.arange(0, level.shape[1], 64)
    span = np.full((len(level), 2, -(-len(starts) // 64) * 64), np.iinfo(np.int32).max, np.int32)
    for side, extreme in enumerate((np.minimum, np.maximum)):
        span[:, side, : len(starts)] = extreme.reduceat(level, starts, axis=1)
    return span
