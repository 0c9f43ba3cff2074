"""The restricted master problem as a linear program in HiGHS. y_k ≥ 0 is the share of column k.

    min Σ_k w_i(k) r_k y_k
    Σ_{k of i} y_k = 1                               for each SKU i
    Σ_{k with s} y_k ≤ c_s                           for each position s
    Σ_{k of f} |k| y_k + Σ_g spare_fg = its items    for each family f
    Σ_k |k ∩ g| y_k + Σ_f spare_fg ≤ its slots       for each region g

The last two keep room for the spare items, whose flow is whole wherever y is. A node changes costs only: a column that
it forbids pays a penalty. So the last basis always stays feasible, and the primal simplex goes on from there, which on
this degenerate program takes a fraction of the dual simplex's pivots.
"""

from collections.abc import Generator
from typing import NamedTuple, TypeVar

import highspy
import numpy as np
from scipy.sparse import csr_array, hstack

from ssa_mip.exact import highs
from ssa_mip.exact.backend import SolverError
from ssa_mip.exact.branch_and_price.pool import Pool
from ssa_mip.exact.branch_and_price.problem import Node, Problem
from ssa_mip.exact.matrix_form import MatrixForm, rows_of
from ssa_models.arrays import Floats, Ints

T = TypeVar("T")
Steps = Generator[int, None, T]
"""Work that can be paused: it yields the effort of each short step, and returns its result."""

OPTIONS = {
    "presolve": "off",
    "simplex_strategy": 4,  # primal
    "simplex_scale_strategy": 0,
    "simplex_iteration_limit": 1000,  # between two looks at the clock
    "primal_simplex_bound_perturbation_multiplier": 0,
}
SCALED_GAP = 100
"""The program's costs are scaled so that the gap between the best plan and Σ w_i LB_i is this."""
EFFORT_PER_ROW = 100
"""The effort of a pivot, for each row."""
COLUMNS_PER_ROW = 3
"""The program keeps this many columns for each of its rows when it moves to another node."""
ENTERING = 3
"""The most columns of one SKU that enter the program at once."""
ZERO = 1e-6
"""Shares and scaled reduced costs below this are rounding errors."""


class Solution(NamedTuple):
    value: float
    columns: Ints  # of the pool, those with a share
    shares: Floats
    penalised: bool  # whether the node forbids one of them

    def whole(self) -> bool:
        return bool(self.shares.min() > 1 - 100 * ZERO)


