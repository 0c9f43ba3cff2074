"""Whether a number of positions can cover all points: the question that closes one SKU's LB_i.

    min Σ_s x_s   s.t.   Σ_{s covers τ} x_s ≥ 1 for each point τ,   x binary

Leaving points out is a relaxation. So points enter as solutions miss them, first of the linear program and then of
the integer one, and an answer "no" for some of the points holds for all. The data are 0 and 1 and the optimum is
whole, which leaves HiGHS's tolerances no room to matter.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import csc_array

from ssa_mip.exact.formulations.dominance import maximal, minimal
from ssa_mip.exact.highs import NO_HEURISTICS, set_options
from ssa_models.arrays import Bools, Floats, Ints

MARGIN = 0.01
"""A bound must exceed the number of items by this much."""
MOST_WORK = 5e10
"""Multiplications that one pass of `_reduced` may take. A larger model is not tried."""
MOST_NONZEROS = 300_000
"""With more, HiGHS is deaf to `stop` for seconds."""
SLACK = 1.5
"""The integer program starts with the points that the fractional cover serves less often than this."""


class Verdict(NamedTuple):
    exists: bool | None  # None if it was not decided
    positions: Ints | None  # the cover, if one exists
    points: Ints  # those that entered the model, which suffice to refute a cover


class _Decided(Exception):
    """Ends the search without a cover: there is none (False), or no answer can be had (None)."""


def cover_exists(covers: Bools, items: int, *, seconds: float, stop: Callable[[], bool]) -> Verdict:
    """Whether at most `items` columns of `covers` (points × positions) have a true in every row."""
    end, active = time.perf_counter() + seconds, np.zeros(len(covers), dtype=bool)
    reach = covers.sum(axis=1)
    if not reach.all():
        return Verdict(False, None, np.flatnonzero(reach == 0))
    widest_first = np.argsort(-covers.sum(axis=0), kind="stable")

    def solved(whole: bool) -> tuple[Ints, Floats]:
        """The positions of a solution for the active points, and how often it covers each point."""
        matrix, columns = _reduced(covers[active][:, widest_first], lambda: stop() or time.perf_counter() >= end)
        x = _solution(matrix, items, whole, end, stop)
        used = widest_first[columns[x > 1e-6]]
        return used, covers[:, used] @ x[x > 1e-6]

    try:
        served = np.zeros(len(covers))
        while len(missed := np.flatnonzero(~active & (served < 1 - MARGIN))):
            active[_spread(covers, missed[np.lexsort((reach[missed], served[missed]))], active.sum() // 2)] = True
            served = solved(whole=False)[1]
        slack, relaxed = SLACK, served
        while True:
            active |= relaxed < slack
            positions, served = solved(whole=True)
            if served.all():
                return Verdict(True, np.sort(positions), np.flatnonzero(active))
            active |= served == 0
            slack += 0.5
    except _Decided as answer:
        return Verdict(answer.args[0], None, np.flatnonzero(active))


def _spread(covers: Bools, missed: Ints, least: int) -> list[int]:
    """Some of these points, early ones first: all that share no position with an earlier choice, `least` or more."""
    chosen: list[int] = []
    left = missed.tolist()
    while left and len(chosen) <= least:
        taken, skipped = np.zeros(covers.shape[1], dtype=bool), []
        for point in left:
            if (taken & covers[point]).any():
                skipped.append(point)
            else:
                chosen.append(point)
                taken |= covers[point]
        left = skipped
    return chosen


def _reduced(matrix: Bools, stop: Callable[[], bool]) -> tuple[Bools, Ints]:
    """The matrix without rows that others imply and columns that others can replace, and the columns kept."""
    columns, shape = np.arange(matrix.shape[1]), None
    while matrix.shape != shape:
        shape = matrix.shape
        if stop() or matrix.size * max(shape) > MOST_WORK:
            raise _Decided(None)
        kept = maximal(matrix.T)
        matrix, columns = matrix[:, kept], columns[kept]
        matrix = matrix[minimal(matrix)]
    return matrix, columns


def _solution(matrix: Bools, items: int, whole: bool, end: float, stop: Callable[[], bool]) -> Floats:
    """A cover by at most `items` columns, whole or fractional."""
    (rows, columns), sparse = matrix.shape, csc_array(matrix, dtype=np.float64)
    if rows == 0:
        return np.zeros(columns)
    if sparse.nnz > MOST_NONZEROS:
        raise _Decided(None)
    highs, most = highspy.Highs(), items + MARGIN
    set_options(highs, output_flag=False, presolve="off", time_limit=max(0.0, end - time.perf_counter()))
    if whole:
        set_options(highs, objective_bound=most, objective_target=most, mip_rel_gap=0.0, **NO_HEURISTICS)
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = rows, columns
    program.col_cost_ = program.col_upper_ = np.ones(columns)
    program.col_lower_ = np.zeros(columns)
    program.row_lower_, program.row_upper_ = np.ones(rows), np.full(rows, np.inf)
    program.a_matrix_.start_, program.a_matrix_.index_ = sparse.indptr, sparse.indices
    program.a_matrix_.value_ = sparse.data
    program.integrality_ = [highspy.HighsVarType.kInteger] * (columns * whole)
    highs.passModel(program)

    def poll(event: Any) -> None:
        event.interrupt(stop() or (whole and event.data_out.mip_dual_bound > most))

    (highs.cbMipInterrupt if whole else highs.cbSimplexInterrupt).subscribe(poll)
    highs.run()
    highs.clearCallbacks()
    x = np.array(highs.getSolution().col_value)
    x = x.round() if whole else x
    if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible and x.sum() <= most:
        return x
    # All columns together are a cover, so "infeasible" can only mean that none is within the bound.
    complete = highs.getModelStatus() in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
    raise _Decided(False if complete or (whole and highs.getInfo().mip_dual_bound > most) else None)
