"""Tables with one entry for each code, and looking codes up in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ssa_mip.tables.findings import refusal
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.schema import key
from ssa_mip.tables.vocabulary import SITES
from ssa_models.arrays import Array, Bools, Ints
from ssa_models.notices import Message, Option
from ssa_models.wording import quoted, some


def indices_in(names: Sequence[str] | Array | pd.Index, codes: Array) -> Ints:
    """The index of each code among the distinct `names`, or -1."""
    return pd.Index(names, dtype=object).get_indexer(pd.Index(codes, dtype=object)).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Keyed:
    """A table with one entry per code. Rows with the same code are one entry, and must agree."""

    table: Table
    key: str
    codes: Array

    @cached_property
    def entry(self) -> Ints:
        """Per row, its entry; -1 for a row without a code."""
        return pd.factorize(pd.Series(self.codes, dtype=object).mask(self.codes == ""))[0]

    @cached_property
    def first(self) -> Ints:
        """Per entry, its first row."""
        entries, first = np.unique(self.entry, return_index=True)
        return first[entries >= 0]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.codes[self.first])

    def agreed(self, column: str, values: Array) -> Array:
        """Per entry, its value."""
        earlier = values[np.r_[self.first, 0][self.entry]]
        self._complain_of_repeats((values != earlier) & ~pd.isna(values) & ~pd.isna(earlier), f" with another {column}")
        filled = np.flatnonzero((self.entry >= 0) & ~pd.isna(values))[::-1]
        agreed = values[self.first]
        agreed[self.entry[filled]] = values[filled]
        return agreed

    def forbid_repeats(self) -> None:
        repeats = (np.r_[self.first, 0][self.entry] != np.arange(len(self.codes))) & (self.entry >= 0)
        if repeats.any() and (title := self._telling_apart()):
            row, values = int(repeats.argmax()), self.table.ignored[title]
            said = f"{self.key} {quoted(self.codes[row])} is there again with another {quoted(title)}, as are "
            said += f"{repeats.sum() - 1:,} more. If {some(filter(None, values.cells))} are sites, keep one with "
            keep = Option("where", {f"{self.table.name}.{title}": values.at(0)})
            join = Option("columns", {f"{self.table.name}.{self.key}": f"{self.table.title(self.key)}+{title}"})
            file, number = self.table.where(row)
            raise refusal(file, Message(said, keep, ". If they are part of the code, use ", join), number)
        self._complain_of_repeats(repeats, "")

    def _telling_apart(self) -> str | None:
        """The ignored column with the fewest values in which all rows of one code differ, as those of two sites do."""
        few = {title: c for title, c in self.table.ignored.items() if 2 * len(c.cells) <= max(len(self.codes), 4)}
        pairs = {title: self.entry * len(c.cells) + c.index for title, c in few.items()}
        telling = [title for title in few if len(np.unique(pairs[title])) == len(self.codes)]
        return min(telling, key=lambda title: (key(title) not in SITES, len(few[title].cells)), default=None)

    def complain(self, entries: Bools, cause: str) -> None:
        rows = np.zeros(len(self.codes), dtype=bool)
        rows[self.first[entries]] = True
        self.table.complain(rows, lambda row: f"{self.key} {quoted(self.codes[row])} {cause}")

    def _complain_of_repeats(self, rows: Bools, how: str) -> None:
        def cause(row: int) -> str:
            file, number = self.table.where(self.first[self.entry[row]])
            elsewhere = "" if file == self.table.where(row)[0] else f" of {file}"
            return f"{self.key} {quoted(self.codes[row])} is already in row {number}{elsewhere}{how}"

        self.table.complain(rows & (self.entry >= 0), cause)


def look_up(table: Table, column: str, codes: Array, names: Sequence[str], missing: str) -> Ints:
    """The index of each code among `names`. An unknown code is a problem, shown with its likeliest intent."""
    found = indices_in(names, codes)
    unknown = (found < 0) & (codes != "")
    alike = {loose(name): name for name in names} if unknown.any() else {}

    def cause(row: int) -> str:
        near = alike.get(loose(codes[row]))
        return f"{column} {quoted(codes[row])} {missing}" + (f"; is it {quoted(near)}?" if near else "")

    table.reject(unknown, cause)
    if unknown.sum() > 1 and (keep := _filter_for(table, found >= 0, unknown)) and not table.options.skip_bad_rows:
        table.findings.advice = Message(f"The rows of {table.name} with a known {column} are those of ", keep, ".")
    return found


def _filter_for(table: Table, good: Bools, bad: Bools) -> Option | None:
    """The `where` that keeps the good rows alone, as it does those of one site."""
    for title, column in table.ignored.items() if good.any() else ():
        wanted = column.take(good).cells
        if len(wanted) == 1 and wanted[0] and wanted[0] not in column.take(bad).cells and len(column.cells) <= 20:
            return Option("where", {f"{table.name}.{title}": wanted[0]})
    return None


def loose(code: str) -> str:
    """The code without what people and spreadsheets change: punctuation, letter case, leading zeros, a final .0."""
    return "".join(filter(str.isalnum, code.removesuffix(".0"))).casefold().lstrip("0")
