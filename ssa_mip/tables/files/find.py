"""Which file, sheet or data frame holds each table."""

import glob
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ssa_mip.tables.files.sheets import Sheet, sheet_of
from ssa_mip.tables.files.workbooks import is_workbook, sheet_names
from ssa_mip.tables.findings import refusal
from ssa_mip.tables.schema import TABLES, key
from ssa_models.errors import UserError
from ssa_models.files import PathLike
from ssa_models.notices import Kind, Message, Notice, Option
from ssa_models.wording import some

SUFFIXES = (".csv", ".xlsx", ".xlsm", ".tsv", ".txt", ".xls", ".ods")
"""In order of preference. The last two are found only to say that they cannot be read."""
_TENTATIVE = ("depot", "pending")
"""A file or sheet of such a name is often about something else."""


@dataclass(frozen=True)
class Sources:
    """`files` are all that hold a table or are named like one. `others` are the remaining (file, sheet) pairs.

    `folder` is where the warehouse lies, if it has a place.
    """

    label: str
    tables: dict[str, list[Sheet]] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    others: list[tuple[Path, str | None]] = field(default_factory=list)
    folder: Path | None = None


def find_tables(place: PathLike | None, given: Mapping[str, Any], beside: Path | None = None) -> Sources:
    """The tables of a folder or workbook, with those in `given` instead of their namesakes.

    A given file is looked for in the current folder, and then in that of the place or else in `beside`.
    """
    if place is not None and not isinstance(place, str | os.PathLike):
        raise UserError(f"path is a {type(place).__name__}, but must name a folder or workbook; pass frames by keyword")
    folder = Path(place or beside or ".")
    folder = folder.parent if folder.is_file() else folder
    sources = Sources("the tables") if place is None else Sources(str(place), folder=folder)
    for table, entries in given.items():
        if table not in TABLES:
            raise UserError(f"there is no table called {table!r}; the tables are {', '.join(TABLES)}")
        entries = entries if isinstance(entries, list | tuple) else [entries]
        sheets = [sheet for entry in entries for sheet in _given(table, entry, folder)]
        # A file that two patterns match must not count twice.
        sources.tables[table] = list({(s.path.resolve(), s.name) if s.path else s: s for s in sheets}.values())
        sources.files.extend(sheet.path for sheet in sheets if sheet.path)
    if place is not None:
        path = Path(place)
        if not path.exists():
            raise refusal(path, "there is no such folder or file")
        (_add_folder if path.is_dir() else _add_workbook)(sources, path)
    return sources


def _given(table: str, entry: object, folder: Path) -> list[Sheet]:
    if isinstance(entry, pd.DataFrame):
        return [Sheet(f"the {table} data frame", frame=entry)]
    if not isinstance(entry, str | os.PathLike):
        raise UserError(f"{table} is a {type(entry).__name__}, but must be a path, a data frame or a list of them")
    text = os.fspath(entry)
    if text == "":
        return []
    file, mark, name = text.rpartition("#")
    for pattern, sheet in [(text, None), *([(file, name)] if mark else [])]:
        for root in (Path(), folder):
            found = (
                [root / pattern]
                if (root / pattern).exists()
                else sorted(root / p for p in glob.glob(pattern, root_dir=root) if not _is_debris(Path(p)))
            )
            if found:
                return [sheet_of(path, table, sheet) for path in found]
    raise refusal(text, "there is no such file")


def _add_folder(sources: Sources, folder: Path) -> None:
    files = sorted(p for p in folder.iterdir() if p.suffix.lower() in SUFFIXES and not _is_debris(p))
    for table in TABLES:
        named = sorted((p for p in files if _names(p.stem, table) and not p.is_dir()), key=_preference)
        sources.files.extend(named)
        if not named or table in sources.tables:
            continue
        if len(named) > 1 and _preference(named[0]) == _preference(named[1]):
            raise refusal(folder, f"{some(p.name for p in named)} could each be the {table} table; keep one")
        sheet = sheet_of(named[0], table)
        tentative = table in _TENTATIVE or named[0].suffix.lower() == ".txt"
        sources.tables[table] = [replace(sheet, tentative=tentative)]
        if named[1:]:
            said = f"{named[0]} is the {table} table; {some(p.name for p in named[1:])} was not read."
            sources.notices.append(Notice(said, kind=Kind.FILES, is_warning=True))
    sources.others.extend((p, None) for p in files if p not in sources.files)
    _mention_unread(sources, [p.name for p, _ in sources.others])


def _add_workbook(sources: Sources, path: Path) -> None:
    if not path.is_file() or not is_workbook(path):
        cause = "a warehouse is a folder of tables or an .xlsx workbook; name single files as in "
        raise refusal(path, Message(cause, Option("tables", {"locations": "FILE"})))
    sources.files.append(path)
    names = sheet_names(path)
    for table in TABLES:
        named = [name for name in names if _names(name, table)]
        named = [name for name in named if not names[name]] or named
        if len(named) > 1:
            raise refusal(path, f"the sheets {some(named)} could each be the {table} table; keep one")
        if named and table not in sources.tables:
            sources.tables[table] = [
                replace(Sheet.in_workbook(path, named[0], names[named[0]]), tentative=table in _TENTATIVE)
            ]
    sources.others.extend((path, name) for name in names if not any(_names(name, table) for table in TABLES))
    _mention_unread(sources, list(names))


def table_named(path: Path) -> str | None:
    """The table that a file of this name is taken for, in a warehouse's folder."""
    return next((table for table in TABLES if _names(path.stem, table) and path.suffix.lower() in SUFFIXES), None)


def _names(name: str, table: str) -> bool:
    return name.strip().casefold() == table or (table == "floor" and key(name) == "floorplan")


def _is_debris(path: Path) -> bool:
    """Whether this is a file that programs leave beside an open one, as Excel's ~$stock.xlsx."""
    return path.name.startswith((".", "~$"))


def _preference(path: Path) -> int:
    return SUFFIXES.index(path.suffix.lower())


def _mention_unread(sources: Sources, names: list[str]) -> None:
    """A missing table beside a file with nearly its name is more often a slip than a choice."""
    for table in TABLES:
        near = [name for name in names if table.removesuffix("s") in key(name)]
        if near and table not in sources.tables:
            said = f"There is no {table} table. If {some(near)} is one, use "
            fix = Option("tables", {table: "FILE"})
            sources.notices.append(Notice(said, fix, ".", kind=Kind.FILES, is_warning=table == "stock"))
