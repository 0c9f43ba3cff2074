"""The method `hybrid`: the search, with a priced bound in every round, and HiGHS on a thread beside it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ssa_heuristics.bounds.column_generation import Certificate
from ssa_heuristics.bounds.reduced_cost_fixing import Narrowing
from ssa_heuristics.runtime.workers import Crew
from ssa_heuristics.search.rounds import Search
from ssa_mip.exact.finish import Scope, finish
from ssa_mip.exact.p_center_mip import Prover
from ssa_models.objective_step import objective_step, rounded_up

STEERING = 0.4
PROVING = 0.4
"""Each of what is left of a round."""
UNCERTAIN = 0.25
"""HiGHS works on LB_i while open brackets make up this share of the gap."""
CHOICES = 300
CHOICES_PER_SECOND = 10
"""The exact finish starts once no more radii than this are left to choose from."""
FIRST_SECONDS = 2
SHALLOW = 0.25
"""The optimum tends to lie within this share of the gap from the bound, where the model is small."""
FEW_CHOICES = 8
"""With no more than this, a shallow model saves nothing."""


def hybrid(crew: Crew, rng: np.random.Generator) -> None:
    state = Search(crew, rng)
    proofs = Proofs(state)
    state.open()
    for deadline in state.rounds():
        if proofs.uncertain():
            proofs.call_highs(deadline)
        state.close(deadline)
        state.trade(state.share(STEERING, deadline))
        proofs.certify(state.share(PROVING, deadline))
        proofs.call_highs(deadline)
        state.settle(deadline)


class Proofs:
    """The steps that raise the bound."""

    def __init__(self, state: Search) -> None:
        self.state, self.crew, self.run = state, state.crew, state.run
        self.step = objective_step(self.run.instance)
        self.prover = Prover(state.closing)
        self.certificate: Certificate | None = None

    def uncertain(self) -> bool:
        return self.state.uncertainty() > UNCERTAIN

    def certify(self, deadline: float) -> None:
        """Keeps the best certificate, and shows its prices."""
        if self.crew.past():
            return
        new = self.state.trading.certify(deadline)
        if self.certificate is None or new.bound > self.certificate.bound:
            self.certificate, self.run.terms = new, new.terms
            self.run.prices = self.state.compact.per_position(new.tariff.unit * new.tariff.price)
            self.run.prove(rounded_up(new.bound, self.step))

    def call_highs(self, deadline: float) -> None:
        """It keeps a thread for as long as it has work. If there is only one, it gets half of the round."""
        crew = self.crew
        if not crew.past() and not crew.busy():
            end = crew.end if crew.threads > 1 else self.state.share(0.5, deadline)
            crew.aside(partial(self._work, end, int(self.state.rng.integers(2**31))))

    def _work(self, end: float, seed: int) -> None:
        """LB_i comes first. Then ever longer attempts at the finish, each with the latest plan and prices."""
        crew = self.crew
        while not crew.past(end):
            self.prover.work(lambda: crew.past(end) or not self.uncertain())
            seconds = max(FIRST_SECONDS, 2 * crew.now())
            stop = crew.now() + seconds if crew.now() + 2 * seconds < end else end
            if not self.finish(SHALLOW, self.state.share(0.3, stop), seed) or not self.finish(1, stop, seed):
                return

    def finish(self, depth: float, deadline: float, seed: int) -> bool:
        """Solve for the plans within this share of the gap from the bound. False if more time would not help."""
        crew, run, certificate = self.crew, self.run, self.certificate
        if certificate is None or crew.past(deadline):
            return certificate is not None
        target = certificate.bound + depth * (run.objective - self.step - certificate.bound)
        below = rounded_up(target, self.step) if depth < 1 else math.inf
        if run.bound >= below:
            return True
        choices, stop = CHOICES + CHOICES_PER_SECOND * (deadline - crew.now()), partial(crew.past, deadline)
        scope = narrowed_scope(self.state, certificate, target, choices, stop)
        if scope and not stop() and (depth == 1 or scope.choices() > FEW_CHOICES):
            finish(run, replace(scope, below=below), seconds=deadline - crew.now(), seed=seed)
        return scope is not None and (depth < 1 or stop())


def narrowed_scope(
    state: Search, certificate: Certificate, target: float, choices: float, stop: Callable[[], bool]
) -> Scope | None:
    """The best plan, and all with an objective up to the target. None if too many radii are left to choose from."""
    plan, problem, skus = state.run.best, state.problem, len(state.problem.items)
    assert plan is not None
    narrowing, spare = Narrowing(problem, state.brackets, certificate, target), 5 * choices + skus
    for sku in range(skus):
        if (spare := spare - len(narrowing.candidates(sku))) < 0:
            return None
    levels = [narrowing.levels(sku, stop) for sku in range(skus)]
    if sum(map(len, levels)) - skus > choices:
        return None
    usable = np.array([narrowing.usable(sku, kept, stop) for sku, kept in enumerate(levels)])
    usable[plan.placements[:, 0], state.compact.positions(plan.placements)] = True
    radii = [np.union1d(problem.length[kept], radius) for kept, radius in zip(levels, plan.radii, strict=True)]
    return Scope(radii, usable[:, state.compact.merged] & (state.compact.merged >= 0))
