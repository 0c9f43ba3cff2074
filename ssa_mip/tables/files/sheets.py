"""The one table that a file, a sheet or a data frame holds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from ssa_mip.tables.files.workbooks import Appearance, is_workbook, sheet_grid, sheet_names
from ssa_mip.tables.findings import refusal
from ssa_mip.tables.options import ReadOptions
from ssa_mip.tables.parse.cells import as_text
from ssa_mip.tables.parse.header import HEAD, find_header
from ssa_mip.tables.schema import key
from ssa_models.errors import InputError
from ssa_models.notices import Message, Option
from ssa_models.wording import some


@dataclass(frozen=True, eq=False)
class Sheet:
    """A text file, one sheet of a workbook, or a data frame.

    Attributes:
        tentative: whether it may be something else by the table's name.
        refused: why it cannot be read.
        hidden: whether it is a hidden sheet that the user did not ask for.
        passed_over: the hidden sheets of its workbook.
    """

    label: str
    path: Path | None = None
    name: str | None = None
    frame: pd.DataFrame | None = None
    tentative: bool = False
    refused: InputError | None = None
    hidden: bool = False
    passed_over: tuple[str, ...] = ()

    @staticmethod
    def in_workbook(path: Path, name: str, hidden: bool) -> "Sheet":
        return Sheet(f"{path}, sheet {name}", path, name, hidden=hidden)

    @property
    def is_text(self) -> bool:
        return self.frame is None and self.name is None and self.refused is None

    def cells(self) -> Iterator[list[str]]:
        """The rows of a sheet, or a data frame's header and rows."""
        return self.grid()[0]

    def grid(self) -> tuple[Iterator[list[str]], Appearance]:
        if self.refused:
            raise self.refused
        if self.path and self.name is not None:
            return sheet_grid(self.path, self.name, self.label)
        return iter(()) if self.frame is None else _frame_rows(self.frame), Appearance()


def sheet_of(path: Path, table: str, name: str | None = None) -> Sheet:
    """A file's one table. Any objection waits until it is read, so that the user hears of the other files too."""
    try:
        return _sheet_of(path, table, name)
    except InputError as error:
        return Sheet(str(path), path, refused=error)
    except OSError as error:
        return Sheet(str(path), path, refused=refusal(path, f"the file cannot be read: {error.strerror}"))


def _sheet_of(path: Path, table: str, name: str | None) -> Sheet:
    """Of a workbook: the sheet asked for, else the one named like the table, else the one with its columns."""
    if not path.is_file():
        raise refusal(path, "this is not a regular file" if path.exists() else "there is no such file")
    if path.stat().st_size == 0:
        raise refusal(path, "the file is empty")
    if not is_workbook(path):
        return Sheet(str(path), path)
    hidden = sheet_names(path)
    names = list(hidden)
    if name is None and any(hidden.values()):
        names = [n for n in names if not hidden[n] and _merit(path, n, table)] or names
    named = [n for n in names if key(n) == key(name or table)]
    if not named and name is None:
        merits = {n: _merit(path, n, table) for n in names} if len(names) > 1 else dict.fromkeys(names, 0)
        named = [n for n in names if merits[n] == max(merits.values())]
    if len(named) != 1:
        fix = Option("tables", {table: f"{path}#SHEET"})
        raise refusal(path, Message(f"say which of its sheets ({some(names)}) holds {table}: ", fix))
    sheet = Sheet.in_workbook(path, named[0], name is None and hidden[named[0]])
    passed = [n for n in hidden if hidden[n] and n not in names]
    return replace(sheet, passed_over=tuple(passed))


def _merit(path: Path, name: str, table: str) -> int:
    """0 for an empty sheet, and else 1 more than the columns of the table that it has."""
    head = list(islice(Sheet.in_workbook(path, name, False).cells(), HEAD))
    return any(map(any, head)) + (0 if table == "floor" else find_header(head, table, ReadOptions()).merit[0])


def _frame_rows(frame: pd.DataFrame) -> Iterator[list[str]]:
    unused = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(unused) if unused else frame
    yield [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame.columns]
    yield from map(list, zip(*(_texts(column) for _, column in frame.items()), strict=True))


def _texts(column: pd.Series) -> list[str]:
    try:
        index, values = pd.factorize(column)
    except TypeError:  # Lists, as of coordinates, cannot be hashed.
        index, values = pd.factorize(column.map(str, na_action="ignore"))
    return np.array([*map(as_text, values), ""], dtype=object)[index].tolist()
