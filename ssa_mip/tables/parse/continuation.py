"""Cells that stand on the first line only, as an order's number does in an export of orders with their lines."""

from dataclasses import replace

import numpy as np

from ssa_mip.tables.findings import Findings
from ssa_mip.tables.parse.part import CellColumn, Part
from ssa_mip.tables.parse.titles import is_nested
from ssa_mip.tables.vocabulary import DITTO
from ssa_models.arrays import Bools, Ints
from ssa_models.notices import Kind
from ssa_models.wording import counted, quoted, some

_LEADS = {
    "orders": ("order",),
    "stock": ("location", "sku"),
    "pending": ("location", "sku"),
    "inbound": ("status", "tote", "sku"),
}
"""The columns that may head a run of lines."""
_OF_DOCUMENT = ("order", "date", "status", "tote")
"""The columns that belong to a whole order or receipt. Others, such as a lot, may well be empty in its later lines."""


def with_first_lines_repeated(part: Part, table: str, findings: Findings) -> Part:
    """Fill such cells in. An empty cell may also be a slip, so only a pattern counts, and a weak one is a warning."""
    part = _without_ditto_marks(part, findings) if table in _LEADS else part
    for name in _LEADS.get(table, ()) if len(part.rows) and not part.header.slots else ():
        nested = "sku" in part.header.found and is_nested(part.header.title("sku"))
        # A receipt's number is no column of ours, and stands first.
        lead = part.header.found.get(name, [0] if name == "status" and nested else [None])[0]
        if lead is not None and (below := part.cells[lead].equals("")).any() and not below[0]:
            part = _filled(part, name, lead, below, nested, findings)
    return part


def _without_ditto_marks(part: Part, findings: Findings) -> Part:
    for position in sorted({k for positions in part.header.found.values() for k in positions}):
        column = part.cells[position]
        if not DITTO.isdisjoint(column.cells) and not (marks := column.matches(DITTO.__contains__))[0]:
            said = f"a ditto mark under {quoted(part.header.cells[position])} is read as the cell above."
            findings.notice(Kind.ROWS, f"{part.place(marks)}: {said}")
            part = replace(part, cells=part.cells | {position: column.take(_heads(marks))})
    return part


def _heads(below: Bools) -> Ints:
    """Per row, the nearest row up to it that is not among `below`."""
    return np.maximum.accumulate(np.where(below, 0, np.arange(len(below))))


def _filled(part: Part, name: str, lead: int, below: Bools, nested: bool, findings: Findings) -> Part:
    header = part.header
    own = {k: column for column, positions in header.found.items() for k in positions}
    lines = below & ~part.blank("quantity" if name == "sku" else "sku")
    if name == "sku":  # Exports list empty locations too.
        amounts = [part.cells[k].readings() for k in header.found.get("quantity", [])]
        lines &= bool(amounts) and np.any(np.array(amounts) > 0, axis=(0, -1))
        if not np.array_equal(lines, below):
            return part
    heads = part.cells[lead].index[~below]
    if not lines.any() or (name != "status" and len(np.unique(heads)) < len(heads)):
        return part
    blank = {k: column.equals("") for k, column in part.cells.items() if k != lead}
    alike = [k for k in blank if np.array_equal(blank[k], below) and own.get(k, name) in (name, *_OF_DOCUMENT)]
    followed = ~below & np.r_[below[1:], False]
    headings = followed & part.blank("quantity") & ("quantity" in header.found) & (name in ("sku", "location"))
    if name == "tote":  # Some goods come in no tote, and our own tables say so by an empty cell.
        sure, likely, alike = False, followed.sum() > 1 and header.title("tote") != "tote", []
    elif name in _OF_DOCUMENT:
        sure, likely = nested or bool(alike), name == "order" and lines.sum() > 1 and part.blank("date")[below].all()
    else:
        sure, likely = bool(np.array_equal(headings, ~below)), followed.sum() > 1 and 5 * below.sum() >= len(below)
    if not (sure or likely):
        return part
    partly = [k for k in blank if blank[k][below].all() and (own.get(k) in _OF_DOCUMENT or k in header.filters)]
    positions = sorted({lead, *alike, *(partly if name in ("order", "status") else ())})
    head = _heads(below)
    cells = part.cells | {k: CellColumn(part.cells[k].cells, part.cells[k].index[head]) for k in positions}
    titles = some(header.cells[k] for k in positions)
    said = f"{part.label}: where {titles} is empty, in {counted(below.sum(), 'row')}, it is taken from the row above."
    (findings.notice if sure else findings.warn)(Kind.ROWS, said)
    return replace(part, cells=cells).without(headings, "headings of groups")
