"""Closing the brackets of LB_i that the covering search leaves open, with HiGHS."""

from collections.abc import Callable

import numpy as np

from ssa_heuristics.bounds.p_center import Closing
from ssa_heuristics.bounds.radius_bounds import keep_cover
from ssa_mip.exact.covering import cover_exists

FIRST_SECONDS = 2.0


class Prover:
    """Usually runs beside the tabu search, whose best cover is likely optimal. So it asks for one just below that."""

    def __init__(self, closing: Closing) -> None:
        self.closing, self.problem, self.brackets = closing, closing.problem, closing.brackets
        self.seconds = np.full(len(self.problem.items), FIRST_SECONDS)

    def work(self, stop: Callable[[], bool]) -> None:
        """Where a proof takes too long, settle for half of the bracket, and allow more time on the next visit."""
        while len(skus := self.closing.open_skus()) and not stop():
            sku = int(skus[np.lexsort((-self.closing.widths()[skus], self.seconds[skus]))[0]])
            if not self._decide(sku, int(self.brackets.ceiling[sku]) - 1, self.seconds[sku], stop):
                middle = int(self.brackets.floor[sku] + self.brackets.ceiling[sku] - 1) // 2
                self._decide(sku, middle, self.seconds[sku] / 2, stop)
                self.seconds[sku] *= 3
                if self.seconds[sku] > 1e6:
                    return

    def _decide(self, sku: int, radius: int, seconds: float, stop: Callable[[], bool]) -> bool:
        """Move the radius out of the bracket, on one side or the other. False if that failed."""
        problem, brackets = self.problem, self.brackets

        def decided() -> bool:
            return not brackets.floor[sku] <= radius < brackets.ceiling[sku]

        if decided() or stop():
            return decided()
        points = np.flatnonzero(problem.stock[sku] > radius)
        positions = np.flatnonzero(problem.allowed[problem.group[sku]])
        covers = (problem.level <= radius)[points][:, positions]
        verdict = cover_exists(covers, int(problem.items[sku]), seconds=seconds, stop=lambda: stop() or decided())
        if verdict.positions is not None:
            keep_cover(problem, brackets, sku, positions[verdict.positions])
        elif verdict.exists is False:
            brackets.floor[sku] = max(brackets.floor[sku], radius + 1)
            self.closing.crew.run.prove_radii(problem.length[brackets.floor])
        return decided()
