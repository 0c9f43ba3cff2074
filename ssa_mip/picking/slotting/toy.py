"""A tiny warehouse on which kernels are compiled or loaded before a time limit starts."""

from dataclasses import replace
from functools import cache

import numpy as np

from ssa_heuristics.runtime.run import RunState
from ssa_heuristics.runtime.workers import Workers
from ssa_mip.picking.routing.picker import picking_floor
from ssa_mip.picking.slotting.forecast import forecast
from ssa_mip.picking.slotting.search import SlottingSearch
from ssa_mip.picking.slotting.units import inbound_units
from ssa_models.generator import generate
from ssa_models.picking import Picking
from ssa_models.rules import Rules
from ssa_models.warehouse import Warehouse, item_rows


@cache
def toy_warehouse(bin_rules: bool = False) -> Warehouse:
    toy = generate(aisles=2, blocks=1, bays=4, slots=1, skus=4, points=6)
    return replace(toy, picking=Picking(cart=2), rules=Rules(sku_apart=("a", "a", "", "") if bin_rules else None))


@cache
def warm_up_search() -> None:
    toy, rng = toy_warehouse(), np.random.default_rng(0)
    items = item_rows(toy)
    units = inbound_units(toy, np.column_stack((toy.open_locations[: len(items)], items)))
    search = SlottingSearch(toy, picking_floor(toy), units, rng)
    search.learn(forecast(toy, (1, 2), rng))
    with Workers(RunState(toy.instance, gap=None), threads=1) as workers:
        search.step(workers, lambda: False)
