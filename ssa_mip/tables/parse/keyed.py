"""Tables with one entry for each code, and looking codes up in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ssa_mip.tables.parse.table import Table
from ssa_models.arrays import Array, Bools, Ints
from ssa_models.wording import quoted


def indices_in(names: Sequence[str] | Array, codes: Array) -> Ints:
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
        self._complain_of_repeats(np.r_[self.first, 0][self.entry] != np.arange(len(self.codes)), "")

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
    return found


def loose(code: str) -> str:
    """The code without what people and spreadsheets change: punctuation, letter case, leading zeros, a final .0."""
    return "".join(filter(str.isalnum, code.removesuffix(".0"))).casefold().lstrip("0")
