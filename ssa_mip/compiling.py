"""Compiling the kernels, or loading them from numba's cache, before a method's clock starts."""

from collections.abc import Callable
from functools import cache
from importlib import import_module

import numpy as np

from ssa_heuristics.bounds.p_center import Closing
from ssa_heuristics.bounds.radius_bounds import keep_cover, quick_brackets
from ssa_heuristics.covers.cheapest import Query, cheapest_cover, radius_of
from ssa_heuristics.covers.tabu import new_covering, search_cover
from ssa_heuristics.feasibility.construct import random_plan
from ssa_heuristics.published.greedy import greedy
from ssa_heuristics.published.local_search import local_search
from ssa_heuristics.runtime.compact import compact
from ssa_heuristics.runtime.kernel import announcing
from ssa_heuristics.runtime.run import Run
from ssa_heuristics.runtime.workers import Crew
from ssa_heuristics.search.rounds import search
from ssa_heuristics.search.tiebreak import break_ties
from ssa_mip.arguments import require_choice
from ssa_models.instance import Instance


class _Rehearsal(Run):
    """A run on a toy instance that goes on even when its plan is optimal."""

    def __init__(self) -> None:
        super().__init__(Instance(np.abs(np.arange(9)[:, None] - np.arange(9)), [1, 1, 2, 2]))
        self.rng = np.random.default_rng(0)
        self.offer(random_plan(self.instance, self.rng))

    def over(self) -> bool:
        return False


@cache
def _first_plans() -> None:
    run = _Rehearsal()
    quick_brackets(compact(run).problem, run)


@cache
def _greedy() -> None:
    run = _Rehearsal()
    greedy(run, run.rng)


@cache
def _local_search() -> None:
    local_search(_Rehearsal())


@cache
def compile_radius_bounds() -> None:
    run = _Rehearsal()
    problem = compact(run).problem
    brackets, cover = quick_brackets(problem, run), np.zeros(1, np.int64)
    with Crew(run, threads=1) as crew:
        Closing(crew, problem, brackets, run.rng).step(np.inf)
    search_cover(new_covering(problem, 0, 4, cover), 0, 1)
    radius_of(problem, 0, cover)
    keep_cover(problem, brackets, 0, cover)
    cheapest_cover(problem, Query(0, 4, 1, 0, 1), problem.capacity, brackets.heat[0])


@cache
def _search() -> None:
    run = _Rehearsal()
    with Crew(run, threads=1, iterations=100_000) as crew:
        search(crew, run.rng)
    break_ties(run.instance, run.placements, run.rng, lambda: False)


def _mip() -> None:
    import_module("ssa_mip.exact.full_mip")


def _hybrid() -> None:
    import_module("ssa_mip.hybrid")


_NEEDS: dict[str, list[Callable[[], None]]] = {
    "random": [],
    "matching": [],
    "greedy": [_greedy],
    "local_search": [_greedy, compile_radius_bounds, _local_search],
    "search": [compile_radius_bounds, _search],
    "mip": [compile_radius_bounds, _mip],
    "hybrid": [compile_radius_bounds, _search, _hybrid],
}


def compile_kernels(method: str, on_compile: Callable[[], object] | None = None) -> None:
    """Make ready all that the method needs. `on_compile` is called once if the cache doesn't hold it."""
    require_choice("method", method, _NEEDS)
    with announcing(on_compile):
        _first_plans()
        for prepare in _NEEDS[method]:
            prepare()
