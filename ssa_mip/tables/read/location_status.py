"""Which locations take no goods: by `blocked`, and by the columns in which warehouse systems keep a bin's status."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ssa_mip.tables.parse.keyed import Keyed
from ssa_mip.tables.parse.rows import holds_lines
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.read import status_words as words
from ssa_mip.tables.schema import key
from ssa_models.arrays import Array, Bools
from ssa_models.notices import Kind, Option
from ssa_models.wording import counted, quoted, some

MOST_STATUSES = 12
"""A column with more distinct values than this is no status, unless its name says so."""


def read_blocked(keyed: Keyed) -> Bools | None:
    """Per location, whether it takes no goods. None if no column says so."""
    table = keyed.table
    blocked = keyed.agreed("blocked", _blocked_column(table)) if table.has("blocked") else None
    for title, cells, role in _candidates(table):
        closed_rows = _Status(keyed, title, cells).closed(role)
        if closed_rows is not None and closed_rows.any():
            closed = np.isin(np.arange(len(keyed.names)), keyed.entry[closed_rows])
            blocked = closed if blocked is None else blocked | closed
    return blocked


def _blocked_column(table: Table) -> Bools:
    cells = table.codes("blocked", required=False)
    index, distinct = pd.factorize(cells)
    yes = np.array([words.flag(cell) is True or words.closes(cell) for cell in distinct])[index]
    no = np.array([not cell or words.flag(cell) is False or words.opens(cell) for cell in distinct])[index]
    table.complain(~yes & ~no, lambda row: f"blocked is {quoted(cells[row])}, but must be yes, no, 1, 0 or empty")
    return yes


def _candidates(table: Table) -> Iterator[tuple[str, Array, words.Role | None]]:
    """The title, the cells and the role of each column that may hold a status."""
    chosen = table.options.header("locations", "status") if "locations.status" in table.options.columns else None
    if chosen == "":
        return
    if chosen:
        yield chosen, table.peek_codes("status").values, words.role(chosen) or words.Role.STATUS
        return
    header = table.parts[0].header
    columns = {title: column.texts for title, column in table.ignored.items()}
    if "status" in header.found:
        columns[header.title("status")] = table.peek_codes("status").values
    for title, cells in columns.items():
        # In a file of stock or order lines, a status is that of the line unless its name says otherwise.
        if not holds_lines(header) or re.search("bin|loc|platz", key(title)):
            yield title, cells, words.role(title)


class _Status:
    """One column that may say which locations are closed to put-away."""

    def __init__(self, keyed: Keyed, title: str, cells: Array) -> None:
        self.table, self.title, self.entry = keyed.table, title, keyed.entry
        self.index, distinct = pd.factorize(cells)
        self.values: list[str] = list(distinct)

    def closed(self, role: words.Role | None) -> Bools | None:
        """Per row, whether its location is closed. None if the column closes none, which may be worth a warning."""
        if len(self.values) > (MOST_STATUSES if role is None else 100):
            return None
        flags = {value: words.flag(value) for value in self.values if value}
        if flags and None not in flags.values():
            return self._by_flag(flags, role)
        closing = [value for value in flags if words.closes(value)]
        unknown = [value for value in flags if value not in closing and not words.opens(value)]
        if role is None:
            if closing:
                self._suspect(f"has values such as {some(closing)}")
            return None
        # Most kinds of bin, such as shelf or pallet, close nothing. An unknown kind is doubtful beside one that does.
        if unknown and len(self.values) > 1 and (closing or role is not words.Role.KIND):
            said = f"{self._column} also has {some(unknown)}" if closing else f"{self._column} has {some(unknown)}"
            self._warn(f"{said}. Those locations get goods. To use only some, keep their rows, as in ", self._keep)
        return self._close(closing) if closing else None

    def _by_flag(self, flags: dict[str, bool | None], role: words.Role | None) -> Bools | None:
        mixed = len(set(flags.values())) > 1
        if role is words.Role.CLOSED:
            return self._close([value for value, flag in flags.items() if flag])
        if role is words.Role.OPEN:
            if "" in self.values and all(flags.values()):
                self._warn(f"{self._column} is empty in some rows, which is taken for no.")
                return self._close([""])
            return self._close([value for value, flag in flags.items() if not flag])
        # Ones and zeros may as well be sides or levels.
        if mixed and (role is words.Role.STATUS or not any(value[-1].isdigit() for value in flags)):
            self._suspect(f"has the values {some(flags)}")
        return None

    def _close(self, closing: list[str]) -> Bools | None:
        rows = np.isin(self.index, [self.values.index(value) for value in closing]) & (self.entry >= 0)
        if not closing or not rows.any():
            return None
        if len(closing) == len(self.values):
            self._warn(f"{self._column} is {some(closing)} for every location, and was not used to block them all.")
            return None
        count = counted(len(np.unique(self.entry[rows])), "location")
        said = f"{self._column} is {some(closing)} for {count}, to which nothing is put away."
        self.table.findings.notice(Kind.LOCATIONS, said)
        return rows

    def _suspect(self, what: str) -> None:
        is_flag = all(words.flag(value) is not None for value in self.values if value)
        self._warn(
            f"{self._column} {what}, and may be a status. It is not read, so all locations get goods. ",
            "If yes means blocked, read it with " if is_flag else "Read it with ",
            Option("columns", {"locations.blocked" if is_flag else "locations.status": self.title}),
            ", or keep some rows, as in ",
            self._keep,
        )

    def _warn(self, *parts: str | Option) -> None:
        stop = "." if isinstance(parts[-1], Option) else ""
        off = Option("columns", {"locations.status": ""})
        self.table.findings.warn(Kind.LOCATIONS, *parts, f"{stop} To ignore such columns, use ", off, ".")

    @property
    def _column(self) -> str:
        return f"{self.table.label}: the column {quoted(self.title)}"

    @property
    def _keep(self) -> Option:
        """The option that keeps the rows with the commonest value that is not known to close a location."""
        ranked = [self.values[k] for k in np.argsort(-np.bincount(self.index), kind="stable")]
        best = min(ranked, key=lambda value: (words.closes(value), not (words.opens(value) or words.flag(value))))
        return Option("where", {f"locations.{self.title}": best})
