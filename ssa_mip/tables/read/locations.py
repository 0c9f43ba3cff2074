"""The locations table: codes, slots and rules. Where each location stands is the layout's matter."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ssa_mip.tables import limits
from ssa_mip.tables.findings import refusal
from ssa_mip.tables.parse.cells import as_word
from ssa_mip.tables.parse.rows import holds_lines
from ssa_mip.tables.parse.table import Table
from ssa_models.arrays import Array, Bools, Floats, Ints
from ssa_models.notices import Kind
from ssa_models.wording import counted, quoted

_YES = {"1", "1.0", "-1", "true", "t", "yes", "y", "x", "blocked", "locked", "ja", "wahr", "oui", "vrai", "si", "sí"}
_NO = {"", "0", "0.0", "false", "f", "no", "n", "-", "nein", "falsch", "non", "faux"}


def positions(names: Sequence[str] | Array, codes: Array) -> Ints:
    """The position of each code among the distinct `names`, or -1."""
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


@dataclass(frozen=True, eq=False)
class Locations:
    """`capacity` is -1 where its cell is bad. `keyed` is None where the floor plan alone names the locations."""

    names: tuple[str, ...]
    capacity: Ints
    keyed: Keyed | None = None
    size: Floats | None = None
    zone: tuple[str, ...] | None = None
    blocked: Bools | None = None


def read_locations(table: Table, slots: int | None) -> Locations | None:
    """`slots` is the number of columns of a stock table that has one for each slot."""
    keyed = Keyed(table, "location", table.codes("location"))
    if len(keyed.names) > limits.ROWS["locations"]:
        raise refusal(table.label, f"there are more locations than the limit of {limits.ROWS['locations']:,}")
    if not all(holds_lines(part.header) for part in table.parts):
        keyed.forbid_repeats()
    elif len(keyed.names) < len(table):
        table.findings.notice(
            Kind.LOCATIONS, f"{table.label}: {counted(len(table), 'row')} name {counted(len(keyed.names), 'location')}."
        )
    if not keyed.names:
        return None
    if slots and not table.has("capacity"):
        table.findings.notice(Kind.LOCATIONS, f"Each location has {slots} slots, as many as there are columns of SKUs.")
    return Locations(
        keyed.names,
        keyed.agreed("capacity", table.counts("capacity", default=slots or 1, least=0)),
        keyed,
        keyed.agreed("class", table.numbers("class", required=False)) if table.has("class") else None,
        tuple(as_word(z) for z in keyed.agreed("zone", table.codes("zone", False))) if table.has("zone") else None,
        keyed.agreed("blocked", _flags(table, "blocked")) if table.has("blocked") else None,
    )


def _flags(table: Table, column: str) -> Bools:
    cells = table.codes(column, required=False)
    index, words = pd.factorize(cells)
    yes, no = (np.array([as_word(word) in known for word in words])[index] for known in (_YES, _NO))
    table.complain(~yes & ~no, lambda row: f"{column} is {quoted(cells[row])}, but must be yes, no, 1, 0 or empty")
    return yes


def look_up(table: Table, column: str, codes: Array, names: Sequence[str], missing: str) -> Ints:
    """The position of each code among `names`. An unknown code is a problem, shown with its likeliest intent."""
    found = positions(names, codes)
    unknown = (found < 0) & (codes != "")
    loose = {_loose(name): name for name in names} if unknown.any() else {}

    def cause(row: int) -> str:
        near = loose.get(_loose(codes[row]))
        return f"{column} {quoted(codes[row])} {missing}" + (f"; is it {quoted(near)}?" if near else "")

    table.reject(unknown, cause)
    return found


def _loose(code: str) -> str:
    return "".join(filter(str.isalnum, code.removesuffix(".0"))).casefold().lstrip("0")
