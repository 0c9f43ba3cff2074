"""Sheets of .xlsx workbooks as rows of cells. Each is measured before it is loaded."""

import copy
import re
import zipfile
import zlib
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import CalamineError, CalamineWorkbook

from ssa_mip.tables import limits
from ssa_mip.tables.findings import refusal
from ssa_mip.tables.parse.cells import Fault, as_text

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, SyntaxError, expat.ExpatError)
_REFERENCE = re.compile(r"([A-Za-z]{1,7})(\d{1,10})")


def is_workbook(path: Path) -> bool:
    """By content, since exports often carry the wrong suffix."""
    with path.open("rb") as file:
        start = file.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise refusal(path, "this is an old .xls workbook or has a password; save it as .xlsx without one, or as CSV")
    return start == b"PK\x03\x04"


def sheet_names(path: Path) -> list[str]:
    with _archive(path) as archive:
        return list(_sheet_parts(archive))


def sheet_rows(path: Path, name: str, label: str) -> Iterator[list[str]]:
    """Rows from row 1. A merged cell's value stands in each of its cells."""
    with _archive(path) as archive:
        parts = _sheet_parts(archive)
        _check_sizes(archive, skipped=set(parts.values()) - {parts[name]})
        survey = _Survey(label, _shared_lengths(archive))
        with archive.open(parts[name]) as part:
            survey.parser().ParseFile(part)
    if survey.rows == 0:
        return
    try:
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            sheet = book.get_sheet_by_name(name)
            rows, merged = sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or []
    except CalamineError as error:
        raise refusal(label, f"the workbook cannot be read ({error}); save it again as .xlsx or CSV") from error
    for (row, column), fault in survey.faults.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = fault
    for (top, left), (bottom, right) in merged:
        for cells in rows[top : bottom + 1]:
            if left < min(len(cells), len(rows[top])):
                cells[left : right + 1] = [rows[top][left]] * len(cells[left : right + 1])
    for cells in rows:
        yield list(map(as_text, cells))


@contextmanager
def _archive(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            if size > limits.UNPACKED_BYTES:
                cause = f"the workbook unpacks to {size:,} bytes, but the limit is {limits.UNPACKED_BYTES:,}; use CSV"
                raise refusal(path, cause)
            yield archive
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


@dataclass
class _Survey:
    """One pass over a sheet's XML for what the loader does not tell: its extent, and the cells without a value."""

    label: str
    shared_lengths: "array[int]"
    rows: int = 0
    columns: int = 0
    faults: dict[tuple[int, int], Fault] = field(default_factory=dict)
    _row: int = 0
    _column: int = 0
    _characters: int = 0
    _type: str = ""
    _awaiting_value: bool = False

    def parser(self) -> expat.XMLParserType:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self._text
        return parser

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._awaiting_value = tag == "v"
        if tag == "c":
            self._type, self._column = attributes.get("t", ""), self._column + 1
            if found := _REFERENCE.fullmatch(attributes.get("r", "")):
                self._row, self._column = int(found[2]), _column_number(found[1])
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif tag in ("v", "is", "f"):
            if self._row > self.rows or self._column > self.columns:
                self._grow()
            if tag == "f" and self._type != "str":
                self.faults[self._cell] = Fault("a formula without a saved result; open the workbook and save it")

    def _text(self, text: str) -> None:
        if self._awaiting_value and self._type == "e":
            self.faults[self._cell] = Fault(f"the error {text}")
        elif self._awaiting_value and self.faults:
            self.faults.pop(self._cell, None)
        if self._awaiting_value and self._type == "s" and text.isdecimal() and int(text) < len(self.shared_lengths):
            self._characters += self.shared_lengths[int(text)]
            if self._characters > limits.UNPACKED_BYTES:
                cause = f"the sheet's text unpacks to more than the limit of {limits.UNPACKED_BYTES:,} bytes; use CSV"
                raise refusal(self.label, cause, self._row)

    @property
    def _cell(self) -> tuple[int, int]:
        return self._row - 1, self._column - 1

    def _grow(self) -> None:
        self.rows, self.columns = max(self.rows, self._row), max(self.columns, self._column)
        if self.rows * self.columns > limits.SHEET_CELLS or self.rows > 1_048_576:
            cause = (
                f"the sheet spans {self.rows:,} rows × {self.columns:,} columns, but the limit is "
                f"{limits.SHEET_CELLS:,} cells; delete stray cells far from the table, or use CSV"
            )
            raise refusal(self.label, cause, self._row)


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number
