"""How a search spends its time: first without the latest orders, which then measure the plan, and then with all."""

from collections.abc import Callable

from ssa_heuristics.runtime.workers import Workers
from ssa_mip.picking.slotting.backtest import Saving, backtest
from ssa_mip.picking.slotting.forecast import forecast
from ssa_mip.picking.slotting.search import SlottingSearch
from ssa_models.arrays import Ints
from ssa_models.checks import Lines

BLIND_SHARE, LAST_SHARE = 0.35, 0.85
"""The plan is measured after the first share of the time, or after the second if nothing is learnt afterwards."""
MEASURING_SHARE = 0.12
"""The most of the time that measuring takes."""
ENDLESS = 60.0
"""A run without a time limit measures its plan as if it had so many seconds."""
FEWEST_LEARNINGS = 8
"""The latest orders are only learnt in a run that is so many times as long as learning takes."""


def search_and_measure(
    search: SlottingSearch,
    workers: Workers,
    lines: Lines | None,
    stocks: Callable[[], list[Ints]],
    after_round: Callable[[], float],
) -> Saving | None:
    """Search until the workers' run is over. Returns the saving, unless there was no time to measure it.

    Args:
        stocks: gives the stock that the saving is against, and the stock as it is planned so far.
        after_round: called after each round. It returns the seconds that the caller needs once the search has ended.
    """
    run, start, reserve = workers.run, workers.run.elapsed(), 0.0
    seconds = ENDLESS if run.remaining() == float("inf") else run.remaining()

    def search_until(end: float) -> None:
        nonlocal reserve
        while search.step(workers, run.until(time_limit=min(end, run.time_limit - reserve)).over):
            reserve = after_round()

    test = backtest(search.warehouse, lines, search.rng)
    if run.over():
        return None
    search.learn(forecast(test.known, lines, search.rng))
    learning_again = not test.generated and FEWEST_LEARNINGS * (run.elapsed() - start) < seconds
    search_until(run.elapsed() + (BLIND_SHARE if learning_again else LAST_SHARE) * min(seconds, run.remaining()))
    savings = None
    if not run.over():
        compared = stocks()
        measuring = run.until(time_limit=min(run.elapsed() + MEASURING_SHARE * seconds, run.time_limit - reserve))
        savings = test.savings(search.floor, compared, workers, measuring.over)
    if learning_again and not run.over():
        search.learn(forecast(search.warehouse, lines, search.rng))
    search_until(float("inf"))
    return savings[0] if savings else None
