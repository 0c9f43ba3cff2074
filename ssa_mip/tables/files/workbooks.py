"""Sheets of .xlsx workbooks as rows of cells. Each is measured before it is loaded."""

import copy
import zipfile
import zlib
from array import array
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import CalamineError, CalamineWorkbook

from ssa_mip.tables import limits
from ssa_mip.tables.files.number_formats import Formats, read_formats
from ssa_mip.tables.files.sheet_survey import NO_RESULT, Survey, is_set
from ssa_mip.tables.findings import refusal
from ssa_mip.tables.parse.cells import as_text
from ssa_models.errors import InputError

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    SyntaxError,
    expat.ExpatError,
    ValueError,
    LookupError,
    OSError,
)


@dataclass(frozen=True)
class Appearance:
    """What a sheet hides and merges. Rows count from 1 and columns from 0; a range is (top, left, bottom, right)."""

    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    merged: tuple[tuple[int, int, int, int], ...] = ()


def is_workbook(path: Path) -> bool:
    """By content, since exports often carry the wrong suffix."""
    with path.open("rb") as file:
        start = file.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise refusal(path, "this is an old .xls workbook or has a password; save it as .xlsx without one, or as CSV")
    return start == b"PK\x03\x04"


def sheet_names(path: Path) -> dict[str, bool]:
    """Each sheet's name, and whether it is hidden."""
    with _archive(path) as archive:
        sheets = _index(archive, "xl/workbook.xml").iterfind(".//{*}sheet")
        hidden = {sheet.get("name", "") for sheet in sheets if sheet.get("state", "visible") != "visible"}
        return {name: name in hidden for name in _sheet_parts(archive)}


def sheet_grid(path: Path, name: str, label: str) -> tuple[Iterator[list[str]], Appearance]:
    """Rows from row 1. A merged cell's value stands in each of its cells."""
    survey = _surveyed(path, name, label)
    rows, merged = _loaded(path, name, label) if survey.rows else ([], [])
    for (row, column), style in survey.formatted.items():
        if 0 <= row < len(rows) and 0 <= column < len(rows[row]):
            rows[row][column] = survey.formats.shown(rows[row][column], style)
    for (row, column), fault in survey.faults.items():
        if row >= 0 and column >= 0:
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = fault
    for (top, left), (bottom, right) in merged:
        for cells in rows[top : bottom + 1]:
            if left < min(len(cells), len(rows[top])):
                cells[left : right + 1] = [rows[top][left]] * len(cells[left : right + 1])
    ranges = tuple((top + 1, left, bottom + 1, right) for (top, left), (bottom, right) in merged)
    appearance = Appearance(frozenset(survey.hidden_rows), frozenset(survey.hidden_columns), ranges)
    return (list(map(as_text, cells)) for cells in rows), appearance


def _surveyed(path: Path, name: str, label: str) -> Survey:
    with _archive(path) as archive:
        parts = _sheet_parts(archive)
        _check_sizes(archive, skipped=set(parts.values()) - {parts[name]})
        formats = Formats()
        with suppress(KeyError, SyntaxError):  # A workbook needs no styles.
            formats = read_formats(_index(archive, "xl/styles.xml"))
        survey = Survey(label, _shared_lengths(archive), formats)
        with archive.open(parts[name]) as part:
            survey.parser().ParseFile(part)
        settings = _index(archive, "xl/workbook.xml").find("{*}calcPr")
    # A program that cannot calculate saves 0 for every formula, and asks the spreadsheet to calculate on opening.
    if settings is not None and is_set(settings.get("fullCalcOnLoad")) and not survey.calculated:
        survey.faults |= dict.fromkeys(survey.zeros, NO_RESULT)
    return survey


def _loaded(path: Path, name: str, label: str) -> tuple[list[list[Any]], list[Any]]:
    try:
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            sheet = book.get_sheet_by_name(name)
            return sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or []
    except BaseException as error:
        # The loader's panics are no Exceptions, and their class cannot be imported.
        if (
            not isinstance(error, CalamineError | OverflowError | ValueError)
            and type(error).__name__ != "PanicException"
        ):
            raise
        raise refusal(label, f"the workbook cannot be read ({error}); save it again as .xlsx or CSV") from error


@contextmanager
def _archive(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            if size > limits.UNPACKED_BYTES:
                cause = f"the workbook unpacks to {size:,} bytes, but the limit is {limits.UNPACKED_BYTES:,}; use CSV"
                raise refusal(path, cause)
            yield archive
    except InputError:
        raise
    except _DAMAGE as error:
        raise refusal(path, "this is not a whole .xlsx workbook; save it again as .xlsx or CSV") from error


def _check_sizes(archive: zipfile.ZipFile, skipped: set[str]) -> None:
    """The loader unpacks a part to its end, whatever size the archive states for it."""
    for entry in archive.infolist():
        if entry.filename not in skipped:
            longer = copy.copy(entry)
            longer.file_size += 1
            with archive.open(longer) as part:
                if sum(map(len, iter(partial(part.read, 1 << 20), b""))) > entry.file_size:
                    raise zipfile.BadZipFile(entry.filename)


def _shared_lengths(archive: zipfile.ZipFile) -> "array[int]":
    """The length of each text that is stored once for all the cells that hold it."""
    lengths, parser = array("L", [0]), expat.ParserCreate()

    def end(tag: str) -> None:
        if tag.rpartition(":")[2] == "si":
            lengths.append(0)

    def text(characters: str) -> None:
        lengths[-1] += len(characters)

    parser.EndElementHandler, parser.CharacterDataHandler = end, text
    for name in [name for name in archive.namelist() if name.lower() == "xl/sharedstrings.xml"][:1]:
        with archive.open(name) as part:
            parser.ParseFile(part)
    return lengths


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The part of the archive that holds each sheet."""
    book, links = (_index(archive, name) for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return {
        sheet.get("name", ""): str(PurePosixPath("xl", targets[link])).lstrip("/")
        for sheet in book.iterfind(".//{*}sheet")
        for attribute, link in sheet.attrib.items()
        if attribute.endswith("}id")
    }


def _index(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    with archive.open(name) as part:
        return ElementTree.fromstring(part.read(10_000_000))
