"""The rules of a real bin beside a compact instance, whose every position then stands for a group of bins.

Covers are sought among positions, since the bins of one are equally far from every point. The rules pick the bin.
"""

from typing import NamedTuple

import numpy as np

from ssa_heuristics.feasibility.contents import NONE, Contents, admits, new_contents, put, take_out
from ssa_heuristics.runtime.kernel import inner_kernel
from ssa_models.arrays import Bools, Ints
from ssa_models.bins import Goods
from ssa_models.instance import Instance
from ssa_models.instance_bins import bins_of, item_goods


class BinGroups(NamedTuple):
    """Position s has the bins `bins[first[s] : first[s + 1]]`. The units of `contents` depend on the use."""

    first: Ints
    bins: Ints
    contents: Contents


def bin_groups(merged: Ints, contents: Contents) -> BinGroups:
    """`merged` gives each bin's position, or -1."""
    bins = np.argsort(merged, kind="stable")
    return BinGroups(np.searchsorted(merged[bins], np.arange(merged.max(initial=-1) + 2)), bins, contents)


def item_contents(instance: Instance, bins: Ints) -> Contents:
    """Contents whose first units are the items, in these bins."""
    return new_contents(bins_of(instance), item_goods(instance, bins))


def least_contents(instance: Instance) -> Contents:
    """Contents in which unit i waits, and fits wherever an item of SKU i does: it is no larger and has no lot."""
    bins, items = bins_of(instance), item_goods(instance, np.full(instance.n_items, NONE))
    size = np.full((instance.n_skus, items.size.shape[1]), items.size.max(initial=0))
    np.minimum.at(size, items.sku, items.size)
    least = Goods(np.full(len(size), NONE), np.arange(len(size)), np.zeros(len(size), np.int64), size)
    return new_contents(bins._replace(stock=bins.stock._replace(lot=0 * bins.stock.lot)), least)


@inner_kernel
def open_positions(groups: BinGroups, unit: int, allowed: Bools) -> None:
    """Clear the flag of each position none of whose bins admits the unit."""
    for s in range(len(allowed)):
        allowed[s] = allowed[s] and admitting_bin(groups, unit, s) != NONE


@inner_kernel
def admitting_bin(groups: BinGroups, unit: int, position: int) -> int:
    for k in range(groups.first[position], groups.first[position + 1]):
        if admits(groups.contents, unit, groups.bins[k]):
            return int(groups.bins[k])
    return NONE


@inner_kernel
def try_swap(groups: BinGroups, item: int, here: int, partner: int, there: int) -> bool:
    """Move the item to some bin there, and the partner, unless that is NONE, to some bin here, if the rules allow."""
    contents = groups.contents
    bin, partner_bin = take_out(contents, item), NONE if partner == NONE else take_out(contents, partner)
    target = admitting_bin(groups, item, there)
    source = NONE if partner == NONE or target == NONE else admitting_bin(groups, partner, here)
    allowed = target != NONE and (partner == NONE or source != NONE)
    put(contents, item, target if allowed else bin)
    if partner != NONE:
        put(contents, partner, source if allowed else partner_bin)
    return allowed
