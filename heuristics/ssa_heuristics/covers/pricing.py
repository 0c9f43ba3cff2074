"""The pricing problem of column generation: for one SKU, min w z + the prices of the positions that it uses."""

from typing import NamedTuple

from ssa_heuristics.covers.branching import Query
from ssa_heuristics.covers.cheapest import cheapest_cover, radius_of
from ssa_heuristics.runtime.compact import CompactInstance
from ssa_heuristics.runtime.kernel import inner_kernel, kernel
from ssa_models.arrays import Array, Ints

ROOT_FACTOR = 50
"""Once the effort is spent, linear relaxations alone may take this many times as much, since they prove most."""
LARGEST_EFFORT = 400_000_000
"""The most effort that one pricing problem gets, since it cannot be interrupted."""
NEAR = 500
"""Radii whose costs differ by so many units of price are searched together."""


class Prices(NamedTuple):
    price: Ints  # in units
    unit: float  # of the objective
    slack: float  # savings of this much or less are not worth a search
    effort: int  # for each SKU
    grid: int = 1  # prices are rounded to multiples of so many units


class Column(NamedTuple):
    bound: float  # no cover of the SKU costs less
    cost: float  # of the cheapest known
    radius: int  # of `cover`; -1 if nothing cheaper than the known cost was found
    cover: Ints
    effort: int


@kernel
def cheapest_column(
    compact: CompactInstance, sku: int, floor: int, known: float, prices: Prices, relevance: Array
) -> Column:
    """Walk down the radii from the largest that could beat `known`, to the proven `floor`.

    A smaller radius never has a cheaper cover. So each price found rules out a whole range of radii at once.
    """
    weight, length = compact.weights[sku], compact.length
    bound, radius, cover, used = known, -1, prices.price[:0], 0
    most = min(ROOT_FACTOR * prices.effort, max(prices.effort, LARGEST_EFFORT))
    top = _largest_below(compact, sku, known, radius_of(compact, sku, cover) + 1)
    while top >= floor:
        cutoff = int(min((known - weight * length[floor]) / prices.unit, 2.0**29)) + 1
        # Branching needs to rule out only this radius, and those that are nearly as long.
        near = _largest_below(compact, sku, weight * length[top] - NEAR * prices.unit, top) + 1
        enough = int(min((known - prices.slack - weight * length[max(near, floor)]) / prices.unit, 2.0**29)) + 1
        effort, root_effort = max(prices.effort - used, 0) // 2, (most - used) // 2
        query = Query(sku, top, cutoff, int(prices.slack / prices.unit), effort, enough, root_effort)
        found = cheapest_cover(compact, query, prices.price, relevance)
        used += found.effort
        likely = found.bound
        if found.cost < cutoff:
            likely, reached = min(found.cost, max(found.bound, enough)), radius_of(compact, sku, found.chosen)
            if weight * length[reached] + prices.unit * found.cost < known:
                known, radius, cover = weight * length[reached] + prices.unit * found.cost, reached, found.chosen
        top = _largest_below(compact, sku, known - prices.slack - prices.unit * likely, top)
        if used >= most:
            top = -1
        bound = min(bound, weight * length[max(top + 1, floor)] + prices.unit * found.bound)
    return Column(bound, known, radius, cover, used)


@inner_kernel
def _largest_below(compact: CompactInstance, sku: int, cost: float, end: int) -> int:
    """The largest level before `end` whose weighted length is below `cost`, or -1."""
    low, high = 0, min(end, len(compact.length))
    while low < high:
        middle = (low + high) // 2
        if compact.weights[sku] * compact.length[middle] < cost:
            low = middle + 1
        else:
            high = middle
    return low - 1
