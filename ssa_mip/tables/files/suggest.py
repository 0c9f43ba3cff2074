"""Which tables a folder's other files could be, by their columns. This only ever makes a suggestion."""

import re
from contextlib import suppress
from pathlib import Path

from ssa_mip.tables.files.find import Sources
from ssa_mip.tables.files.sheets import Sheet, sheet_of
from ssa_mip.tables.files.workbooks import is_workbook, sheet_names
from ssa_mip.tables.findings import Findings
from ssa_mip.tables.options import ReadOptions
from ssa_mip.tables.parse.rows import holds_lines, open_rows
from ssa_mip.tables.schema import PAIRS, key
from ssa_models.errors import InputError
from ssa_models.notices import Message, Option
from ssa_models.wording import some

MOST_FILES = 20
_NEEDS = {
    "locations": [{"location", "x", "y"}, {"location", "aisle", "bay"}],
    "walkways": [{"x1", "y1", "x2", "y2"}],
    "points": [{"x", "y"}],
    "orders": [{"order", "sku"}],
    "stock": [{"location", "sku"}],
    "inbound": [{"sku", "quantity"}],
    "skus": [{"sku"}],
}
_INCLUDED_IN = {"points": {"locations", "skus"}, "inbound": {"stock"}, "skus": {"orders", "stock", "inbound"}}
"""Every file of locations has the columns of points too, which is not worth saying."""


def suggestions(sources: Sources, options: ReadOptions) -> str:
    """Lines to add to a message, or nothing."""
    kinds: dict[tuple[str, ...], list[str]] = {}
    for path, name in sources.others[:MOST_FILES]:
        if name is None and not sources.tables and _is_warehouse(path):
            return f". {path} has a sheet of locations, so try that workbook as the WAREHOUSE"
        if tables := tuple(t for t in _could_be(path, name, options) if not sources.tables.get(t)):
            kinds.setdefault(tables, []).append(path.name if name is None else f"{path.name}#{name}")
    lines = [f"\n    {some(files)} could be {' or '.join(tables)}" for tables, files in kinds.items()]
    sure = {tables[0]: files[0] for tables, files in kinds.items() if len(tables) == len(files) == 1}
    for tables, files in kinds.items():  # A file that could be either of two tables is the one that no other file is.
        if len(left := [table for table in tables if (table,) not in kinds]) == len(files) == 1:
            sure.setdefault(left[0], files[0])
    sure = {table: file for table, file in sure.items() if re.fullmatch(r"[\w =#.,()+-]+", file)}  # Safe in any shell.
    fix = Message("\n  To read them so, add: ", Option("tables", sure)) if sure else ""
    return Message(". By their columns:", *lines, fix) if lines else ""


def _is_warehouse(path: Path) -> bool:
    with suppress(InputError, OSError):
        return path.is_file() and is_workbook(path) and "locations" in map(key, sheet_names(path))
    return False


def _could_be(path: Path, name: str | None, options: ReadOptions) -> tuple[str, ...]:
    found = [table for table in _NEEDS if _has_columns(sheet_of(path, table, name), table, options)]
    return tuple(table for table in found if not _INCLUDED_IN.get(table, set()).intersection(found))


def _has_columns(sheet: Sheet, table: str, options: ReadOptions) -> bool:
    with suppress(InputError):
        header = open_rows(sheet, table, options, Findings())[0]
        named = {part for column in header.found | header.clashes for part in PAIRS.get(column, (column,))}
        # A list of bins without their places serves with a code pattern or a floor plan.
        bins = table == "locations" and "location" in named and not holds_lines(header)
        return bins or any(needed <= named for needed in _NEEDS[table])
    return False
