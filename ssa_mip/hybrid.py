"""The method `hybrid`: the search, with a priced bound in every round, and HiGHS on a thread beside it."""

import math
from functools import partial

import numpy as np

from ssa_heuristics.crew import Crew
from ssa_heuristics.narrowing import Narrowing
from ssa_heuristics.search import Search
from ssa_heuristics.trading import Certificate
from ssa_mip.exact.finish import Scope, finish
from ssa_mip.exact.radii import Prover
from ssa_models.granularity import objective_step, rounded_up

STEERING = 0.4
PROVING = 0.4
"""Each of what is left of a round."""
UNCERTAIN = 0.25
"""HiGHS works on LB_i while open brackets make up this share of the gap."""
CHOICES = 300
CHOICES_PER_SECOND = 10
"""The exact finish starts once no more radii than this are left to choose from."""


def hybrid(crew: Crew, rng: np.random.Generator) -> None:
    state = Search(crew, rng)
    proofs = Proofs(state)
    state.open()
    for deadline in state.rounds():
        length = deadline - crew.now()
        proofs.bound_radii(deadline)
        state.close(deadline)
        state.trade(state.share(STEERING, deadline))
        proofs.certify(state.share(PROVING, deadline))
        state.settle(deadline)
        proofs.finish(length)


class Proofs:
    """The steps that raise the bound."""

    def __init__(self, state: Search) -> None:
        self.state, self.crew, self.run = state, state.crew, state.run
        self.step = objective_step(self.run.instance)
        self.prover = Prover(state.closing)
        self.certificate: Certificate | None = None

    def bound_radii(self, deadline: float) -> None:
        state, crew = self.state, self.crew
        end = math.inf if crew.threads > 1 else state.share(0.5, deadline)
        if not crew.busy() and state.uncertainty() > UNCERTAIN:
            crew.aside(partial(self.prover.work, lambda: crew.past(end) or state.uncertainty() <= UNCERTAIN))

    def certify(self, deadline: float) -> None:
        """Keeps the best certificate, and shows its prices."""
        if self.crew.past():
            return
        new = self.state.trading.certify(deadline)
        if self.certificate is None or new.bound > self.certificate.bound:
            self.certificate, self.run.terms = new, new.terms
            self.run.prices = self.state.compact.per_position(new.tariff.unit * new.tariff.price)
            self.run.prove(rounded_up(new.bound, self.step))

    def finish(self, length: float) -> None:
        """Hand what is left to HiGHS, if that is little. `length` is that of the last round."""
        crew = self.crew
        if crew.past() or crew.busy() or self.certificate is None:
            return
        seconds = crew.left() if crew.threads > 1 else crew.left() / 2
        seconds = min(seconds, max(4 * length, 3))
        scope = narrowed_scope(self.state, self.certificate, self.step, CHOICES + CHOICES_PER_SECOND * seconds)
        if scope:
            crew.aside(partial(finish, self.run, scope, seconds=seconds, seed=int(self.state.rng.integers(2**31))))


def narrowed_scope(state: Search, certificate: Certificate, step: float, choices: float) -> Scope | None:
    """The best plan and every better one. None if that leaves too many radii to choose from."""
    plan, problem, skus = state.run.best, state.problem, len(state.problem.items)
    assert plan is not None
    narrowing, spare = Narrowing(problem, state.brackets, certificate, plan.objective - step), 5 * choices + skus
    for sku in range(skus):
        if (spare := spare - len(narrowing.candidates(sku))) < 0:
            return None
    stop = partial(state.crew.past, state.crew.deadline(0.15))
    levels = [narrowing.levels(sku, stop) for sku in range(skus)]
    if sum(map(len, levels)) - skus > choices:
        return None
    usable = np.array([narrowing.usable(sku, kept, stop) for sku, kept in enumerate(levels)])
    usable[plan.placements[:, 0], state.compact.positions(plan.placements)] = True
    radii = [np.union1d(problem.length[kept], radius) for kept, radius in zip(levels, plan.radii, strict=True)]
    return Scope(radii, usable[:, state.compact.merged] & (state.compact.merged >= 0))
