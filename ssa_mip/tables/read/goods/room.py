"""Locations whose stock is over a limit. Each is full, with a warning; if most are, a number is wrong."""

import numpy as np

from ssa_mip.tables.findings import Findings
from ssa_mip.tables.read.goods.lines import Lines
from ssa_models.arrays import Ints
from ssa_models.bins import LIMITS, room
from ssa_models.goods import slots_for, summed
from ssa_models.notices import Kind, Message
from ssa_models.warehouse import Warehouse, bins_in, with_changed_goods
from ssa_models.wording import counted, quoted, some


def check_slots(stock: Lines, per_slot: Ints, names: tuple[str, ...], capacity: Ints, advice: str) -> None:
    """One problem if over half of the stocked locations hold more than their slots take. -1 is a bad cell.

    `per_slot` has an entry for each of the lines' SKUs. The problem is shown at the last row of one such location.
    """
    rows = np.column_stack((stock.location, stock.sku.index, stock.lot.index, np.minimum(stock.pieces, 2**53)))
    location, sku, _, pieces = summed(rows[per_slot[stock.sku.index] > 0], 4).T
    used = np.bincount(location, slots_for(pieces, per_slot[sku]), minlength=len(names))
    over = np.flatnonzero((used > capacity) & (capacity >= 0))
    if stock.table is None or 2 * len(over) <= np.count_nonzero(used):
        return
    file, row = stock.table.where(stock.row[stock.location == over[0]][-1])
    at = over[0]
    cause = f"the stock at {quoted(names[at])} takes {used[at]:,.0f} slots, but its capacity is {capacity[at]}"
    if len(over) > 1:
        cause += f", and likewise in {len(over):,} of the {np.count_nonzero(used):,} stocked locations"
    stock.table.findings.problem(file, Message(cause, advice), row)


def with_overfull_mentioned(warehouse: Warehouse, findings: Findings) -> Warehouse:
    """The warehouse with a warning for each limit that some stock is over. `findings` gets them too."""
    before, over = len(findings.notices), room(bins_in(warehouse)) < 0
    for limit, column in zip(LIMITS, over.T, strict=True):
        if len(full := np.flatnonzero(column)):
            said = f"The stock is over the {limit} of {counted(len(full), 'location')}, where nothing is put away: "
            findings.warn(Kind.GOODS, f"{said}{some(warehouse.locations[s] for s in full)}.")
    if not over.any():
        return warehouse
    return with_changed_goods(warehouse, notices=(*warehouse.notices, *findings.notices[before:]))
