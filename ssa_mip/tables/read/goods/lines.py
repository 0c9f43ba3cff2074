"""The stock, inbound and pending tables: lines of goods."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ssa_mip.tables.findings import refusal
from ssa_mip.tables.parse.keyed import look_up
from ssa_mip.tables.parse.part import CellColumn, constant
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.read.goods.statuses import leave_out_cancelled
from ssa_models.arrays import Array, Bools, Floats, Ints
from ssa_models.notices import Kind, Option
from ssa_models.wording import quoted

NO_PIECES = "no pieces"
ELSEWHERE = "in a location not asked for"


@dataclass(frozen=True, eq=False)
class Lines:
    """The sound rows of a table that hold any goods. Inbound goods have the location 0.

    Attributes:
        table, row: where each line was read. A warehouse's own goods have no table.
        pieces: they may be fractions at first. Where `in_slots` says so, they count full slots.
    """

    table: Table | None
    row: Ints
    location: Ints
    sku: CellColumn
    lot: CellColumn
    tote: CellColumn
    pieces: Floats
    in_slots: bool = False

    def take(self, keep: Bools) -> "Lines":
        if keep.all():
            return self
        codes = self.sku.take(keep), self.lot.take(keep), self.tote.take(keep)
        return Lines(self.table, self.row[keep], self.location[keep], *codes, self.pieces[keep], self.in_slots)

    def in_table(self, lines: Bools) -> Bools:
        """Per row of the table, whether it is one of these lines."""
        return np.bincount(self.row[lines], minlength=len(self.table or ())) > 0


def no_lines() -> Lines:
    nothing = np.empty(0, dtype=np.int64)
    codes = CellColumn([], nothing)
    return Lines(None, nothing, nothing, codes, codes, codes, np.empty(0))


def read_lines(table: Table, locations: tuple[str, ...] | None, unit_sizes: Floats | float = 1) -> Lines:
    """`locations` is None where they could not be read. `unit_sizes` has the pieces in each row's unit."""
    placed = table.name != "inbound"
    in_slots = all(part.header.slots for part in table.parts) and not table.has("quantity")
    cancelled = leave_out_cancelled(table)
    no_goods = table.blank("sku") & placed  # Exports list empty locations too.
    pieces = (
        np.ones(len(table)) if in_slots else table.numbers("quantity", ~no_goods & ~cancelled, least=0) * unit_sizes
    )
    empty = cancelled | (pieces == 0) | (no_goods & table.blank("quantity") & table.has("quantity"))
    table.leave_out(empty, NO_PIECES)
    sku, location = table.codes("sku", ~empty), np.zeros(len(table), dtype=np.int64)
    if placed:
        codes = np.where(empty | table.left_out.get(ELSEWHERE, False), "", table.codes("location", ~empty))
        location = (
            location - 1 if locations is None else look_up(table, "location", codes, locations, "is not in locations")
        )
    row = np.flatnonzero(~empty & (pieces > 0) & (sku != "") & (location >= 0))
    lot, tote = (_optional_codes(table, column, row) for column in ("lot", "tote"))
    return _without_serial_numbers(Lines(table, row, location[row], _coded(sku[row]), lot, tote, pieces[row], in_slots))


def _coded(codes: Array) -> CellColumn:
    index, cells = pd.factorize(codes)
    return CellColumn(cells.tolist(), index)


def _optional_codes(table: Table, column: str, row: Ints) -> CellColumn:
    """The lots or the totes. A column of that name that holds something else is left out."""
    if not table.has(column):
        return constant("", len(row))
    with table.findings.optional(f"the column {column}", Option("columns", {f"{table.name}.{column}": ""})) as attempt:
        # A bad cell costs the column and never the row, whatever the user allows for bad rows.
        apart = replace(table, options=replace(table.options, skip_bad_rows=False), left_out={}, rejected=[])
        codes = _coded(apart.codes(column, required=False)[row])
        # "Charge" is the German word for a lot, and an English one for a fee.
        if table.title(column).casefold() == "charge" and any(re.fullmatch(r"\d+[.,]\d\d?", c) for c in codes.cells):
            raise refusal(table.label, f"{quoted(table.title(column))} holds amounts, such as {max(codes.cells)}")
    return constant("", len(row)) if attempt.failed else codes


def _without_serial_numbers(lines: Lines) -> Lines:
    """Systems keep lots and serial numbers in one column. As lots, those would take a location for each piece."""
    table = lines.table
    if table is None or "serial" not in table.title("lot").casefold() or "lot" in table.parts[0].header.mapped:
        return lines
    single = (lines.pieces == 1) & (np.bincount(lines.lot.index)[lines.lot.index] == 1) & ~lines.lot.equals("")
    of_sku = np.bincount(lines.sku.index)
    serial = ((np.bincount(lines.sku.index, single) == of_sku) & (of_sku > 1))[lines.sku.index]
    if not serial.any():
        return lines
    said = f"{table.place(lines.in_table(serial))}: each piece has its own {quoted(table.title('lot'))}, so these are "
    fix = Option("columns", {f"{table.name}.lot": table.title("lot")})
    table.findings.warn(Kind.GOODS, said, "taken for serial numbers and not kept. If they are lots, use ", fix, ".")
    return replace(lines, lot=_coded(np.where(serial, "", lines.lot.texts)))


def in_whole_pieces(lines: Lines, per_slot: Ints, measured: Bools) -> Lines:
    """Round fractions up, since 37.5 metres of rope take the room of 38. The arrays have an entry for each SKU.

    Inbound goods that are not `measured` come in whole pieces, so there a fraction is a slip.
    """
    if lines.in_slots:
        return replace(lines, pieces=lines.pieces * per_slot.clip(1)[lines.sku.index], in_slots=False)
    table, parts = lines.table, has_fractions(lines)
    if table is None or not parts.any():
        return replace(lines, pieces=np.rint(lines.pieces))
    if (slips := parts & ~measured[lines.sku.index] & (table.name == "inbound")).any():
        amounts = dict(zip(lines.row[slips].tolist(), lines.pieces[slips], strict=True))
        table.reject(lines.in_table(slips), lambda row: f"quantity is {amounts[row]:.12g}, but must be a whole number")
        lines, parts = lines.take(~slips), parts[~slips]
    if parts.any():
        said = f"{table.place(lines.in_table(parts))}: a quantity such as {lines.pieces[parts][0]:.12g} is rounded up."
        (table.findings.warn if table.name == "inbound" else table.findings.notice)(Kind.GOODS, said)
    # Rows of the same goods are rounded together: each gets what it adds to their rounded running total.
    goods = [lines.location, lines.sku.index, lines.lot.index, lines.tote.index]
    running = pd.Series(lines.pieces).groupby(goods).cumsum().to_numpy()
    return replace(lines, pieces=np.ceil(running.round(9)) - np.ceil((running - lines.pieces).round(9)))


def has_fractions(lines: Lines) -> Bools:
    return np.abs(lines.pieces - np.rint(lines.pieces)) > 1e-9
