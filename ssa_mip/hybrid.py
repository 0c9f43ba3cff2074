"""The method `hybrid`: the search, with a priced bound in every round, and HiGHS on a thread beside it."""

import numpy as np

from ssa_heuristics.crew import Crew
from ssa_heuristics.run import Run
from ssa_heuristics.search import Search
from ssa_models.granularity import objective_step, rounded_up

STEERING, PROVING = 0.4, 0.4


def hybrid(crew: Crew, rng: np.random.Generator) -> None:
    run, state = crew.run, Search(crew, rng)
    step = objective_step(run.instance)
    state.open()
    for deadline in state.rounds():
        state.close(deadline)
        state.trade(state.share(STEERING, deadline))
        certificate = state.trading.certify(state.share(PROVING, deadline))
        run.prove(rounded_up(certificate.bound, step))
        state.settle(deadline)


def rehearse(run: Run) -> None:
    pass
