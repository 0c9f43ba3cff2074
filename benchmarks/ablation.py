"""What each part of the search and of the hybrid contributes: the same runs with that part switched off.

    python -m benchmarks.ablation [CASE ...] [--seconds S] [--seeds N]

The first table has the search's mean objective and its change. The second has the hybrid's mean proven gap.
"""

import math
from contextlib import AbstractContextManager, nullcontext
from unittest.mock import patch

import numpy as np

from benchmarks import cases
from benchmarks.common import header, parser_for, positive, row
from ssa_heuristics.bounds.p_center import PCenterSearch
from ssa_heuristics.runtime.workers import Workers
from ssa_heuristics.search import annealing
from ssa_heuristics.search import rounds as search
from ssa_heuristics.search.rounds import Search
from ssa_mip import Result, solve
from ssa_mip.methods import hybrid


def annealing_alone(workers: Workers, rng: np.random.Generator) -> None:
    """One long cooling, over a wider range since it has to build the plan too."""
    state = Search(workers, rng)
    state.start()
    state.annealer.anneal(state.best(), state.bounds.floor, 3 * state.scale(), 0.05 * state.scale(), workers.budget.end)


def anywhere(compact) -> np.ndarray:
    positions = len(compact.capacity)
    return np.random.default_rng(0).integers(positions, size=(positions, annealing.NEIGHBOURS), dtype=np.int32)


SEARCH = {
    "prices and covers": patch("ssa_mip.methods.search.search", annealing_alone),
    "annealing": patch.object(annealing.Annealer, "anneal", lambda _, positions, *rest: positions),
    "similar positions": patch.object(annealing, "similar_positions", anywhere),
    "new starts": patch.object(search, "PATIENCE", math.inf),
    "exact covering for LB_i": patch.object(PCenterSearch, "_prove", lambda _, skus, *rest: skus),
    "tabu search": patch.object(PCenterSearch, "_search", lambda *_: None),
    "all threads but one": patch("ssa_heuristics.runtime.workers.MOST_THREADS", 1),
}
HYBRID = {
    "nothing": nullcontext(),
    "the priced bound and the finish": patch.object(hybrid.Proofs, "prove_prices", lambda *_: None),
    "the finish": patch.object(hybrid.Proofs, "finish", lambda *_: hybrid.Attempt.NOT_READY),
    "the finish's shallow model": patch.object(hybrid, "FEW_CHOICES", math.inf),
}


def runs(change: AbstractContextManager, method: str, case: cases.Case, seconds: float, seeds: int) -> list[Result]:
    with change:
        return [solve(case.instance, method, seconds, seed) for seed in range(seeds)]


def search_table(chosen: list[cases.Case], seconds: float, seeds: int) -> None:
    def objectives(change: AbstractContextManager) -> np.ndarray:
        return np.mean([[r.objective for r in runs(change, "search", case, seconds, seeds)] for case in chosen], axis=1)

    header([f"`search` for {seconds:g} s, without"], map(str, chosen))
    whole = objectives(nullcontext())
    row("nothing", *(f"{objective:,.1f}" for objective in whole))
    for part, change in SEARCH.items():
        row(part, *(f"{ratio - 1:+.2%}" for ratio in objectives(change) / whole))


def hybrid_table(chosen: list[cases.Case], seconds: float, seeds: int) -> None:
    header([f"`hybrid` for {seconds:g} s, without"], map(str, chosen))
    for part, change in HYBRID.items():
        row(part, *(f"{np.mean([r.gap for r in runs(change, 'hybrid', c, seconds, seeds)]):.3%}" for c in chosen))


def main(argv: list[str] | None = None) -> None:
    parser = parser_for(__doc__)
    parser.add_argument("cases", nargs="*", type=cases.case, metavar="CASE", help=cases.HELP)
    parser.add_argument("--seconds", type=positive, default=3, help="the hybrid gets 3 times this; default: 3")
    parser.add_argument("--seeds", type=int, default=2)
    args = parser.parse_args(argv)
    seconds, lesser = args.scale * args.seconds, [cases.rung(7, 2, 10), cases.rung(9, 2, 11)]
    others = [cases.case("medium"), cases.case("large"), cases.Case("p-center", cases.p_center(1500, 60))]
    search_table(args.cases or [lesser[1], *others], seconds, args.seeds)
    print()
    hybrid_table(args.cases or lesser, 3 * seconds, args.seeds)


if __name__ == "__main__":
    main()
