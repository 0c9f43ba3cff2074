"""Finding the header row, and in it the columns that a table needs."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from ssa_mip.tables.options import Filter, ReadOptions
from ssa_mip.tables.parse.cells import trimmed
from ssa_mip.tables.parse.notation import looks_like_pair
from ssa_mip.tables.parse.titles import ranks_of, size_in
from ssa_mip.tables.schema import HINTS, WITH_SLOTS, columns_of, key

HEAD = 100
"""The header is looked for in this many rows."""
Rows = Sequence[Sequence[str]]


@dataclass
class Header:
    """The header's cells, and the positions among them of each column that was found.

    Attributes:
        index: its row, from 0.
        found: a column has several positions where its cells are joined, or with `slots` or `sizes`.
        clashes: the columns that several positions could equally be.
        named: for each position, the columns that its title is a name of, and how good a name. The lowest is best.
        mapped: the columns that the user named.
        filters: the positions by which the user keeps rows.
        slots, sizes: whether there is a column for the SKU in each slot, or for the quantity of each size.
    """

    index: int
    cells: list[str]
    found: dict[str, list[int]] = field(default_factory=dict)
    clashes: dict[str, list[int]] = field(default_factory=dict)
    named: dict[int, dict[str, float]] = field(default_factory=dict)
    mapped: set[str] = field(default_factory=set)
    filters: dict[int, list[Filter]] = field(default_factory=dict)
    slots: bool = False
    sizes: bool = False

    @property
    def merit(self) -> tuple[int, int]:
        return len(self.found) + len(self.clashes), len(set(self.cells) - {""})

    @property
    def needed(self) -> set[int]:
        """The positions that are read, or may yet be."""
        return {*self.named, *self.filters, *(k for ks in (self.found | self.clashes).values() for k in ks)}

    def title(self, column: str) -> str:
        return "+".join(self.cells[k] for k in self.found[column])

    def ignores(self, position: int) -> bool:
        return position not in self.filters and not any(position in ks for ks in self.found.values())

    def applies(self, given: Filter) -> bool:
        return any(given in filters for filters in self.filters.values())


def find_header(head: Rows, table: str, options: ReadOptions) -> Header:
    """The first of the rows that name the most columns, which skips titles."""
    headers = [_match(index, cells, table, options) for index, cells in enumerate(head)]
    best = max(headers, key=lambda h: h.merit, default=Header(0, []))
    header = next((h for h in headers if _is_repeated_by(h, best)), best)
    if not header.merit[0] and head:
        header = max(headers, key=lambda h: sum(map(bool, h.cells)))
    if "xy" in columns_of(table) and not {"x", "y", "xy"} & header.found.keys():
        _find_pairs(header, head[header.index + 1 :])
    if table in WITH_SLOTS and "quantity" not in header.found | header.clashes and not header.slots:
        _find_sizes(header, head[header.index + 1 :])
        if "sku" not in header.found | header.clashes:
            _find_slots(header)
    _find_filters(header, table, options)
    return header


def resembling(header: Header, column: str) -> list[str]:
    """The ignored titles that hold a word for this column, as "Goods Qty" does."""
    titles = [cell for k, cell in enumerate(header.cells) if header.ignores(k)]
    return [title for title in titles if any(word in key(title) for word in HINTS.get(column, ()))]


def _is_repeated_by(header: Header, later: Header) -> bool:
    """Whether `later` is this header again, with perhaps a cell more, such as a page number."""
    filled = [(k, cell) for k, cell in enumerate(header.cells) if cell]
    same = all(later.cells[k : k + 1] == [cell] for k, cell in filled)
    return same and header.merit[0] >= min(2, later.merit[0]) and len(filled) >= min(2, later.merit[1] - 1)


def _match(index: int, row: Sequence[str], table: str, options: ReadOptions) -> Header:
    header = Header(index, [trimmed(cell) for cell in row])
    header.named = {k: ranks for k, cell in enumerate(header.cells) if cell and (ranks := ranks_of(cell[:200], table))}
    for column in columns_of(table) if options.columns else ():
        wanted = options.header(table, column)
        if wanted and (positions := _asked_for(wanted, header.cells)):
            header.found[column] = positions
            header.mapped.add(column)
            header.slots |= table in WITH_SLOTS and column == "sku" and "*" in wanted and wanted not in header.cells
    taken = {k for positions in header.found.values() for k in positions}
    for column in columns_of(table) if header.named else ():
        if column in header.found or options.header(table, column) == "" or f"{table}.{column}" in options.columns:
            continue
        if rivals := {k: named[column] for k, named in header.named.items() if column in named and k not in taken}:
            best = [k for k, rank in rivals.items() if rank == min(rivals.values())]
            (header.found if len(best) == 1 else header.clashes)[column] = best
    return header


def _asked_for(wanted: str, cells: list[str]) -> list[int]:
    """The positions of "Article", of "Style+Size", or of all that match "slot_*"."""
    folded = [cell.casefold() for cell in cells]
    for names in ([wanted], [name.strip() for name in wanted.split("+")]):
        if all(name.casefold() in folded for name in names):
            return [cells.index(name) if name in cells else folded.index(name.casefold()) for name in names]
    return [k for k, cell in enumerate(folded) if cell and "*" in wanted and fnmatchcase(cell, wanted.casefold())]


def _find_filters(header: Header, table: str, options: ReadOptions) -> None:
    """A filter names its column by the title, spelt more or less so, or else by our name for it."""
    for given in (given for given in options.filters if given.table in (table, None)):
        exact = [k for k, cell in enumerate(header.cells) if cell == given.column]
        alike = [k for k, cell in enumerate(header.cells) if cell and key(cell) == key(given.column)]
        for position in (exact or alike or header.found.get(given.column.lower(), []))[:1]:
            header.filters.setdefault(position, []).append(given)


def _below(below: Rows, position: int) -> list[str]:
    return [trimmed(row[position]) for row in below if position < len(row) and trimmed(row[position])]


def _find_pairs(header: Header, below: Rows) -> None:
    """Coordinates in one cell show themselves, whatever their column is called."""
    columns = {k: _below(below, k) for k in range(len(header.cells))}
    if pairs := [k for k, cells in columns.items() if 2 * sum(map(looks_like_pair, cells)) > len(cells)]:
        (header.found if len(pairs) == 1 else header.clashes)["xy"] = pairs


def _find_sizes(header: Header, below: Rows) -> None:
    """Columns such as "Size 38" or "XL" over numbers hold the quantities of a style, which another column names."""
    free = [k for k, cell in enumerate(header.cells) if cell and header.ignores(k)]
    sizes = [k for k in free if size_in(header.cells[k])]
    numbers = all(re.fullmatch(r"-|\d{1,5}([.,]\d+)?", cell) for k in sizes for cell in _below(below, k))
    style = header.found.get("sku") or [k for k in free if k not in sizes][:1]
    if len(sizes) > 1 and numbers and style and "sku" not in header.clashes:
        header.found |= {"sku": style, "quantity": sizes}
        header.sizes = True


def _find_slots(header: Header) -> None:
    """One run of numbered columns, such as slot_1, slot_2, ..., holds the SKU in each slot."""
    stems = {k: found[1] for k, cell in enumerate(header.cells) if (found := re.fullmatch(r"(\D*)\d+", key(cell)))}
    runs = [stem for stem, count in Counter(stems.values()).items() if count > 1]
    if len(runs) == 1:
        header.found["sku"] = [k for k, stem in stems.items() if stem == runs[0]]
        header.slots = True
