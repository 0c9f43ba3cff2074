"""One file or sheet, from rows of cells to the columns that a table needs."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, compress, count, islice
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ssa_mip.tables import limits
from ssa_mip.tables.files.csv_files import SEPARATORS, open_text
from ssa_mip.tables.files.find import Sheet
from ssa_mip.tables.findings import Findings, refusal
from ssa_mip.tables.options import Options
from ssa_mip.tables.parse.cells import Fault, trimmed
from ssa_mip.tables.parse.header import HEAD, Header, find_header
from ssa_mip.tables.parse.notation import readings
from ssa_mip.tables.schema import NUMERIC
from ssa_models.arrays import Array, Bools, Ints
from ssa_models.errors import InputError
from ssa_models.notices import Kind

CHUNK = 400
_TOTAL = re.compile(r"((grand|overall) )?(totals?|sum|summe|gesamt|gesamtergebnis):?", re.IGNORECASE)


class Column(NamedTuple):
    """Distinct cells, and for each row the index of its cell. Cells repeat a lot, so each is parsed only once."""

    cells: list[str]
    index: Array  # type: ignore[assignment]  # It hides tuple.index, which nothing here needs.

    def take(self, rows: Bools) -> "Column":
        used, index = np.unique(self.index[rows], return_inverse=True)
        return Column([self.cells[k] for k in used], index.astype(np.int32))

    def at(self, row: int) -> str:
        return self.cells[self.index[row]]

    def equals(self, text: str) -> Bools:
        return np.array([cell == text for cell in self.cells], dtype=bool)[self.index]


@dataclass(frozen=True, eq=False)
class Part:
    """The rows under a header. `separator` is None unless they come from a text file."""

    label: str
    header: Header
    separator: str | None
    columns: dict[str, Column]
    rows: Ints
    is_frame: bool = False

    def take(self, rows: Bools) -> "Part":
        if rows.all():
            return self
        return replace(self, columns={n: c.take(rows) for n, c in self.columns.items()}, rows=self.rows[rows])


def load(sheet: Sheet, table: str, options: Options, findings: Findings) -> Part:
    header, separator, rows = open_rows(sheet, table, options, findings)
    first = header.index + (0 if sheet.frame is not None else 2)
    part = Part(sheet.label, header, separator, {}, np.empty(0, dtype=np.int64), sheet.frame is not None)
    cells, numbers, last = _gather(part, rows, first, row_limit(table, header), findings)
    blank, repeated_header = np.ones((2, len(numbers)), dtype=bool)
    for position, column in cells.items():
        blank &= column.equals("")
        repeated_header &= column.equals(header.cells[position])
    columns = {
        n: _joined([cells[k] for k in ks]) for n, ks in header.found.items() if not (header.slots and n == "sku")
    }
    part, keep = replace(part, columns=columns, rows=numbers), ~blank & ~(repeated_header & (len(cells) > 1))
    if header.slots:
        return _one_row_per_slot(part, [cells[k] for k in header.found["sku"]], keep)
    return _without_total(part.take(keep), last, findings)


def row_limit(table: str, header: Header) -> int:
    if header.slots:
        return limits.ROWS[table] // len(header.found["sku"])
    return limits.ROWS["orders" if table == "locations" and holds_lines(header) else table] + 1


def holds_lines(header: Header) -> bool:
    return "sku" in header.found or "order" in header.found


def open_rows(
    sheet: Sheet, table: str, options: Options, findings: Findings
) -> tuple[Header, str | None, Iterator[list[str]]]:
    """The header, the separator, and the rows below the header."""
    if not (sheet.is_text and sheet.path):
        rows = sheet.cells()
        head = list(islice(rows, HEAD))
        header = find_header(head, table, options)
        return header, None, chain(head[header.index + 1 :], rows)
    text = open_text(sheet.path, options.encoding, findings)
    headers = {separator: find_header(text.head(separator, HEAD), table, options) for separator in SEPARATORS}
    separator = max(headers, key=lambda s: headers[s].merit)
    header, limit = headers[separator], row_limit(table, headers[separator])
    if text.lines > limit:  # Counting is several times quicker than loading, and needs no memory.
        filled = filter(any, islice(text.rows(separator), header.index + 1, None))
        if next(islice(filled, limit, None), None):
            raise too_many_rows(sheet.label, limit - 1)
    return header, separator, islice(text.rows(separator), header.index + 1, None)


def too_many_rows(label: str, limit: int) -> InputError:
    return refusal(label, f"the table has more rows than the limit of {limit:,}")


def _gather(
    part: Part, rows: Iterator[list[str]], first: int, limit: int, findings: Findings
) -> tuple[dict[int, Column], Ints, list[str]]:
    """The cells at each position that the header gives a use, the number of each filled row, and the last of those."""
    positions = sorted({k for found in (part.header.found | part.header.clashes).values() for k in found})
    seen: dict[int, dict[str, int]] = {k: defaultdict(count().__next__) for k in positions}
    indices: dict[int, list[Array]] = {k: [np.empty(0, dtype=np.int32)] for k in positions}
    numbers, total, width, last = [part.rows], 0, len(part.header.cells), list[str]()
    while positions and (chunk := list(islice(rows, CHUNK))):
        number, first = np.arange(first, first + len(chunk)), first + len(chunk)
        if set(map(len, chunk)) != {width}:
            chunk = [_fitted(part, cells, int(row), findings) for cells, row in zip(chunk, number, strict=True)]
        filled = list(map(any, chunk))
        chunk = list(compress(chunk, filled))
        numbers.append(number[filled])
        last = next((cells for cells in reversed(chunk) if any(map(trimmed, cells))), last)
        for k in positions:
            indices[k].append(np.fromiter(map(seen[k].__getitem__, map(itemgetter(k), chunk)), dtype=np.int32))
        if (total := total + len(chunk)) > limit:
            raise too_many_rows(part.label, limit - 1)
    columns = {k: Column(list(map(trimmed, seen[k])), np.concatenate(indices[k])) for k in positions}
    return columns, np.concatenate(numbers), last


def _fitted(part: Part, cells: list[str], row: int, findings: Findings) -> list[str]:
    """The row at the header's width. In a text file, more cells than that mean that its columns have shifted."""
    width = len(part.header.cells)
    if part.separator and any(map(trimmed, cells[width:])):
        cause = (
            f"the row has {len(cells)} cells but the header has {width}; put a cell with {part.separator!r} in quotes"
        )
        findings.problem(part.label, cause, row)
        if len(findings.problems) > 10 * limits.PROBLEMS:
            raise refusal(part.label, "reading stopped here, after too many problems", row)
        return [""] * width
    return cells[:width] + [""] * (width - len(cells))


