"""Put-away lists, in and out, and the stock that follows from one."""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from ssa_mip.tables.files.sheets import Sheet, sheet_of
from ssa_mip.tables.findings import Findings
from ssa_mip.tables.options import Options
from ssa_mip.tables.parse.keyed import look_up
from ssa_mip.tables.parse.load import read_table
from ssa_mip.tables.parse.table import Table
from ssa_models.arguments import WarehouseOrInstance
from ssa_models.arrays import Ints
from ssa_models.checks import require_type
from ssa_models.files import PathLike
from ssa_models.instance import Instance
from ssa_models.layout.walking_order import walking_order
from ssa_models.plan import checked
from ssa_models.result import Plan, placements_of
from ssa_models.warehouse import Warehouse, slots_for, summed
from ssa_models.wording import counted, quoted


def put_away_list(warehouse: WarehouseOrInstance, result: Plan) -> pd.DataFrame:
    """The columns sku, location and quantity (pieces), in walking order from the depot.

    An instance stands for a warehouse whose codes are its indices, with one piece to a slot.
    """
    require_type("warehouse", warehouse, Warehouse, Instance)
    if isinstance(warehouse, Instance):
        sku, position = placements_of(warehouse, result).T
        rows = summed(np.column_stack((position, sku, np.ones_like(sku))))
        return pd.DataFrame({"sku": rows[:, 1], "location": rows[:, 0], "quantity": rows[:, 2]})
    rows = warehouse.put_away(result)
    rows = rows[walking_order(warehouse.layout, warehouse.location_places[rows[:, 0]], warehouse.depot)]
    return stock_table(warehouse, rows)[["sku", "location", "quantity"]]


def stock_after(warehouse: Warehouse, result: Plan) -> pd.DataFrame:
    """The stock table once the plan is carried out: the columns location, sku and quantity."""
    require_type("warehouse", warehouse, Warehouse)
    return stock_table(warehouse, warehouse.after(result).stock)


def stock_table(warehouse: Warehouse, rows: Ints) -> pd.DataFrame:
    locations, skus = (np.array(names, dtype=object) for names in (warehouse.locations, warehouse.skus))
    return pd.DataFrame({"location": locations[rows[:, 0]], "sku": skus[rows[:, 1]], "quantity": rows[:, 2]})


def read_put_away(
    warehouse: WarehouseOrInstance,
    path: PathLike | pd.DataFrame,
    *,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Ints:
    """The placements of a put-away list. An InputError lists every rule that it breaks.

    The keywords are those of `read_warehouse`.
    """
    require_type("warehouse", warehouse, Warehouse, Instance)
    require_type("path", path, str, os.PathLike, pd.DataFrame)
    return read_list(warehouse, path, Options(columns=columns or {}, decimal=decimal, encoding=encoding))


def read_list(warehouse: WarehouseOrInstance, path: PathLike | pd.DataFrame, options: Options) -> Ints:
    findings = Findings()
    sheet = Sheet("the plan data frame", frame=path) if isinstance(path, pd.DataFrame) else sheet_of(Path(path), "plan")
    table = read_table("plan", [sheet], options, findings)
    findings.raise_problems()
    assert table is not None, "an unread table is a problem"
    if isinstance(warehouse, Warehouse):
        instance, skus, locations = warehouse.instance, warehouse.skus, warehouse.locations
        per_slot, inbound, open_locations = warehouse.per_slot, warehouse.inbound, warehouse.open_locations
    else:
        instance, inbound, open_locations = warehouse, warehouse.items, np.arange(warehouse.n_positions)
        skus, locations = (tuple(map(str, range(n))) for n in (instance.n_skus, instance.n_positions))
        per_slot = np.ones_like(inbound)
    sku = look_up(table, "sku", table.codes("sku"), skus, "is neither inbound nor in stock")
    location = look_up(table, "location", table.codes("location"), locations, "is not in locations")
    pieces = table.numbers("quantity", least=0, whole=True)
    findings.raise_problems()

    position_of = np.full(len(locations), -1)
    position_of[open_locations] = np.arange(len(open_locations))
    position = position_of[location]
    table.complain((position < 0) & (pieces > 0), lambda row: f"{quoted(locations[location[row]])} is full or blocked")
    at, of, total = summed(np.column_stack((location, sku, pieces))).T
    slots = slots_for(total, per_slot[of])
    listed, taken = (np.bincount(of, x, minlength=len(skus)) for x in (total, slots))
    for i in np.flatnonzero((listed != inbound) | (taken != instance.items)):
        cause = f"{listed[i]:.0f} pieces of {quoted(skus[i])} are put away, but {inbound[i]} are inbound"
        if listed[i] == inbound[i]:
            cause = f"{quoted(skus[i])} is spread over {taken[i]:.0f} slots, but its pieces fill {instance.items[i]}"
        findings.problem(table.label, cause)
    load = np.bincount(at, slots, minlength=len(locations))[open_locations]
    _check_positions(table, instance, sku, np.where(pieces > 0, position, -1), load.astype(np.int64))
    findings.raise_problems()
    return checked(instance, np.column_stack((of, position_of[at])).repeat(slots, axis=0))


def _check_positions(table: Table, instance: Instance, sku: Ints, position: Ints, load: Ints) -> None:
    rows = np.flatnonzero(position >= 0)
    forbidden, overfull = np.zeros((2, len(table)), dtype=bool)
    forbidden[rows] = ~instance.allowed[instance.group[sku[rows]], position[rows]]
    overfull[rows] = (load > instance.capacity)[position[rows]]
    table.complain(forbidden, lambda _: "this SKU's class or zone does not allow this location")
    table.complain(
        overfull,
        lambda row: (
            f"the list fills {counted(load[position[row]], 'slot')} at this location, "
            f"which has {instance.capacity[position[row]]} free"
        ),
    )
