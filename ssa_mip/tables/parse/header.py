"""Finding the header row, and in it the columns that a table needs."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import lru_cache

from ssa_mip.tables.options import Options
from ssa_mip.tables.parse.cells import trimmed
from ssa_mip.tables.parse.notation import looks_like_pair
from ssa_mip.tables.schema import RANKS, WITH_SLOTS, WITH_UNITS, columns_of, key

HEAD = 100
"""The header is looked for in this many rows."""
Rows = Sequence[Sequence[str]]
_UNIT = re.compile(r"\s*([(\[][^()\[\]]*[)\]]|[ _](mm|cm|m|ft|pcs))$", re.IGNORECASE)
_key = lru_cache(maxsize=4096)(key)


@dataclass
class Header:
    """The header's cells, and the positions among them of each column that was found.

    A column has several positions where its cells are joined, or in `slots`, where stock has one column per slot.
    `clashes` has the columns that two positions could equally be.
    """

    index: int
    cells: list[str]
    found: dict[str, list[int]] = field(default_factory=dict)
    clashes: dict[str, list[int]] = field(default_factory=dict)
    mapped: set[str] = field(default_factory=set)
    slots: bool = False

    @property
    def merit(self) -> tuple[int, int]:
        return len(self.found) + len(self.clashes), len(set(self.cells) - {""})

    def title(self, column: str) -> str:
        return "+".join(self.cells[k] for k in self.found[column])


def find_header(head: Rows, table: str, options: Options) -> Header:
    """The first of the rows that name the most columns, which skips titles."""
    headers = (_match(index, cells, table, options) for index, cells in enumerate(head))
    header = max(headers, key=lambda h: h.merit, default=Header(0, []))
    if not header.merit[0]:
        index = max(range(len(head)), key=lambda k: sum(map(bool, head[k])), default=0)
        header = _match(index, head[index], table, options) if head else header
    if "xy" in columns_of(table) and not {"x", "y", "xy"} & header.found.keys():
        _find_pairs(header, head[header.index + 1 :])
    if table in WITH_SLOTS and "sku" not in header.found | header.clashes and "quantity" not in header.found:
        _find_slots(header)
    return header


def _match(index: int, row: Sequence[str], table: str, options: Options) -> Header:
    header = Header(index, [trimmed(cell) for cell in row])
    for column in columns_of(table):
        wanted = options.header(table, column)
        if wanted and (positions := _asked_for(wanted, header.cells)):
            header.found[column] = positions
            header.mapped.add(column)
            header.slots |= table in WITH_SLOTS and column == "sku" and "*" in wanted and wanted not in header.cells
    taken = {k for positions in header.found.values() for k in positions}
    for column in columns_of(table):
        if column in header.found or options.header(table, column) == "" or f"{table}.{column}" in options.columns:
            continue
        ranks = {k: _rank(column, cell) for k, cell in enumerate(header.cells) if cell and k not in taken}
        if known := [rank for rank in ranks.values() if rank is not None]:
            best = [k for k, rank in ranks.items() if rank == min(known)]
            (header.found if len(best) == 1 else header.clashes)[column] = best
    return header


def _rank(column: str, cell: str) -> float | None:
    if cell.casefold() == column:
        return -2 if cell == column else -1
    rank = RANKS[column].get(_key(cell))
    if rank is None and column in WITH_UNITS:
        rank = RANKS[column].get(_key(_UNIT.sub("", cell[:100])))
        return None if rank is None else rank + 0.5
    return rank


def _asked_for(wanted: str, cells: list[str]) -> list[int]:
    """The positions of "Article", of "Style+Size", or of all that match "slot_*"."""
    folded = [cell.casefold() for cell in cells]
    for names in ([wanted], [name.strip() for name in wanted.split("+")]):
        if all(name.casefold() in folded for name in names):
            return [cells.index(name) if name in cells else folded.index(name.casefold()) for name in names]
    return [k for k, cell in enumerate(folded) if cell and "*" in wanted and fnmatchcase(cell, wanted.casefold())]


def _find_pairs(header: Header, below: Rows) -> None:
    """Coordinates in one cell show themselves, whatever their column is called."""
    pairs = []
    for k in range(len(header.cells)):
        cells = [trimmed(row[k]) for row in below if k < len(row) and trimmed(row[k])]
        if cells and 2 * sum(map(looks_like_pair, cells)) > len(cells):
            pairs.append(k)
    if pairs:
        (header.found if len(pairs) == 1 else header.clashes)["xy"] = pairs


def _find_slots(header: Header) -> None:
    """One run of numbered columns, such as slot_1, slot_2, ..., holds the SKU in each slot."""
    stems = {k: found[1] for k, cell in enumerate(header.cells) if (found := re.fullmatch(r"(\D*)\d+", _key(cell)))}
    runs = [stem for stem, count in Counter(stems.values()).items() if count > 1]
    if len(runs) == 1:
        header.found["sku"] = [k for k, stem in stems.items() if stem == runs[0]]
        header.slots = True
