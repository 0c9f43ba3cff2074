"""`plan_moves`: the best moves of the stock, best first."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from ssa_heuristics.feasibility.contents import Contents
from ssa_heuristics.runtime.run import RunState
from ssa_heuristics.runtime.workers import Workers
from ssa_mip.methods.options import Options
from ssa_mip.methods.running import interruptible
from ssa_mip.picking.moves.steps import Moves, Pending, best_first, in_steps
from ssa_mip.picking.moves.summary import summary
from ssa_mip.picking.routing.distances import Depot, find_depot
from ssa_mip.picking.routing.picker import picking_floor
from ssa_mip.picking.slotting.backtest import Saving
from ssa_mip.picking.slotting.schedule import search_and_measure
from ssa_mip.picking.slotting.search import SlottingSearch
from ssa_mip.picking.slotting.toy import toy_warehouse, warm_up_search
from ssa_mip.picking.slotting.units import Units, stock_units
from ssa_models.arrays import Ints
from ssa_models.checks import require_that, require_whole
from ssa_models.errors import UserError, warn
from ssa_models.result import Status
from ssa_models.warehouse import Warehouse

LARGEST_GROWTH = 3.0
"""A list counts as not measured if it has grown since so much that it saves so many times more."""
LISTING_WORK = 2.0
"""Putting a move on the list takes about so many times as long as the search spends on a unit in a round."""


def plan_moves(
    warehouse: Warehouse,
    most: int,
    time_limit: float = 10,
    seed: int = 0,
    *,
    depot: Depot | None = None,
    threads: int | None = None,
    stop: Callable[[], object] | None = None,
) -> pd.DataFrame:
    """The moves of stock that shorten pick tours most, best first. On Ctrl-C, the list so far.

    Args:
        warehouse: the moves are for its orders and its `picking`. Inbound goods are left out of account.
        most: the most moves. A move carries at most one slot's pieces.
        time_limit, seed, threads, stop: as for `solve`.
        depot: as for `simulate`.

    Returns:
        A row per move: `step`, `sku`, `from`, `to`, `quantity`, `saving`, and `lot` where there are lots. The rows of
        a step are done together, and every rule holds after each step. `saving` is the distance saved on an average
        order, with a step's saving split evenly over its rows. `attrs["summary"]` has the figures of the whole list.
    """
    require_whole(0, most=most)
    Options(time_limit=time_limit, seed=seed, threads=threads, stop=stop)
    require_that("time_limit", time_limit, time_limit < math.inf or stop is not None, "finite unless stop is given")
    depot = find_depot(warehouse, depot)
    if not len(warehouse.stock):
        raise UserError("the warehouse has no stock, so there is nothing to move")
    warm_up()
    run = RunState(warehouse.instance, float(time_limit), gap=None, stop=stop)
    with interruptible(run), Workers(run, threads) as workers:
        floor, units, saving = picking_floor(warehouse, depot), stock_units(warehouse), None
        moves = Moves(units.home[:0], units.home[:0], units.home[:0], np.zeros(0))
        if most and len(units.home) and not run.over():
            most = min(int(most), len(units.home))
            moves, saving = _searched(
                SlottingSearch(warehouse, floor, units, np.random.default_rng(seed), most), workers, most
            )
    if len(moves.unit) and saving and saving.low <= 0:
        warn(f"on {saving.orders:,} orders that the planner had not seen, the moves save no walking beyond doubt")
    table = _table(warehouse, units, moves)
    status = Status.INTERRUPTED if run.interrupted() else Status.TIME_LIMIT
    table.attrs["summary"] = summary(warehouse, floor, units.home[moves.unit], moves, saving)
    table.attrs["summary"] |= {"status": str(status), "runtime": run.elapsed()}
    return table


@cache
def warm_up() -> None:
    """Load or compile the kernels, so that the time limit doesn't pay for that."""
    warm_up_search()
    units = stock_units(toy_warehouse())
    contents = Contents(*map(np.copy, units.contents))
    in_steps(Pending(contents, units.home, np.roll(units.home, 1), np.ones(len(units.home))), 2)


def _searched(search: SlottingSearch, workers: Workers, most: int) -> tuple[Moves, Saving | None]:
    """The moves with their savings for an order, and the saving of the whole list if it could be measured."""
    units, start, measured_moves = search.units, workers.run.elapsed(), 0

    def stocks() -> list[Ints]:
        nonlocal measured_moves
        moves, location = best_first(search, workers, most), units.home.copy()
        location[moves.unit], measured_moves = moves.target, len(moves.unit)
        return [units.stock(units.home), units.stock(location)]

    def seconds_for_the_list() -> float:
        return LISTING_WORK * len(units.away()) * (workers.run.elapsed() - start) / max(1, search.priced)

    measured = search_and_measure(search, workers, None, stocks, seconds_for_the_list)
    moves = best_first(search, workers, most)
    # The measured saving is credited to as many of the best moves. That they were improved since is not claimed.
    estimated = float(moves.saving[:measured_moves].sum())
    growth = float(moves.saving.sum()) / estimated if estimated else math.inf
    if measured is None or growth > LARGEST_GROWTH or growth * measured.share >= 1:
        return moves._replace(saving=moves.saving / search.warehouse.picking.batch), None
    per_order = measured.share * measured.before
    share, low, high = (growth * value for value in measured[:3])
    saving = measured._replace(share=share, low=low, high=high, after=(1 - share) * measured.before)
    return moves._replace(saving=moves.saving * max(0.0, per_order) / estimated), saving


def _table(warehouse: Warehouse, units: Units, moves: Moves) -> pd.DataFrame:
    def codes(names: tuple[str, ...], numbers: Ints) -> "pd.Series[str]":
        return pd.Series([names[number] for number in numbers], dtype=object)

    columns = {
        "step": moves.step + 1,
        "sku": codes(warehouse.skus, units.contents.sku[moves.unit]),
        "from": codes(warehouse.locations, units.home[moves.unit]),
        "to": codes(warehouse.locations, moves.target),
        "quantity": units.pieces[moves.unit],
        "saving": moves.saving,
    }
    lots = {"lot": codes(warehouse.lots, units.contents.lot[moves.unit])} if len(warehouse.lots) > 1 else {}
    return pd.DataFrame(columns | lots)
