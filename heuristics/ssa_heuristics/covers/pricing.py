"""One SKU's best answer to prices on the positions: min w z + the prices of the positions that it uses."""

from typing import NamedTuple

from ssa_heuristics.covers.cheapest import Query, cheapest_cover, radius_of
from ssa_heuristics.runtime.compact import Problem
from ssa_heuristics.runtime.kernel import inner_kernel, kernel
from ssa_models.arrays import Array, Ints


class Tariff(NamedTuple):
    price: Ints  # in units
    unit: float  # of the objective
    slack: float  # savings of this much or less are not worth a search
    effort: int  # for each SKU


class Offer(NamedTuple):
    bound: float  # no cover of the SKU costs less
    cost: float  # of the cheapest known
    radius: int  # of `cover`; -1 if nothing cheaper than the known cost was found
    cover: Ints
    effort: int


@kernel
def best_offer(problem: Problem, sku: int, floor: int, known: float, tariff: Tariff, heat: Array) -> Offer:
    """Walk down the radii from the largest that could beat `known`, to the proven `floor`.

    A smaller radius never has a cheaper cover. So each price found rules out a whole range of radii at once.
    """
    weight, length = problem.weights[sku], problem.length
    bound, radius, cover, used = known, -1, tariff.price[:0], 0
    top = _largest_below(problem, sku, known, problem.stock[sku].max() + 1)
    while top >= floor:
        cutoff = int(min((known - weight * length[floor]) / tariff.unit, 2.0**29)) + 1
        query = Query(sku, top, cutoff, int(tariff.slack / tariff.unit), max(tariff.effort - used, 0) // 2)
        answer = cheapest_cover(problem, query, tariff.price, heat)
        used += answer.effort
        likely = answer.bound
        if answer.cost < cutoff:
            likely, reached = answer.cost, radius_of(problem, sku, answer.chosen)
            if weight * length[reached] + tariff.unit * answer.cost < known:
                known, radius, cover = weight * length[reached] + tariff.unit * answer.cost, reached, answer.chosen
        top = _largest_below(problem, sku, known - tariff.slack - tariff.unit * likely, top)
        if used >= tariff.effort:
            top = -1
        bound = min(bound, weight * length[max(top + 1, floor)] + tariff.unit * answer.bound)
    return Offer(bound, known, radius, cover, used)


@inner_kernel
def _largest_below(problem: Problem, sku: int, cost: float, end: int) -> int:
    """The largest level before `end` whose weighted length is below `cost`, or -1."""
    low, high = 0, min(end, len(problem.length))
    while low < high:
        middle = (low + high) // 2
        if problem.weights[sku] * problem.length[middle] < cost:
            low = middle + 1
        else:
            high = middle
    return low - 1