class Master:
    """`floor` holds each SKU's lowest level in any node."""

    def __init__(self, problem: Problem, pool: Pool, floor: Ints) -> None:
        self.problem, self.pool, self.floor = problem, pool, floor
        compact, net = problem.compact, problem.network
        self.skus, self.positions = len(compact.items), len(compact.capacity)
        self.base = compact.weights * compact.length[floor]
        self.regions = len(net.slots) if len(net.slots) > 1 else 0  # In one region the spare items always fit.
        lower, upper = (
            np.r_[np.ones(self.skus), -np.inf * compact.capacity],
            np.r_[np.ones(self.skus), compact.capacity],
        )
        spare = csr_array((len(lower), 0))
        if self.regions:
            family, region = np.nonzero(net.allowed)
            ends = _unit_rows(family, len(net.items)), _unit_rows(region, self.regions)
            spare = hstack((csr_array((len(family), len(lower))), *ends)).T
            lower, upper = np.r_[lower, net.items, np.full(self.regions, -np.inf)], np.r_[upper, net.items, net.slots]
        self.rows, self.arcs = spare.shape
        free = np.zeros(self.arcs)
        form = MatrixForm(free, rows_of(spare, lower, upper), free, free + np.inf, free > 0)
        self.highs = highs.loaded(form, **OPTIONS)
        self.columns = np.zeros(0, np.int64)  # those of the pool that are in the program, after the arcs
        self.duals, self._reduced = np.zeros(self.rows), np.zeros(0)

    def restrict(self, node: Node, gap: float, penalty: float) -> None:
        """Move to a node. A forbidden column costs `penalty` more than its SKU's floor."""
        self.node, self.unit, self.penalty = node, gap / SCALED_GAP, penalty
        self._cost_columns()
        if len(self.columns) == 0:
            self._enter(np.arange(len(self.costs)))
        elif len(self._reduced) == len(self.columns):
            self._drop_columns()
        count = len(self.columns)
        self.highs.changeColsCost(count, self.arcs + np.arange(count), self.costs[self.columns] / self.unit)

    def _cost_columns(self) -> None:
        """`costs` are those of the whole pool, above each SKU's floor."""
        compact, pool, node = self.problem.compact, self.pool, self.node
        self.admitted = pool.admitted(node)
        level = np.clip(pool.level, node.lowest[pool.sku], node.highest[pool.sku])
        extra = compact.weights[pool.sku] * compact.length[level] - self.base[pool.sku]
        self.costs = np.where(self.admitted, extra, self.penalty)

    def _drop_columns(self) -> None:
        """The basis and the empty covers stay, and so do the admitted columns of least reduced cost."""
        kept = np.zeros(len(self.columns), bool)
        basic = self.highs.getBasicVariables()[1] - self.arcs  # type: ignore[attr-defined]
        kept[np.argsort(self._reduced, kind="stable")[: COLUMNS_PER_ROW * self.rows]] = True
        kept = kept & self.admitted[self.columns] | (self.columns < self.skus)
        kept[basic[basic >= 0]] = True
        self.highs.deleteCols(int((~kept).sum()), self.arcs + np.flatnonzero(~kept))
        self.columns, self._reduced = self.columns[kept], self._reduced[:0]

    def _entries(self, columns: Ints) -> csr_array:
        """These columns of the pool, each as a row."""
        net, sku, covers = self.problem.network, self.pool.sku[columns], self.pool.covers[columns]
        parts = [_unit_rows(sku, self.skus), covers]
        if self.regions:
            sizes = covers.sum(axis=1)[:, None]
            parts += [
                _unit_rows(net.family[sku], len(net.items)) * sizes,
                covers @ _unit_rows(net.region, self.regions),
            ]
        return hstack([part.tocsr() for part in parts], format="csr", dtype=np.float64)

    def _enter(self, columns: Ints) -> None:
        new, zeros = self._entries(columns), np.zeros(len(columns))
        costs = self.costs[columns] / self.unit
        self.highs.addCols(len(columns), costs, zeros, zeros + np.inf, new.nnz, new.indptr[:-1], new.indices, new.data)
        self.columns = np.append(self.columns, columns)

    def enter_improving(self, saving: float) -> int:
        """Bring in columns of the pool that would save more than this. Returns their number."""
        pool, net = self.pool, self.problem.network
        if len(self.costs) < len(pool.sku):
            self._cost_columns()
        of_skus, of_positions, of_families, of_regions = self._split_duals()
        paid = pool.covers @ (of_positions + of_regions[net.region])
        paid += of_skus[pool.sku] + np.diff(pool.covers.indptr) * of_families[net.family[pool.sku]]
        reduced = np.where(self.admitted, self.costs - paid, 0)
        reduced[self.columns] = 0
        found = np.flatnonzero(reduced < -max(saving, ZERO * self.unit))
        found = found[np.lexsort((reduced[found], pool.sku[found]))]
        found = found[np.arange(len(found)) - np.searchsorted(pool.sku[found], pool.sku[found]) < ENTERING]
        if len(found):
            self._enter(found)
        return len(found)

    def _split_duals(self) -> list[Floats]:
        net = self.problem.network
        duals = self.duals if self.regions else np.r_[self.duals, np.zeros(len(net.items) + 1)]
        return np.split(duals, np.cumsum([self.skus, self.positions, len(net.items)]))

    def prices(self) -> Floats:
        """The price of each position, followed by that of each region."""
        _, of_positions, _, of_regions = self._split_duals()
        return np.maximum(0, -np.r_[of_positions, of_regions])

    def solve(self) -> Steps[Solution]:
        """Raises SolverError."""
        statuses = highspy.HighsModelStatus
        while True:
            self.highs.run()
            status, info = self.highs.getModelStatus(), self.highs.getInfo()
            yield EFFORT_PER_ROW * self.rows * (30 + info.simplex_iteration_count)
            if status == statuses.kOptimal:
                break
            if status != statuses.kIterationLimit:
                raise SolverError(f"HiGHS ended with the status {self.highs.modelStatusToString(status)!r}")
        found = self.highs.getSolution()
        self.duals, self._reduced = self.unit * np.array(found.row_dual), np.array(found.col_dual)[self.arcs :]
        shares = np.array(found.col_value)[self.arcs :]
        columns, value = self.columns[shares > ZERO], self.unit * info.objective_function_value
        penalised = not self.admitted[columns].all()
        return Solution(self.problem.objective(self.floor) + value, columns, shares[shares > ZERO], penalised)


def _unit_rows(ones: Ints, width: int) -> csr_array:
    """A row for each of these numbers, with a 1 in that column."""
    return csr_array((np.ones(len(ones)), ones, np.arange(len(ones) + 1)), shape=(len(ones), width))
