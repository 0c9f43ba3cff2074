"""One file, sheet or data frame, from rows of cells to columns under a header."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, compress, count, islice
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ssa_mip.tables import limits
from ssa_mip.tables.files.csv_files import SEPARATORS, open_text
from ssa_mip.tables.files.sheets import Sheet
from ssa_mip.tables.files.workbooks import Appearance
from ssa_mip.tables.findings import Findings, refusal
from ssa_mip.tables.options import ReadOptions
from ssa_mip.tables.parse.cells import trimmed
from ssa_mip.tables.parse.header import HEAD, Header, find_header
from ssa_mip.tables.parse.part import CellColumn, Part
from ssa_models.arrays import Array
from ssa_models.errors import InputError

CHUNK = 400
MOST_VALUES = 5_000
"""A column that the table has no use for is forgotten once it has more values: it holds free text, not a status."""
MOST_COLUMNS = 100
"""Columns beyond this many are looked at only if the table has a use for them."""


class Opened(NamedTuple):
    """A file's header, the rows above it and below it, its separator if it is text, and its looks if it is a sheet."""

    header: Header
    above: list[list[str]]
    rows: Iterator[list[str]]
    separator: str | None = None
    appearance: Appearance = Appearance()


def open_rows(sheet: Sheet, table: str, options: ReadOptions, findings: Findings) -> Opened:
    if not (sheet.is_text and sheet.path):
        rows, appearance = sheet.grid()
        head = list(islice(rows, HEAD))
        header = find_header(head, table, options)
        return Opened(header, head[: header.index], chain(head[header.index + 1 :], rows), None, appearance)
    text = open_text(sheet.path, options.encoding, findings, options.guessed_encoding)
    heads = {separator: text.head(separator, HEAD) for separator in SEPARATORS}
    # A separator that splits no row gives the same header as any other that splits none.
    splitting = [s for s, head in heads.items() if s == SEPARATORS[0] or any(len(cells) > 1 for cells in head)]
    headers = {separator: find_header(heads[separator], table, options) for separator in splitting}
    separator = max(headers, key=lambda s: headers[s].merit)
    header, limit = headers[separator], row_limit(table, headers[separator])
    if text.lines > limit:  # Counting is several times quicker than loading, and needs no memory.
        filled = filter(any, islice(text.rows(separator), header.index + 1, None))
        if next(islice(filled, limit, None), None):
            raise too_many_rows(sheet.label, limit - 1)
    below = islice(text.rows(separator), header.index + 1, None)
    return Opened(header, heads[separator][: header.index], below, separator)


def row_limit(table: str, header: Header) -> int:
    if header.slots or header.sizes:
        return limits.ROWS[table] // len(header.found["sku" if header.slots else "quantity"])
    return limits.ROWS["orders" if table == "locations" and holds_lines(header) else table] + 1


def holds_lines(header: Header) -> bool:
    return "sku" in header.found or "order" in header.found


def too_many_rows(label: str, limit: int) -> InputError:
    return refusal(label, f"the table has more rows than the limit of {limit:,}")


def gather(sheet: Sheet, opened: Opened, limit: int, findings: Findings) -> Part:
    """The rows that are not empty, of which there may be `limit`."""
    header, is_frame = opened.header, sheet.frame is not None
    part = Part(sheet.label, header, opened.separator, {}, np.empty(0, dtype=np.int64), is_frame)
    width, needed = len(header.cells), {0, *header.needed}
    positions = [k for k in range(width) if k < MOST_COLUMNS or k in needed]
    seen: dict[int, dict[str, int]] = {k: defaultdict(count().__next__) for k in positions}
    indices: dict[int, list[Array]] = {k: [np.empty(0, dtype=np.uint16)] for k in positions}
    numbers, first, total = [part.rows], header.index + (0 if is_frame else 2), 0
    while (header.found or header.clashes) and (chunk := list(islice(opened.rows, CHUNK))):
        number, first = np.arange(first, first + len(chunk)), first + len(chunk)
        if set(map(len, chunk)) != {width}:
            chunk = [_fitted(part, cells, int(row), findings) for cells, row in zip(chunk, number, strict=True)]
        filled = list(map(any, chunk))
        chunk = list(compress(chunk, filled))
        numbers.append(number[filled])
        for k, cells in list(seen.items()):
            kind = np.int32 if k in needed else np.uint16
            indices[k].append(np.fromiter(map(cells.__getitem__, map(itemgetter(k), chunk)), dtype=kind))
            if len(cells) > MOST_VALUES and k not in needed:
                del seen[k], indices[k]
        if (total := total + len(chunk)) > limit:
            raise too_many_rows(part.label, limit - 1)
    columns = {k: CellColumn(list(map(trimmed, seen[k])), np.concatenate(indices.pop(k))) for k in seen}
    return replace(part, cells=columns, rows=np.concatenate(numbers))


def _fitted(part: Part, cells: list[str], row: int, findings: Findings) -> list[str]:
    """The row at the header's width. In a text file, more cells than that mean that its columns have shifted."""
    width = len(part.header.cells)
    if part.separator and any(map(trimmed, cells[width:])) and list(map(trimmed, cells[:width])) != part.header.cells:
        cause = (
            f"the row has {len(cells)} cells but the header has {width}; put a cell with {part.separator!r} in quotes"
        )
        findings.problem(part.label, cause, row)
        if len(findings.problems) > 10 * limits.PROBLEMS:
            raise refusal(part.label, "reading stopped here, after too many problems", row)
        return [""] * width
    return cells[:width] + [""] * (width - len(cells))
