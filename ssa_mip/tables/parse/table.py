"""A table from one or more files, whose columns are parsed and checked when they are asked for."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ssa_mip.tables import limits
from ssa_mip.tables.findings import Findings
from ssa_mip.tables.options import ReadOptions
from ssa_mip.tables.parse.cells import as_codes
from ssa_mip.tables.parse.columns import cells_of, mention_source, numbers_of, source_of
from ssa_mip.tables.parse.header import Header
from ssa_mip.tables.parse.part import CellColumn, Part, constant, stacked
from ssa_mip.tables.schema import OF_LINES, PAIRS
from ssa_models.arrays import Array, Bools, Floats, Ints
from ssa_models.errors import Problem
from ssa_models.notices import Account, Kind, Message
from ssa_models.wording import counted

BAD_CELL = "a bad cell"
MOST_ROWS = 50
"""A fault in more rows than this, and in over half of all, has one cause, and gets one message."""


class Parsed(NamedTuple):
    """Per row, the value of a column, and what is wrong with its cell or None."""

    values: Array
    faults: Array


@dataclass(frozen=True, eq=False)
class Table:
    """A bad cell is noted in `findings`, and comes back as "" or NaN so that the checks can go on.

    `left_out` has, for each reason, the rows that its reader did not use. `rejected` has the first row of each fault.
    """

    name: str
    parts: list[Part]
    options: ReadOptions
    findings: Findings
    left_out: dict[str, Bools] = field(default_factory=dict)
    rejected: list[Problem] = field(default_factory=list)

    @staticmethod
    def of_codes(name: str, column: str, codes: Sequence[str], options: ReadOptions, findings: Findings) -> "Table":
        """A table of one column. The defaults fill the others, so that they apply where a table is missing too."""
        cells, rows = {0: CellColumn(list(codes), np.arange(len(codes)))}, np.arange(len(codes))
        part = Part(f"the defaults of {name}", Header(0, [column], {column: [0]}), None, cells, rows, is_frame=True)
        return Table(name, [part], options, findings)

    def __len__(self) -> int:
        return int(self._ends[-1])

    @property
    def label(self) -> str:
        return self.parts[0].label

    def has(self, column: str) -> bool:
        """Whether the header names this column, or an option fills it."""
        named = {name for part in self.parts for name in (*part.header.found, *part.header.clashes)}
        named |= {name for pair in named & PAIRS.keys() for name in PAIRS[pair]}
        return column in named or self.options.default(self.name, column) is not None

    def title(self, column: str) -> str:
        """The header of this column in the first file that has it, or ""."""
        return next((part.header.title(column) for part in self.parts if column in part.header.found), "")

    @cached_property
    def ignored(self) -> dict[str, CellColumn]:
        """By their headers, the columns that nothing reads or filters by, but for those of free text."""
        each = [{p.header.cells[k]: c for k, c in p.cells.items() if p.header.ignores(k)} for p in self.parts]
        return {
            title: stacked(
                [found.get(title, constant("", len(p.rows))) for found, p in zip(each, self.parts, strict=True)]
            )
            for title in dict.fromkeys(title for found in each for title in found if title)
        }

    def where(self, row: int) -> tuple[str, int]:
        """The file of this row, and its number there."""
        part = int(np.searchsorted(self._ends, row, side="right"))
        return self.parts[part].label, int(self.parts[part].rows[row - self._ends[part]])

    def place(self, rows: Bools) -> str:
        """The first of these rows and the number of the others, to start a message with."""
        file, number = self.where(int(rows.argmax()))
        return f"{file}, row {number}" + (f" and {more:,} more" if (more := self.count(rows) - 1) else "")

    def count(self, rows: Bools) -> int:
        """The number of the files' rows among these. A row with a column for each slot is several of ours."""
        return int(np.count_nonzero(np.bincount(self._file_rows[rows])))

    def leave_out(self, rows: Bools, reason: str) -> None:
        """Account for rows that the caller does not use."""
        if rows.any():
            self.left_out[reason] = self.left_out.get(reason, False) | rows

    def account(self, pieces: int | None = None) -> Account:
        """A row of the file counts as left out once nothing of it is used, and under one reason only."""
        left_out = sum((Counter(part.left_out) for part in self.parts), Counter[str]())
        used = np.ones(len(self), dtype=bool)
        read = left_out.total() + self.count(used)
        for reason, rows in self.left_out.items():
            left_out[reason] += self.count(used) - self.count(used := used & ~rows)
        return Account(self.name, read, dict(+left_out), pieces)

    def reject(self, rows: Bools, cause: Callable[[int], str]) -> None:
        """Complain of bad cells, whose rows the caller drops. The user may allow that in a table of lines."""
        if self.name in OF_LINES and rows.any():
            self.leave_out(rows, BAD_CELL)
            self.rejected.append(Problem(*self.where(row := int(rows.argmax())), cause(row)))
        if not (self.name in OF_LINES and self.options.skip_bad_rows):
            self.complain(rows, cause)

    def complain(self, rows: Bools, cause: Callable[[int], str]) -> None:
        bad = np.flatnonzero(rows)
        listed = 0 if len(bad) > max(MOST_ROWS, len(self) / 2) else limits.PROBLEMS
        for k, row in enumerate(bad[: listed + 1].tolist()):
            file, number = self.where(row)
            more = self.count(rows) - listed - 1 if k == listed else 0
            self.findings.problem(file, Message(cause(row), f"; likewise {more:,} more rows" * (more > 0)), number)

    def codes(self, column: str, required: bool | Bools = True) -> Array:
        """Text, as an array of strings. `required` says which rows may not be empty."""
        parsed = self.peek_codes(column)
        return self._checked(column, parsed, required, parsed.values == "")

    def numbers(
        self, column: str, required: bool | Bools = True, least: float = -np.inf, whole: bool = False
    ) -> Floats:
        parsed = self.peek_numbers(column, least, whole)
        return self._checked(column, parsed, required, np.isnan(parsed.values))

    def counts(self, column: str, default: int, least: float) -> Ints:
        """Whole numbers of an optional column."""
        values = self.numbers(column, required=False, least=least, whole=True)
        blank = self.blank(column)
        if self.has(column) and blank.any():
            said = f"{self.label}: {column} is empty in {counted(blank.sum(), 'row')}, and taken as {default}."
            self.findings.notice(Kind.COLUMNS, said)
        return np.where(blank, default, np.nan_to_num(values, nan=-1)).astype(np.int64)

    def peek_codes(self, column: str) -> Parsed:
        """What `codes` would give, with nothing noted."""
        each = [(self._cells(part, column), part.separator is not None) for part in self.parts]
        return _by_row([(*as_codes(column, cells, in_csv), index) for (cells, index), in_csv in each])

    def peek_numbers(self, column: str, least: float = -np.inf, whole: bool = False) -> Parsed:
        """What `numbers` would give, with nothing noted."""
        return _by_row([numbers_of(part, self.name, column, self.options, least, whole) for part in self.parts])

    def blank(self, column: str) -> Bools:
        return np.concatenate([self._cells(part, column).equals("") for part in self.parts])

    @cached_property
    def _ends(self) -> Ints:
        return np.cumsum([len(part.rows) for part in self.parts])

    @cached_property
    def _file_rows(self) -> Ints:
        """Per row, a number that it shares with the others from its row of the file."""
        return np.cumsum(np.concatenate([np.diff(part.rows, prepend=-1) > 0 for part in self.parts]))

    def _cells(self, part: Part, column: str) -> CellColumn:
        return cells_of(part, self.name, column, self.options)

    def _checked(self, column: str, parsed: Parsed, required: bool | Bools, empty: Bools) -> Array:
        for part in self.parts:
            mention_source(part, self.name, column, required is not False, self.options, self.findings)
        values, fault = parsed
        faulty = fault.astype(bool)
        self.reject(faulty, lambda row: fault[row])
        given = np.repeat([source_of(p, column) is not None for p in self.parts], [len(p.rows) for p in self.parts])
        self.reject(empty & ~faulty & required & given, lambda _: f"{column} is empty")
        return values


def _by_row(parts: list[tuple[Array, Array, Array]]) -> Parsed:
    """From each part's values and faults per cell, and its cell per row."""
    values = np.concatenate([values[index] for values, _, index in parts])
    return Parsed(values, np.concatenate([faults[index] for _, faults, index in parts]))
