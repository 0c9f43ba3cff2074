"""What each method does, once the run holds a first plan. Each returns why it stopped, unless the run has a reason."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ssa_heuristics.bounds.p_center import Closing
from ssa_heuristics.bounds.radius_bounds import quick_brackets
from ssa_heuristics.feasibility.construct import matching, random_plan
from ssa_heuristics.published.greedy import greedy
from ssa_heuristics.published.local_search import local_search
from ssa_heuristics.runtime.compact import compact
from ssa_heuristics.runtime.run import Over, Run
from ssa_heuristics.runtime.workers import Crew
from ssa_heuristics.search.rounds import search
from ssa_heuristics.search.tiebreak import break_ties
from ssa_mip.arguments import Options
from ssa_models.arrays import Ints
from ssa_models.result import Status

BOUNDING = 0.2
"""The most of their time that the published methods and the MIP give to LB_i."""
BOUNDING_PASSES = 3
TIE_BREAKING = 0.03
"""The share of their time that the search and the hybrid keep for breaking ties."""


def first_plan(run: Run, options: Options, rng: np.random.Generator) -> Ints:
    if options.method in ("greedy", "local_search"):
        return greedy(run, rng, options.order)
    if options.method in ("matching", "mip"):
        return matching(run.instance)
    return random_plan(run.instance, rng)


def _construct(run: Run, options: Options, rng: np.random.Generator) -> Status:
    if options.warm:
        run.offer(first_plan(run, options, rng))
    cut_short = options.method == "greedy" and run.remaining() == 0
    with suppress(Over):
        quick_brackets(compact(run).problem, run)
    return Status.TIME_LIMIT if cut_short else Status.FINISHED


def _bound_radii(run: Run, options: Options, rng: np.random.Generator, most: float) -> None:
    with Crew(run, options.threads) as crew:
        problem = compact(run).problem
        closing = Closing(crew, problem, quick_brackets(problem, run), rng)
        deadline = crew.deadline(BOUNDING, most)
        for _ in range(BOUNDING_PASSES):
            closing.step(deadline)


def _local_search(run: Run, options: Options, rng: np.random.Generator) -> Status:
    _bound_radii(run, options, rng, most=60)
    return Status.FINISHED if local_search(run) else Status.TIME_LIMIT


def _mip(run: Run, options: Options, rng: np.random.Generator) -> Status:
    from ssa_mip.exact.full_mip import solve_mip

    _bound_radii(run, options, rng, most=1)  # A model that is too large is to be refused at once.
    solve_mip(run, options.formulation, warm=options.warm, seed=int(options.seed), threads=options.threads)
    return Status.TIME_LIMIT if run.remaining() == 0 else Status.FINISHED


def _ours(run: Run, options: Options, rng: np.random.Generator) -> Status:
    """The search or the hybrid."""
    with Crew(run, options.threads, options.iterations) as crew, suppress(Over):
        end, crew.end = crew.end, crew.end * (1 - TIE_BREAKING)
        if options.method == "search":
            search(crew, rng)
        else:
            from ssa_mip.hybrid import hybrid

            hybrid(crew, rng)
    end = np.clip(end, crew.now(), 1.1 * crew.now()) + 0.05

    def stop() -> bool:
        crew.spend(1_000_000)
        return run.interrupted or run.remaining() == 0 or crew.now() >= end

    run.offer(break_ties(run.instance, run.placements, rng, stop))
    return Status.ITERATION_LIMIT if crew.counting and run.remaining() > 0 else Status.TIME_LIMIT


METHODS: dict[str, Callable[[Run, Options, np.random.Generator], Status]] = {
    "random": _construct,
    "matching": _construct,
    "greedy": _construct,
    "local_search": _local_search,
    "search": _ours,
    "mip": _mip,
    "hybrid": _ours,
}
