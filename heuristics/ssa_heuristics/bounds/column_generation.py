"""Column generation (Gilmore and Gomory 1961) on all threads.

Each sweep solves the pricing problem of every SKU at the dual prices of the master problem, and adds the columns that
it finds. A sweep at fixed prices gives a Lagrangian bound.
"""

import numpy as np

from ssa_heuristics.bounds.bin_prices import BinRows
from ssa_heuristics.bounds.columns import PricingProblems, Terms, add_plan, generate_columns
from ssa_heuristics.bounds.lagrangian import LagrangianBound, lagrangian_value
from ssa_heuristics.bounds.master import Master, frank_wolfe_passes, new_master, refresh_duals, with_own_load
from ssa_heuristics.covers.cheapest import HIGHEST_PRICE
from ssa_heuristics.covers.pricing import Prices
from ssa_heuristics.runtime.compact import Compaction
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

    def __init__(self, workers: Workers, compaction: Compaction, floor: Ints, key_points: Array) -> None:
        self.workers, self.budget, self.compaction = workers, workers.budget, compaction
        self.compact = compact = compaction.compact
        self.problems = PricingProblems(compact, compaction.position_of_place, floor, key_points)
        self.skus = np.argsort(-compact.weights, kind="stable")
        self.skus = self.skus[compact.items[self.skus] > 0]
        self.scale = 1.0
        self._waiting = self.skus[:0]
        self.bins = None if compaction.groups is None else BinRows(compaction)
        if self.bins:
            self.master = new_master(compact.first_item, self.bins.use, self.bins.capacity)
        else:
            self.master = new_master(
                compact.first_item, np.ones((len(compact.items), 1)), 1.0 * compact.capacity[:, None]
            )
        self._capacity = -self.master.excess.copy()

    def rescale(self, scale: float) -> None:
        """A larger place takes more overload for the same rise of its price."""
        size = np.clip(self._capacity, 1, max(1, self.compact.first_item[-1]))
        self.scale = scale
        self.master.penalty[:] = PENALTY * scale / np.sqrt(size / size.mean(axis=0))
        refresh_duals(self.master)

    def add(self, places: Ints) -> None:
        """Let each SKU consider its places in a plan. Those that are -1 are left out."""
        add_plan(self.problems, self.master, self.skus, places)

    def generate(self, deadline: float) -> None:
        """Make sweeps in which prices follow the load. One that is cut short goes on in the next call."""
        sweeps = 0
        while sweeps < SWEEPS and not self.budget.past(deadline):
            sweeps += 1
            self._waiting = self._sweep(self._waiting if len(self._waiting) else self.skus, deadline)
            if len(self._waiting) == 0:
                self.update_multipliers()

    def update_multipliers(self) -> None:
        """Take one step of the method of multipliers, over the columns that are known."""
        self.budget.spend(frank_wolfe_passes(self.master, self.skus, ROUNDS))
        self.master.multiplier[:] = self.master.dual
        refresh_duals(self.master)
        self.budget.spend(frank_wolfe_passes(self.master, self.skus, ROUNDS))

    def prove(self, deadline: float) -> LagrangianBound:
        """Bound each SKU's term at the present prices, with ever more effort where it is not yet exact."""
        compact, dual, prices = self.compact, self.master.dual.copy(), self.prices(self.master, 0.0, EFFORT // 3)
        terms = Terms(compact.weights * compact.length[self.problems.floor], np.full(len(compact.items), np.inf))
        skus = self.skus
        while len(skus) and prices.effort <= LARGEST_EFFORT and not self.budget.past(deadline):
            self._sweep(skus, deadline, (prices, dual, terms))
            doubt = terms.known - terms.proven
            skus = skus[doubt[skus] > 4 * prices.unit]
            skus = skus[np.argsort(-doubt[skus], kind="stable")]
            prices = prices._replace(effort=5 * prices.effort)
        if self.bins:
            return self.bins.lagrangian_bound(prices, dual, terms.proven)
        each = prices.unit * prices.price
        bound = lagrangian_value(terms.proven, each * compact.capacity)
        return LagrangianBound(prices, terms.proven, bound, lambda _: prices.price, self.compaction.per_position(each))

    def prices(self, master: Master, slack: float, effort: int) -> Prices:
        """The master's duals in whole units. Under the rules of a real bin, each SKU fills in its own."""
        unit = self.scale / UNITS
        price = (
            np.zeros(len(self.compact.capacity)) if self.bins else np.minimum(master.dual[:, 0] / unit, HIGHEST_PRICE)
        )
        return Prices(price.astype(np.int64), unit, slack, effort)

    def _sweep(self, skus: Ints, deadline: float, proof: tuple[Prices, Floats, Terms] | None = None) -> Ints:
        """Each thread works on its own copy of the load, and they meet after every slice. Returns the SKUs left.

        A `proof` has fixed prices, the duals behind them, and the terms to fill in.
        """
        master, threads = self.master, self.workers.free_threads()
        terms = proof[2] if proof else Terms(*np.zeros((2, len(self.compact.items))))

        def work(queue: Ints) -> tuple[Ints, int, Floats]:
            own = with_own_load(master)
            if proof:
                prices, bins = (
                    proof[0]._replace(price=proof[0].price.copy()),
                    self.bins.least(proof[1]) if self.bins else None,
                )
            else:
                prices, bins = (
                    self.prices(own, SLACK * self.scale, EFFORT),
                    self.bins.usual(own.dual) if self.bins else None,
                )
            done, used = generate_columns(self.problems, own, queue, prices, bins, not proof, terms, SLICE)
            return queue[done:], used, own.excess - master.excess

        queues = [skus[k::threads].copy() for k in range(threads)]
        while any(map(len, queues)) and not self.budget.past(deadline):
            queues, efforts, changes = map(list, zip(*self.workers.each(work, queues), strict=True))
            master.excess[:] += sum(changes)
            refresh_duals(master)
            self.budget.spend(sum(efforts))
        return skus[np.isin(skus, np.concatenate(queues))]
