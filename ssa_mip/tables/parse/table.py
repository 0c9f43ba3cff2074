"""A table from one or more files, whose columns are parsed and checked when they are asked for."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ssa_mip.tables import limits
from ssa_mip.tables.files.find import Sheet
from ssa_mip.tables.findings import Findings
from ssa_mip.tables.options import Options
from ssa_mip.tables.parse.cells import Fault, as_code, code_fault
from ssa_mip.tables.parse.notation import split_pair
from ssa_mip.tables.parse.numbers import customary_mark, marks_shown, parse
from ssa_mip.tables.parse.rows import Column, Part, load, row_limit, too_many_rows
from ssa_mip.tables.schema import NUMERIC, OF_LINES, PAIRS, RANKS, REQUIRED, key
from ssa_models.arrays import Array, Bools, Floats, Ints
from ssa_models.errors import Problem
from ssa_models.notices import Kind, Message, Option
from ssa_models.wording import counted, quoted, some

_CONTROL = re.compile("[\x00-\x1f\x7f\ud800-\udfff]")


class Parsed(NamedTuple):
    """Per row, the value of a column, and what is wrong with its cell or None."""

    values: Array
    faults: Array


@dataclass(frozen=True, eq=False)
class Table:
    """A bad cell is noted in `findings`, and comes back as "" or NaN so that the checks can go on."""

    name: str
    parts: list[Part]
    options: Options
    findings: Findings

    def __len__(self) -> int:
        return int(self._ends[-1])

    @property
    def label(self) -> str:
        return self.parts[0].label

    def has(self, column: str) -> bool:
        """Whether the header names this column, or an option fills it."""
        named = {name for part in self.parts for name in (*part.columns, *part.header.clashes)}
        named |= {name for pair in named & PAIRS.keys() for name in PAIRS[pair]}
        return column in named or self.options.default(self.name, column) is not None

    def where(self, row: int) -> tuple[str, int]:
        """The file of this row, and its number there."""
        part = int(np.searchsorted(self._ends, row, side="right"))
        return self.parts[part].label, int(self.parts[part].rows[row - self._ends[part]])

    def reject(self, rows: Bools, cause: Callable[[int], str]) -> None:
        """Complain of bad cells, whose rows the caller drops. The user may allow that."""
        if self.name not in OF_LINES or not rows.any():
            self.complain(rows, cause)
        elif self.options.skip_bad_rows:
            first = Problem(*self.where(row := int(rows.argmax())), cause(row))
            lost = ", also from the stock after put-away" * (self.name == "stock")
            said = f"Left out {counted(rows.sum(), 'bad row')} of {self.name}{lost}. The first is "
            self.findings.notice(Kind.ROWS, said, first.message, ".")
        else:
            said = "To go on without the bad rows of stock, inbound and orders, use "
            self.findings.advice = Message(said, Option("skip_bad_rows", True), ".")
            self.complain(rows, cause)

    def complain(self, rows: Bools, cause: Callable[[int], str]) -> None:
        bad = np.flatnonzero(rows)
        for row in bad[: limits.PROBLEMS].tolist():
            file, number = self.where(row)
            self.findings.problem(file, cause(row), number)
        for row in bad[limits.PROBLEMS : limits.PROBLEMS + 1].tolist():
            file, number = self.where(row)
            more = f"; likewise {len(bad) - limits.PROBLEMS - 1:,} more rows"
            self.findings.problem(file, Message(cause(row), more), number)

    def codes(self, column: str, required: bool | Bools = True) -> Array:
        """Text, as an array of strings. `required` says which rows may not be empty."""
        parsed = self.peek_codes(column)
        return self._checked(column, parsed, required, parsed.values == "")

    def numbers(
        self, column: str, required: bool | Bools = True, least: float = -np.inf, whole: bool = False
    ) -> Floats:
        parsed = self.peek_numbers(column, least, whole)
        return self._checked(column, parsed, required, np.isnan(parsed.values))

    def peek_codes(self, column: str) -> Parsed:
        """What `codes` would give, with nothing noted."""
        found, faults = [], []
        for part in self.parts:
            cells, index = self._cells(part, column)
            fault = np.array([_code_fault(column, cell) for cell in cells], dtype=object)
            codes = np.array([as_code(cell, part.separator is not None) for cell in cells], dtype=object)
            found.append(np.where(fault.astype(bool), "", codes)[index])
            faults.append(fault[index])
        return Parsed(np.concatenate(found), np.concatenate(faults))

    def peek_numbers(self, column: str, least: float = -np.inf, whole: bool = False) -> Parsed:
        """What `numbers` would give, with nothing noted."""
        found, faults = [], []
        for part in self.parts:
            cells, index = self._cells(part, column)
            values, fault = parse(column, cells, least, whole, partial(self._mark, part, cells, whole))
            found.append(values[index])
            faults.append(fault[index])
        return Parsed(np.concatenate(found), np.concatenate(faults))

    def counts(self, column: str, default: int, least: float) -> Ints:
        """Whole numbers of an optional column."""
        values = self.numbers(column, required=False, least=least, whole=True)
        blank = self.blank(column)
        if self.has(column) and blank.any():
            self.findings.notice(
                Kind.COLUMNS,
                f"{self.label}: {column} is empty in {counted(blank.sum(), 'row')}, and taken as {default}.",
            )
        return np.where(blank, default, np.nan_to_num(values, nan=-1)).astype(np.int64)

    def blank(self, column: str) -> Bools:
        return np.concatenate([self._cells(part, column).equals("") for part in self.parts])

    @cached_property
    def _ends(self) -> Ints:
        return np.cumsum([len(part.rows) for part in self.parts])

    def _checked(self, column: str, parsed: Parsed, required: bool | Bools, empty: Bools) -> Array:
        for part in self.parts:
            self._mention_source(part, column, required is not False)
        values, fault = parsed
        self.reject(fault.astype(bool), lambda row: fault[row])
        given = np.repeat([self._source(p, column) is not None for p in self.parts], [len(p.rows) for p in self.parts])
        self.reject(empty & ~fault.astype(bool) & required & given, lambda _: f"{column} is empty")
        return values

    def _source(self, part: Part, column: str) -> str | None:
        """The column that holds this one: itself, or a pair of coordinates."""
        pair = next((pair for pair, names in PAIRS.items() if column in names and pair in part.columns), None)
        return column if column in part.columns and pair not in part.header.mapped else pair

    def _cells(self, part: Part, column: str) -> Column:
        source = self._source(part, column)
        cells, index = part.columns[source] if source else Column([""], np.zeros(len(part.rows), dtype=np.int32))
        if source in PAIRS:
            cells = [_coordinate(cell, PAIRS[source].index(column)) for cell in cells]
        if (default := self.options.default(self.name, column)) is not None:
            cells = [cell or default for cell in cells]
        return Column(cells, index)

    def _mention_source(self, part: Part, column: str, required: bool) -> None:
        """Say what the user should know about where the cells of a column come from."""
        header, source, fix = (
            part.header,
            self._source(part, column),
            Option("columns", {f"{self.name}.{column}": "HEADER"}),
        )
        row = None if part.is_frame else header.index + 1
        clash = next((c for c in header.clashes if c == column or column in PAIRS.get(c, ())), None)
        if source is None and clash:
            names = some(header.cells[k] for k in header.clashes[clash])
            fix = Option("columns", {f"{self.name}.{clash}": "HEADER"})
            self.findings.problem(
                part.label, Message(f"the columns {names} could each be {clash}; rename one, or use ", fix), row
            )
        elif source is None and required and self.options.default(self.name, column) is None and len(part.rows):
            names = some(filter(None, header.cells), 12)
            self.findings.problem(
                part.label, Message(f"there is no {column} column among {names}; name it with ", fix), row
            )
        elif (
            source
            and source not in header.mapped
            and not header.slots
            and RANKS[source].get(key(header.title(source))) != 0
        ):
            self.findings.notice(
                Kind.COLUMNS, f"In {self.name}, the column {quoted(header.title(source))} is read as {source}."
            )

    def _mark(self, part: Part, cells: list[str], whole: bool) -> str | None:
        """The decimal mark for cells such as 1,234: as their column shows, else as their file does, else by custom."""
        shown = marks_shown(cells) or marks_shown([c for name in NUMERIC for c in self._cells(part, name).cells])
        if shown:
            return shown.pop() if len(shown) == 1 else self.options.decimal
        mark = customary_mark(cells, part.separator, whole)
        # A plain CSV file keeps its points where a decimal mark was given for the sake of another file.
        return mark if (mark, part.separator) == (".", ",") else self.options.decimal or mark


def read_table(name: str, sheets: list[Sheet], options: Options, findings: Findings) -> Table | None:
    """None where there is no such table, or where one of its files cannot be read at all."""
    parts, unread = [], 0
    for sheet in sheets:
        unread += 1
        with findings.collecting():
            part = load(sheet, name, options, findings)
            unread -= 1
            if any(part.header.cells) and not (part.header.found or part.header.clashes):
                _unrecognised(name, sheet, part, findings)
                continue
            parts.append(part)
            if sum(len(p.rows) for p in parts) > (limit := row_limit(name, part.header) - 1) and not part.header.slots:
                findings.problems.extend(too_many_rows(sheet.label, limit).problems)
                return None
            _check_mapping(name, part, options, findings)
    return Table(name, parts, options, findings) if parts and not unread else None


def _unrecognised(table: str, sheet: Sheet, part: Part, findings: Findings) -> None:
    if sheet.tentative:
        findings.notice(Kind.FILES, f"{sheet.label} has none of the columns of {table}, and was not read.")
        return
    names, wanted = some(filter(None, part.header.cells), 12), ", ".join(REQUIRED[table])
    cause = f"no row names the columns of {table} ({wanted}); the likeliest has {names}"
    fix = Option("columns", {f"{table}.NAME": "HEADER"})
    findings.problem(sheet.label, Message(f"{cause}. Add a header row, or use ", fix))


def _check_mapping(table: str, part: Part, options: Options, findings: Findings) -> None:
    for name, wanted in options.columns.items():
        if wanted and name.startswith(f"{table}.") and name.partition(".")[2] not in part.header.mapped:
            names = some(filter(None, part.header.cells), 12)
            findings.problem(part.label, f"there is no column {quoted(wanted)} for {name} among {names}")


def _coordinate(cell: str, axis: int) -> str:
    if not cell or isinstance(cell, Fault):
        return cell
    pair = split_pair(cell)
    return pair[axis] if pair else Fault(f"in {quoted(cell)}, which is not a pair of coordinates such as (1.5, 20)")


def _code_fault(column: str, cell: str) -> str | None:
    if isinstance(cell, Fault):
        return f"{column} is {cell}"
    if _CONTROL.search(cell):
        return f"{column} {quoted(cell)} has a line break or a control character in it"
    cause = None if column == "date" else code_fault(cell)
    return cause and f"{column} {quoted(cell)} {cause}"
