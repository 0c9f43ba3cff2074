"""Column generation (Gilmore and Gomory 1961) on all threads.

Each sweep solves the pricing problem of every SKU at the dual prices of the master problem, and adds the columns that
it finds. A sweep at fixed prices gives a Lagrangian bound.
"""

import numpy as np

from ssa_heuristics.bounds.lagrangian import LagrangianBound, lagrangian_bound
from ssa_heuristics.bounds.master import Terms, add_plan, frank_wolfe_passes, generate_columns, new_master
from ssa_heuristics.covers.cheapest import HIGHEST_PRICE
from ssa_heuristics.covers.pricing import Prices
from ssa_heuristics.runtime.compact import CompactInstance
from ssa_heuristics.runtime.workers import Workers
from ssa_models.arrays import Array, Floats, Ints

PENALTY = 0.8
"""The rise of a position's price for each item of overload, in units of `scale`."""
SLACK = 0.3
"""A new column is worth a search only if it saves this much, in units of `scale`."""
UNITS = 1024
"""Prices are whole multiples of scale / UNITS."""
ROUNDS = 20
"""The passes of Frank-Wolfe steps before and after an update of the multipliers."""
SWEEPS = 300
"""The most sweeps in one call of `generate`. By then prices hardly move, and the time is better spent on the plan."""
EFFORT = 3_000_000
"""The effort that one SKU's pricing problem gets in a sweep that looks for columns."""
LARGEST_EFFORT = 400_000_000
"""The most effort that it gets in a sweep that proves a bound."""
SLICE = 10_000_000


class ColumnGeneration:
    """`scale` is what the competition for slots costs per item, as far as is known."""

    def __init__(self, workers: Workers, compact: CompactInstance, floor: Ints, key_points: Array) -> None:
        self.workers, self.budget, self.compact = workers, workers.budget, compact
        self.floor, self.key_points = floor, key_points
        self.master = new_master(compact)
        self.skus = np.argsort(-compact.weights, kind="stable")
        self.skus = self.skus[compact.items[self.skus] > 0]
        self.scale = 1.0
        self._waiting = [self.skus[:0]]

    def rescale(self, scale: float) -> None:
        capacity = self.compact.capacity
        self.scale = scale
        self.master.penalty[:] = PENALTY * scale / np.sqrt(capacity / capacity.mean())

    def add(self, positions: Ints) -> None:
        """Let each SKU consider its positions in a plan. Those that are -1 are left out."""
        add_plan(self.compact, self.master, self.skus, positions)

    def duals(self) -> Floats:
        master = self.master
        return np.maximum(0, master.multiplier + master.penalty * master.excess)

    def generate(self, deadline: float) -> None:
        """Make sweeps in which prices follow the load. One that is cut short goes on in the next call."""
        sweeps = 0
        while sweeps < SWEEPS and not self.budget.past(deadline):
            sweeps += 1
            skus = np.concatenate(self._waiting)
            prices = self._prices(SLACK * self.scale, EFFORT)
            self._waiting = self._sweep(skus if len(skus) else self.skus, prices, None, deadline)
            if not any(map(len, self._waiting)):
                self.update_multipliers()

    def update_multipliers(self) -> None:
        """Take one step of the method of multipliers, over the covers that are known."""
        self.budget.spend(frank_wolfe_passes(self.compact, self.master, self.skus, ROUNDS))
        self.master.multiplier[:] = self.duals()
        self.budget.spend(frank_wolfe_passes(self.compact, self.master, self.skus, ROUNDS))

    def prove(self, deadline: float) -> LagrangianBound:
        """Bound each SKU's term at the present prices, with ever more effort where it is not yet exact."""
        compact, prices = self.compact, self._prices(0.0, EFFORT // 3)
        terms = Terms(compact.weights * compact.length[self.floor], np.full(len(compact.items), np.inf))
        skus = self.skus
        while len(skus) and prices.effort <= LARGEST_EFFORT and not self.budget.past(deadline):
            self._sweep(skus, prices, terms, deadline)
            doubt = terms.known - terms.proven
            skus = skus[doubt[skus] > 4 * prices.unit]
            skus = skus[np.argsort(-doubt[skus], kind="stable")]
            prices = prices._replace(effort=5 * prices.effort)
        return lagrangian_bound(prices, terms.proven, compact.capacity)

    def _prices(self, slack: float, effort: int) -> Prices:
        unit = self.scale / UNITS
        return Prices(np.minimum(self.duals() / unit, HIGHEST_PRICE).astype(np.int64), unit, slack, effort)

    def _sweep(self, skus: Ints, prices: Prices, terms: Terms | None, deadline: float) -> list[Ints]:
        """Each thread works on its own copy of the load, and they meet after every slice. Returns the SKUs left."""
        master, workers, threads = self.master, self.workers, self.workers.free_threads()
        follow, terms = terms is None, terms or Terms(*np.zeros((2, len(self.compact.items))))

        def work(queue: Ints) -> tuple[Ints, int, Floats]:
            own = master._replace(excess=master.excess.copy(), marks=master.marks.copy())
            own_prices = prices._replace(price=prices.price.copy())
            done, used = generate_columns(
                self.compact, own, self.floor, self.key_points, queue, own_prices, follow, terms, SLICE
            )
            return queue[done:], used, own.excess - master.excess

        queues = [skus[k::threads].copy() for k in range(threads)]
        while any(map(len, queues)) and not self.budget.past(deadline):
            queues, efforts, changes = map(list, zip(*workers.each(work, queues), strict=True))
            master.excess[:] += sum(changes)
            self.budget.spend(sum(efforts))
        return queues
