"""The forms in which callers give a problem, and `evaluate`, which takes a problem and a plan in any form."""

import numpy as np
from numpy.typing import ArrayLike

from ssa_models.arrays import Bools
from ssa_models.bins import NO_SLOT_LIMIT
from ssa_models.checks import require_type
from ssa_models.instance import Instance
from ssa_models.plan import Evaluation
from ssa_models.result import Plan, Result, require_same_stock, scored
from ssa_models.warehouse import Warehouse

WarehouseOrInstance = Warehouse | Instance


def as_instance(given: WarehouseOrInstance) -> Instance:
    require_type("instance", given, Instance, Warehouse)
    return given.instance if isinstance(given, Warehouse) else given


def limited_by_slots(given: WarehouseOrInstance) -> Bools:
    """Per position, whether its free slots are a real number, and don't just stand for "as many as fit"."""
    if isinstance(given, Instance) or given.rules.location_volume is None:
        return np.ones(as_instance(given).n_positions, bool)
    return given.capacity[given.open_locations] < NO_SLOT_LIMIT


def evaluate(instance: WarehouseOrInstance, placements: Plan, item_index: ArrayLike | None = None) -> Evaluation:
    """Check and score a Result, or one (SKU, position) row per item. A broken rule is a ValueError that names it.

    Where an SKU's items differ, `item_index` names each row's item. By default an SKU's rows place its items in order.
    """
    if isinstance(instance, Warehouse) and isinstance(placements, Result):
        require_same_stock(instance.instance, placements)
    return scored(as_instance(instance), placements, item_index)
