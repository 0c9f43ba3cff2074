"""The cells of one file or sheet, column by column."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from ssa_mip.tables.parse.cells import Fault
from ssa_mip.tables.parse.header import Header
from ssa_mip.tables.parse.notation import readings
from ssa_models.arrays import Array, Bools, Floats, Ints


class CellColumn(NamedTuple):
    """Cells, and for each row the index of its cell. Cells repeat a lot, so each is parsed only once."""

    cells: list[str]
    index: Array  # type: ignore[assignment]  # It hides tuple.index, which nothing here needs.

    @property
    def texts(self) -> Array:
        """Per row, its cell."""
        return np.array(self.cells, dtype=object)[self.index]

    def take(self, rows: Bools | Ints) -> "CellColumn":
        index = self.index[rows]
        used = np.bincount(index, minlength=len(self.cells)) > 0
        return CellColumn([self.cells[k] for k in np.flatnonzero(used)], (used.cumsum(dtype=np.int32) - 1)[index])

    def at(self, row: int) -> str:
        return self.cells[self.index[row]]

    def matches(self, test: Callable[[str], object]) -> Bools:
        """Per row, whether its cell passes the test."""
        return np.fromiter(map(bool, map(test, self.cells)), dtype=bool, count=len(self.cells))[self.index]

    def equals(self, text: str) -> Bools:
        return self.matches(text.__eq__) if text in self.cells else np.zeros(len(self.index), dtype=bool)

    def readings(self) -> Floats:
        """Per row, its value with a decimal point and with a decimal comma, or NaN."""
        return np.array([readings(cell) for cell in self.cells]).reshape(-1, 2)[self.index]


def constant(cell: str, rows: int) -> CellColumn:
    return CellColumn([cell], np.zeros(rows, dtype=np.int32))


def stacked(columns: Sequence[CellColumn]) -> CellColumn:
    """One column below the other, with each text once."""
    cells = {cell: k for k, cell in enumerate(dict.fromkeys(chain.from_iterable(c.cells for c in columns)))}
    indices = [np.array([cells[cell] for cell in c.cells], dtype=np.int32)[c.index] for c in columns]
    return CellColumn(list(cells), np.concatenate(indices))


def joined(columns: Sequence[CellColumn]) -> CellColumn:
    """The cells of each row, with hyphens between them."""
    if len(columns) == 1:
        return columns[0]
    kinds, index = np.unique(np.column_stack([c.index for c in columns]), axis=0, return_inverse=True)
    parts = ([column.cells[k] for column, k in zip(columns, kind, strict=True)] for kind in kinds)
    cells = [next((c for c in cells if isinstance(c, Fault)), "-".join(filter(None, cells))) for cells in parts]
    return CellColumn(cells, index.ravel())


@dataclass(frozen=True, eq=False)
class Part:
    """The rows under one header.

    Attributes:
        separator: None unless the rows come from a text file.
        cells: the columns by their position in the file. Some that the table has no use for are missing.
        rows: each row's number in the file.
        made: the columns that no position holds as they are, such as the SKUs of numbered slots.
        left_out: for each reason, the number of the file's rows that are no longer among `rows`.
        unwanted: the rows that the option `where` left out.
    """

    label: str
    header: Header
    separator: str | None
    cells: dict[int, CellColumn]
    rows: Ints
    is_frame: bool = False
    made: Mapping[str, CellColumn] = field(default_factory=dict)
    left_out: Mapping[str, int] = field(default_factory=dict)
    unwanted: "Part | None" = None

    @cached_property
    def columns(self) -> dict[str, CellColumn]:
        """The table's own columns, by their names."""
        found = {name: ks for name, ks in self.header.found.items() if name not in self.made}
        return {name: joined([self.cells[k] for k in ks]) for name, ks in found.items()} | dict(self.made)

    def blank(self, name: str) -> Bools:
        """Per row, whether this column is empty or missing."""
        blank = np.ones(len(self.rows), dtype=bool)
        for position in self.header.found.get(name, ()):
            blank &= self.cells[position].equals("")
        return blank

    def take(self, rows: Bools | Ints) -> "Part":
        cells = {position: column.take(rows) for position, column in self.cells.items()}
        made = {name: column.take(rows) for name, column in self.made.items()}
        return replace(self, cells=cells, made=made, rows=self.rows[rows])

    def without(self, rows: Bools, reason: str) -> "Part":
        if not rows.any():
            return self
        left_out = {**self.left_out, reason: self.left_out.get(reason, 0) + int(rows.sum())}
        return replace(self.take(~rows), left_out=left_out)

    def place(self, rows: Bools) -> str:
        """The file and the first few of these rows, to start a message with."""
        numbers = self.rows[rows]
        more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
        return f"{self.label}, row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"
