"""Goods that don't fit: saying which, and splitting off those that do."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ssa_models.checks import require_type
from ssa_models.notices import Kind, Notice
from ssa_models.warehouse import Warehouse
from ssa_models.wording import counted, some

if TYPE_CHECKING:
    from ssa_models.feasibility import Feasibility


def what_fits(warehouse: Warehouse) -> tuple[Warehouse, pd.DataFrame]:
    """The warehouse with as many inbound items as fit, and the rest as an inbound table (sku, quantity, slots).

    Each SKU without stock gets one slot first, then heavy SKUs go before light ones.
    """
    from ssa_heuristics.feasibility.check import placeable_items

    require_type("warehouse", warehouse, Warehouse)
    placed = placeable_items(warehouse.instance)
    inbound = np.minimum(warehouse.inbound, placed * warehouse.per_slot)
    rest = pd.DataFrame(
        {"sku": warehouse.skus, "quantity": warehouse.inbound - inbound, "slots": warehouse.items - placed}
    )
    rest = rest[rest["quantity"] > 0].reset_index(drop=True)
    if not len(rest):
        return warehouse, rest
    goods = f"{counted(rest['slots'].sum(), 'item')} of {counted(len(rest), 'SKU')}: {some(rest['sku'])}"
    left = Notice(f"Left over for lack of room: {goods}.", kind=Kind.LEFT_OVER)
    return replace(warehouse, inbound=inbound, notices=(*warehouse.notices, left)).held(), rest


def shortage(warehouse: Warehouse, feasibility: "Feasibility") -> str:
    items = warehouse.items
    skus = feasibility.skus[np.argsort(-items[feasibility.skus], kind="stable")]
    locations = warehouse.open_locations[feasibility.positions]
    needs = ", ".join(f"{warehouse.skus[i]} ({items[i]})" for i in skus[:20])
    needs += f" and {len(skus) - 20:,} more SKUs" if len(skus) > 20 else ""
    where = f" at {some(warehouse.locations[s] for s in locations)}" if len(locations) else ""
    doubts = {"capacity": warehouse.capacity, "per_slot": warehouse.per_slot}
    ones = "".join(
        f"  Every {column} is 1; if that is wrong, add the column or use --default {column}=N.\n"
        for column, values in doubts.items()
        if (values == 1).all()
    )
    if not warehouse.capacity.any():
        ones += "  Every capacity is 0; if that means unknown, use --column capacity= --default capacity=N.\n"
    return (
        f"the goods don't fit: {counted(feasibility.shortfall, 'slot')} short.\n"
        f"  Needed: {counted(items[skus].sum(), 'slot')}, by {needs}.\n"
        f"  Free and open to these SKUs: {counted(warehouse.free[locations].sum(), 'slot')}{where}.\n{ones}"
        "  `solve --partial` puts away what fits and lists the rest."
    )
