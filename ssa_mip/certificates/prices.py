"""The prices that a certificate rests on: those of a result in whole units, or better ones that are looked for."""

import math
from contextlib import suppress
from types import SimpleNamespace

import numpy as np

from ssa_heuristics.covers.cheapest import HIGHEST_PRICE
from ssa_heuristics.runtime.run import Over, RunState
from ssa_heuristics.runtime.workers import Workers
from ssa_heuristics.search.rounds import Search
from ssa_mip.certificates.checker import MOST_COUNT
from ssa_mip.methods.hybrid import Proofs
from ssa_models.arrays import Floats
from ssa_models.bins import SLOTS
from ssa_models.objective_step import common_step
from ssa_models.result import Result, Status

LEAST_UNITS = 1 << 14
"""The highest price has at least this many units, since a claim can lose one to rounding."""
GENERATION_SHARE = 0.6
"""The share of a round that goes to column generation. The rest may go to proving its bound."""
PATIENCE = 3
"""The search for prices ends after this many rounds in a row that don't raise the bound."""


def unit_prices(view: SimpleNamespace, result: Result) -> tuple[Floats, float]:
    """Positions × limits in units of price, and that unit. They are all 0 where Σ w_i LB_i is the result's bound."""
    prices = np.zeros(view.room.T.shape)
    if math.fsum(view.weights * result.radius_bounds) >= result.lower_bound:
        return prices, 0.0
    if result.limit_prices is None:
        prices[:, SLOTS] = result.prices
    else:
        prices[:] = result.limit_prices
    largest_item = np.minimum(view.room.T, [1, *view.goods[:, :2].max(axis=0, initial=0), 1])
    unit = float((prices * largest_item).sum(axis=1).max(initial=0)) / HIGHEST_PRICE
    if unit == 0:
        return np.zeros_like(prices), 0.0
    if result.limit_prices is not None:
        return np.minimum(prices / unit, MOST_COUNT), unit
    # The search's own unit, where it can be told from the prices, gives exactly the bound that the search proved.
    if (step := common_step(result.prices)) >= unit:
        unit = step / math.ceil(LEAST_UNITS * step / result.prices.max())
    return np.minimum(np.rint(prices / unit), MOST_COUNT), unit


def with_new_prices(outer: RunState, result: Result, seconds: float, threads: int) -> Result:
    """The result's plan with the best bound that LB_i and prices give in this time, up to the result's own bound."""
    run = RunState(outer.instance, seconds, result.gap, stop=outer.interrupted)
    run.offer(result)
    with Workers(run, threads) as workers, suppress(Over):
        steps, budget = Search(workers, np.random.default_rng(0)), workers.budget
        proofs, stalled = Proofs(steps), 0
        steps.start()
        for deadline in steps.rounds():
            before = proofs.lagrangian
            steps.tighten_radius_bounds(deadline)
            steps.generate_columns(steps.generation, deadline, GENERATION_SHARE)
            proofs.prove_prices(deadline)
            cut_short = budget.past(deadline)
            if (stalled := stalled + 1 if proofs.lagrangian is before and not cut_short else 0) == PATIENCE:
                break
    return run.result(result.method, Status.FINISHED)
