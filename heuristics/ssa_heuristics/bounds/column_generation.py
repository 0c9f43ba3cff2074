"""Running the market on all threads: sweeps that steer the prices, and sweeps that prove a bound from them."""

import math
from typing import NamedTuple

import numpy as np

from ssa_heuristics.bounds.master import Terms, add_plan, new_market, rebalance_all, trade
from ssa_heuristics.bounds.radius_bounds import Brackets
from ssa_heuristics.covers.cheapest import HIGHEST_PRICE
from ssa_heuristics.covers.pricing import Tariff
from ssa_heuristics.runtime.compact import Problem
from ssa_heuristics.runtime.workers import Crew
from ssa_models.arrays import Floats, Ints

STIFFNESS = 0.8
SLACK = 0.3
"""Both in units of `scale`."""
UNITS = 1024
"""Prices are whole multiples of scale / UNITS."""
ROUNDS = 20
SWEEPS = 300
"""The most in one call of `steer`. By then prices hardly move, and the time is better spent on the plan."""
EFFORT = 3_000_000
"""For one SKU in a steering sweep."""
LARGEST_EFFORT = 400_000_000
SLICE = 10_000_000
ROUNDING = 1e-13
"""Far more than the relative error of a term, which takes three floating-point operations. Sums are exact."""


class Certificate(NamedTuple):
    """In every plan, w_i z_i plus the prices of SKU i's items is at least its term, so Z is at least `bound`."""

    tariff: Tariff
    terms: Floats
    bound: float


class Trading:
    """`scale` is what the competition for slots costs per item, as far as is known."""

    def __init__(self, crew: Crew, problem: Problem, brackets: Brackets, rng: np.random.Generator) -> None:
        self.crew, self.problem, self.brackets, self.rng = crew, problem, brackets, rng
        self.market = new_market(problem)
        self.skus = np.argsort(-problem.weights, kind="stable")
        self.skus = self.skus[problem.items[self.skus] > 0]
        self.scale = 1.0
        self._waiting = [self.skus[:0]]

    def rescale(self, scale: float) -> None:
        capacity = self.problem.capacity
        self.scale = scale
        self.market.stiffness[:] = STIFFNESS * scale / np.sqrt(capacity / capacity.mean())

    def add(self, positions: Ints) -> None:
        """Let each SKU consider its positions in a plan. Those that are -1 are left out."""
        add_plan(self.problem, self.market, self.skus, positions)

    def prices(self) -> Floats:
        market = self.market
        return np.maximum(0, market.centre + market.stiffness * market.excess)

    def steer(self, deadline: float) -> None:
        """Sweeps in which prices follow the load. One that is cut short goes on in the next call."""
        sweeps = 0
        while sweeps < SWEEPS and not self.crew.past(deadline):
            sweeps += 1
            skus = np.concatenate(self._waiting)
            tariff = self._tariff(SLACK * self.scale, EFFORT)
            self._waiting = self._sweep(skus if len(skus) else self.skus, tariff, None, deadline)
            if not any(map(len, self._waiting)):
                self.balance()

    def balance(self) -> None:
        """One step of the method of multipliers, over the covers that are known."""
        self.crew.spend(rebalance_all(self.problem, self.market, self.skus, ROUNDS))
        self.market.centre[:] = self.prices()
        self.crew.spend(rebalance_all(self.problem, self.market, self.skus, ROUNDS))

    def certify(self, deadline: float) -> Certificate:
        """Bound each SKU's term at the present prices, with ever more effort where it is not yet exact."""
        problem, tariff = self.problem, self._tariff(0.0, EFFORT // 3)
        terms = Terms(problem.weights * problem.length[self.brackets.floor], np.full(len(problem.items), np.inf))
        skus = self.skus
        while len(skus) and tariff.effort <= LARGEST_EFFORT and not self.crew.past(deadline):
            self._sweep(skus, tariff, terms, deadline)
            doubt = terms.known - terms.proven
            skus = skus[doubt[skus] > 4 * tariff.unit]
            skus = skus[np.argsort(-doubt[skus], kind="stable")]
            tariff = tariff._replace(effort=5 * tariff.effort)
        gross, rent = math.fsum(terms.proven), math.fsum(tariff.unit * tariff.price * problem.capacity)
        return Certificate(tariff, terms.proven, gross - rent - ROUNDING * (gross + rent))

    def _tariff(self, slack: float, effort: int) -> Tariff:
        unit = self.scale / UNITS
        return Tariff(np.minimum(self.prices() / unit, HIGHEST_PRICE).astype(np.int64), unit, slack, effort)

    def _sweep(self, skus: Ints, tariff: Tariff, terms: Terms | None, deadline: float) -> list[Ints]:
        """Each thread trades on its own copy of the load, and they meet after every slice. Returns the SKUs left."""
        market, crew, lanes = self.market, self.crew, self.crew.lanes()
        follow, terms = terms is None, terms or Terms(*np.zeros((2, len(self.problem.items))))

        def work(queue: Ints) -> tuple[Ints, int, Floats]:
            own = market._replace(excess=market.excess.copy(), marks=market.marks.copy())
            prices = tariff._replace(price=tariff.price.copy())
            done, used = trade(self.problem, own, self.brackets, queue, prices, follow, terms, SLICE)
            return queue[done:], used, own.excess - market.excess

        queues = [skus[k::lanes].copy() for k in range(lanes)]
        while any(map(len, queues)) and not crew.past(deadline):
            queues, efforts, changes = map(list, zip(*crew.each(work, queues), strict=True))
            market.excess[:] += sum(changes)
            crew.spend(sum(efforts))
        return queues
