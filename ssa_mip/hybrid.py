"""The method `hybrid`: the search, with a priced bound in every round, and HiGHS on a thread beside it."""

import math
from dataclasses import replace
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
        proofs.bound_radii(deadline)
        state.close(deadline)
        state.trade(state.share(STEERING, deadline))
        proofs.certify(state.share(PROVING, deadline))
        proofs.finish(deadline)
        state.settle(deadline)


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

    def finish(self, deadline: float) -> None:
        """Hand what is left to HiGHS, if that is little. It stays at work while the search goes on."""
        crew = self.crew
        if not crew.past() and not crew.busy() and self.certificate:
            end = crew.end if crew.threads > 1 else self.state.share(0.5, deadline)
            crew.aside(partial(self._attempts, end, int(self.state.rng.integers(2**31))))

    def _attempts(self, end: float, seed: int) -> None:
        """Ever longer ones, each with the latest plan and prices: first near the bound, then in the whole gap."""
        crew = self.crew
        while not crew.past(end):
            seconds = max(FIRST_SECONDS, 2 * crew.now())
            stop = crew.now() + seconds if crew.now() + 2 * seconds < end else end
            if not self._solve(SHALLOW, self.state.share(0.3, stop), seed) or not self._solve(1, stop, seed):
                return

    def _solve(self, depth: float, deadline: float, seed: int) -> bool:
        """Among the plans within this share of the gap from the bound. False if there is no point in trying again."""
        run, certificate, seconds = self.run, self.certificate, deadline - self.crew.now()
        assert certificate is not None
        target = certificate.bound + depth * (run.objective - self.step - certificate.bound)
        below = rounded_up(target, self.step) if depth < 1 else math.inf
        if run.bound >= below:
            return True
        scope = narrowed_scope(self.state, certificate, target, CHOICES + CHOICES_PER_SECOND * seconds)
        if scope and (depth == 1 or scope.choices() > FEW_CHOICES):
            finish(run, replace(scope, below=below), seconds=deadline - self.crew.now(), seed=seed)
        return scope is not None and (depth < 1 or self.crew.past(deadline))


def narrowed_scope(state: Search, certificate: Certificate, target: float, choices: float) -> Scope | None:
    """The best plan, and all with an objective up to the target. None if too many radii are left to choose from."""
    plan, problem, skus = state.run.best, state.problem, len(state.problem.items)
    assert plan is not None
    narrowing, spare = Narrowing(problem, state.brackets, certificate, target), 5 * choices + skus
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
