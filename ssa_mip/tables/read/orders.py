"""The orders table: the lines that were picked, in time order."""

import numpy as np
import pandas as pd

from ssa_mip.tables.parse.keyed import indices_in
from ssa_mip.tables.parse.notation import date_readings
from ssa_mip.tables.parse.table import Table
from ssa_models.arrays import Array, Bools, Floats, Ints
from ssa_models.notices import Kind
from ssa_models.warehouse import Orders
from ssa_models.wording import counted, some

_UNDONE = ("cancel", "return", "void", "refund", "storn", "retour", "annul")
_CALENDAR = (3.15e8, 7.26e9)
"""Seconds since 1970 from 1980 to 2200. Other numbers in the date column sort the orders, but are no dates."""


def read_orders(table: Table, skus: tuple[str, ...]) -> tuple[Orders | None, int]:
    """The orders, and the fewest lines of any SKU in them, held or not."""
    quantity = np.where(table.blank("quantity"), 1, table.numbers("quantity", required=False, whole=True))
    undone = (quantity <= 0) | _undone(table)
    order, sku = table.codes("order", ~undone), table.codes("sku", ~undone)
    if undone.any():
        table.findings.notice(
            Kind.ORDERS, f"Left out of the orders: {counted(undone.sum(), 'line')} cancelled, returned or of no pieces."
        )
    keep = ~undone & (quantity > 0) & (order != "") & (sku != "")
    if not keep.any():
        return None, 1
    index, codes = pd.factorize(sku[keep])
    held = indices_in(skus, codes)
    if (held < 0).any():
        lines, names = counted((held[index] < 0).sum(), "order line"), some(codes[held < 0], 3)
        table.findings.notice(Kind.ORDERS, f"Neither in stock nor inbound are the SKUs of {lines}: {names}.")
    filed, order_codes = pd.factorize(order[keep])
    sequence, dates = _in_time_order(table, filed, keep)
    number = np.argsort(sequence)[filed]
    turn = np.argsort(number, kind="stable")
    orders = Orders(number[turn], held[index][turn], quantity[keep][turn], tuple(order_codes[sequence]), dates)
    return orders, int(np.bincount(index).min())


def _undone(table: Table) -> Bools:
    index, words = pd.factorize(table.peek_codes("status").values)
    return np.array([word.casefold().startswith(_UNDONE) for word in words])[index]


def _in_time_order(table: Table, order: Ints, keep: Bools) -> tuple[Ints, Array | None]:
    """The orders from first to last by their earliest date, and their dates if all are known. Doubt is no error."""
    as_filed = np.arange(order.max() + 1)
    if not table.has("date"):
        return as_filed, None
    cells, faults = table.peek_codes("date")
    index, dates = pd.factorize(cells[keep])
    unread = faults.astype(bool).any()
    if not (dated := dates != "").any() and not unread:
        return as_filed, None
    times = [_earliest(order, dated, times, index) for times in ([] if unread else date_readings(dates[dated]))]
    turns = [np.argsort(time, kind="stable") for time in times]
    if turns and np.array_equal(turns[0], turns[-1]):
        sure = np.array_equal(times[0], times[-1]) and _CALENDAR[0] <= times[0].min() <= times[0].max() <= _CALENDAR[1]
        return turns[0], times[0][turns[0]].round().astype("datetime64[s]") if sure else None
    cause = "may have the day or the month first" if turns else "cannot all be read"
    table.findings.notice(
        Kind.ORDERS, f"{table.label}: the dates {cause}, so orders keep the file's order. Write them as 2024-12-31."
    )
    return as_filed, None


def _earliest(order: Ints, dated: Bools, times: Array, index: Ints) -> Floats:
    time = np.full(len(dated), np.inf)
    time[dated] = times
    earliest = np.full(order.max() + 1, np.inf)
    np.minimum.at(earliest, order, time[index])
    return earliest
