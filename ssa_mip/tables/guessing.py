"""Which tables a folder's other files could be, by their columns. This only ever makes a suggestion."""

from contextlib import suppress
from pathlib import Path

from ssa_mip.tables.loading import open_rows
from ssa_mip.tables.names import PAIRS
from ssa_mip.tables.options import Options
from ssa_mip.tables.problems import Findings, InputError, some
from ssa_mip.tables.sources import Sheet, Sources, sheet_of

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
_INCLUDED_IN = {"points": {"locations"}, "inbound": {"stock"}, "skus": {"orders", "stock", "inbound"}}
"""Every file of locations has the columns of points too, which is not worth saying."""


def suggestions(sources: Sources, options: Options) -> str:
    """Lines to add to a message, or nothing."""
    kinds: dict[tuple[str, ...], list[str]] = {}
    for path, name in sources.others[:MOST_FILES]:
        if tables := _could_be(path, name, options):
            kinds.setdefault(tables, []).append(path.name if name is None else f"{path.name}#{name}")
    lines = [f"\n    {some(files)} could be {' or '.join(tables)}" for tables, files in kinds.items()]
    return f". By their columns:{''.join(lines)}" if lines else ""


def _could_be(path: Path, name: str | None, options: Options) -> tuple[str, ...]:
    found = [table for table in _NEEDS if _has_columns(sheet_of(path, table, name), table, options)]
    return tuple(table for table in found if not _INCLUDED_IN.get(table, set()).intersection(found))


def _has_columns(sheet: Sheet, table: str, options: Options) -> bool:
    with suppress(InputError):
        header = open_rows(sheet, table, options, Findings())[0]
        named = {part for column in header.found | header.clashes for part in PAIRS.get(column, (column,))}
        return any(needed <= named for needed in _NEEDS[table])
    return False
