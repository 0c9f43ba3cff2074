"""The method `search`: find what each SKU wants, let prices settle who gets it, and anneal the result.

The work comes in rounds of growing length, so that a good plan exists early and the last round has most of the time.
"""

from collections.abc import Iterator

import numpy as np

from ssa_heuristics.bounds.column_generation import Trading
from ssa_heuristics.bounds.p_center import Closing
from ssa_heuristics.bounds.radius_bounds import keep_plan, quick_brackets
from ssa_heuristics.feasibility.construct import reserve_all
from ssa_heuristics.runtime.compact import compact
from ssa_heuristics.runtime.workers import Crew
from ssa_heuristics.search.annealing import Annealer
from ssa_heuristics.search.diving import settle
from ssa_models.arrays import Ints

GROWTH = 4
OPENING = 0.03
CLOSING = 0.25
"""The most that the first plan and the first brackets take of the time left."""
TRADING = 0.55
"""Of a round."""
HOT, COLD = 0.3, 0.08
"""Temperatures, in units of `scale`."""
PATIENCE = 4e-4
"""Seconds of annealing per item, beyond which a new start gains more."""
NOISE = 0.3
"""On the weights that order the SKUs as they commit."""


class Search:
    """The run holds a plan and has at least one item. Its steps raise `Over` once the run has ended."""

    def __init__(self, crew: Crew, rng: np.random.Generator) -> None:
        self.crew, self.run, self.rng = crew, crew.run, rng
        self.compact = compact(self.run)
        self.problem = problem = self.compact.problem
        self.brackets = quick_brackets(problem, self.run)
        keep_plan(problem, self.brackets, self.best())
        self.annealer = Annealer(crew, self.compact, rng)
        self.closing = Closing(crew, problem, self.brackets, rng)
        self.trading = Trading(crew, problem, self.brackets, rng)
        self.book = reserve_all(self.run.instance)
        self.run.checkpoint()

    def best(self) -> Ints:
        return self.compact.positions(self.run.placements)

    def excess(self, radii: Ints) -> float:
        """How far the best plan lies above these radii."""
        return max(0.0, self.run.objective - float((self.problem.weights * self.problem.length[radii]).sum()))

    def scale(self) -> float:
        """What the competition for slots costs per item. All temperatures and prices are measured in it."""
        return max(self.excess(self.brackets.ceiling), 1e-9 * self.run.objective, 1e-250) / self.run.instance.n_items

    def uncertainty(self) -> float:
        """The share of the gap to Σ w_i LB_i that lies in open brackets, and not in the competition for slots."""
        return min(1.0, self.closing.widths().sum() / max(self.excess(self.brackets.floor), 1e-300))

    def open(self) -> None:
        """A quick first plan, then each SKU's own best cover."""
        crew, items = self.crew, self.run.instance.n_items
        heat = self.excess(self.brackets.floor) / items
        deadline = crew.deadline(max(OPENING, min(0.5, 3e-5 * items / (crew.left() or 1))), 0.002 + 1e-4 * items)
        plan = self.annealer.anneal(self.best(), self.brackets.floor, heat / 2, heat / 50, deadline)
        keep_plan(self.problem, self.brackets, plan)
        deadline = crew.deadline(CLOSING)
        while self.closing.unvisited() and not crew.past(deadline):
            self.closing.step(deadline)

    def rounds(self) -> Iterator[float]:
        """The deadline of each round."""
        crew, length = self.crew, 2 * self.crew.now() + 0.02
        while not crew.past():
            yield crew.now() + length if crew.left() > length * (1 + GROWTH / 2) else crew.end
            length *= GROWTH

    def share(self, part: float, deadline: float) -> float:
        """When this part of the time to the deadline is gone."""
        return self.crew.now() + part * (deadline - self.crew.now())

    def close(self, deadline: float) -> None:
        """Open brackets get as large a share of the round as they have of the gap."""
        start = self.crew.now()
        while True:
            end = start + 0.97 * self.uncertainty() ** 2 * (deadline - start)
            if self.crew.past(end) or not self.closing.step(end):
                break

    def trade(self, deadline: float) -> None:
        self.run.checkpoint()
        self.trading.rescale(self.scale())
        self.trading.add(self.best())
        self.trading.add(self.brackets.cover)
        self.trading.steer(deadline)

    def settle(self, deadline: float) -> None:
        """Commit and anneal; several times over, in different orders, if the time is long for so few items."""
        crew, trading = self.crew, self.trading
        for left in range(max(1, int((deadline - crew.now()) / (PATIENCE * self.run.instance.n_items))), 0, -1):
            self.run.checkpoint()
            end = self.share(1 / left, deadline)
            trading.balance()
            priority = self.problem.weights[trading.skus] * self.rng.lognormal(0, NOISE, len(trading.skus))
            order = trading.skus[np.argsort(-priority, kind="stable")]
            plan = settle(crew, self.compact, trading.market, self.book, self.annealer.board.neighbours, order)
            self.run.offer(self.compact.placements(plan))
            self.annealer.anneal(plan, self.brackets.floor, HOT * self.scale(), COLD * self.scale(), end)
            if crew.past(deadline):
                break
        keep_plan(self.problem, self.brackets, self.best())


def search(crew: Crew, rng: np.random.Generator) -> None:
    state = Search(crew, rng)
    state.open()
    for deadline in state.rounds():
        state.close(deadline)
        state.trade(state.share(TRADING, deadline))
        state.settle(deadline)