def _joined(columns: list[Column]) -> Column:
    if len(columns) == 1:
        return columns[0]
    kinds, index = np.unique(np.column_stack([c.index for c in columns]), axis=0, return_inverse=True)
    parts = ([column.cells[k] for column, k in zip(columns, kind, strict=True)] for kind in kinds)
    cells = [next((c for c in cells if isinstance(c, Fault)), "-".join(filter(None, cells))) for cells in parts]
    return Column(cells, index.ravel())


def _one_row_per_slot(part: Part, slots: list[Column], keep: Bools) -> Part:
    cells = {cell: k for k, cell in enumerate(dict.fromkeys(chain.from_iterable(slot.cells for slot in slots)))}
    index = np.column_stack([np.array([cells[c] for c in slot.cells], dtype=np.int32)[slot.index] for slot in slots])
    sku = Column(list(cells), index.ravel())
    columns = {name: Column(column.cells, column.index.repeat(len(slots))) for name, column in part.columns.items()}
    part = replace(part, columns=columns | {"sku": sku}, rows=part.rows.repeat(len(slots)))
    return part.take(keep.repeat(len(slots)) & ~sku.equals(""))


def _without_total(part: Part, last: list[str], findings: Findings) -> Part:
    """Drop a last row that says "Total", if its other cells are empty or the sums of their columns."""
    if len(part.rows) < 2 or not any(_TOTAL.fullmatch(trimmed(cell)) for cell in last):
        return part
    filled = {
        name: column for name, column in part.columns.items() if column.at(-1) and not _TOTAL.fullmatch(column.at(-1))
    }
    if not all(name in (*NUMERIC, "aisle", "bay") and _ends_in_sum(column) for name, column in filled.items()):
        return part
    findings.notice(Kind.ROWS, f"{part.label}, row {part.rows[-1]}: taken for a row of totals and left out.")
    return part.take(part.rows != part.rows[-1])


def _ends_in_sum(column: Column) -> bool:
    values = np.array([readings(cell) for cell in column.cells])[column.index]
    return bool(np.isclose(np.nansum(values[:-1], axis=0), values[-1]).any())
