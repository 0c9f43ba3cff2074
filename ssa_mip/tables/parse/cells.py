"""Cells as text. Whatever the file, a cell reaches the tables as a string; subclasses keep what its type told us."""

import datetime
import re
import unicodedata
from numbers import Integral, Real
from typing import Self

import numpy as np

from ssa_models.arrays import Array
from ssa_models.wording import quoted

PADDING = " \t\r\n\v\f\u00a0\u2007\u2009\u202f\u3000\u200b\ufeff"
# Where the list separator is a semicolon, a spreadsheet starts a new cell after each one, whatever the file meant.
_FORMULA = re.compile(r"(^|;)(?='*[=+\-@\t\r])")
_ESCAPE = re.compile(r"(^|;)'(?='*[=+\-@\t\r])")
_EXCEL_TEXT = re.compile(r'="([^"]*)"')
_CONTROL = re.compile("[\x00-\x1f\x7f\ud800-\udfff]")


class Number(str):
    """A number cell. Its point is a decimal point."""


class Shown(str):
    """A number cell as its format shows it, such as 007. As a code it is this text, and as a number its `value`."""

    value: float

    def __new__(cls, text: str, value: float = 0) -> Self:
        shown = super().__new__(cls, text)
        shown.value = value
        return shown


class Moment(str):
    """A date or time cell, in ISO form."""


class Fault(str):
    """A cell without a value. The text says why."""


def as_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool | Integral):
        return str(value)
    if isinstance(value, Real):
        return Number(str(value).removesuffix(".0"))
    if isinstance(value, datetime.date | datetime.time):
        return Moment(value.isoformat())
    return str(value)


def trimmed(cell: str) -> str:
    return cell.strip(PADDING) if type(cell) is str else cell


def escaped(text: str) -> str:
    """Text that no spreadsheet takes for a formula when it opens a CSV file."""
    return _FORMULA.sub(r"\1'", text) if _FORMULA.search(text) else text


def as_code(cell: str, in_csv: bool) -> str:
    """Undo `escaped` and the ="007" with which exports keep leading zeros.

    Codes that look alike are alike: a composed accent equals a separate one, and a no-break space a space.
    """
    if in_csv and "'" in cell and _ESCAPE.search(cell):
        cell = _ESCAPE.sub(r"\1", cell)
    elif in_csv and cell.startswith("=") and (literal := _EXCEL_TEXT.fullmatch(cell)):
        cell = literal[1]
    return str(cell) if cell.isascii() else unicodedata.normalize("NFC", cell).replace("\u00a0", " ")


def as_codes(column: str, cells: list[str], in_csv: bool) -> tuple[Array, Array]:
    """Per cell, its code or "", and its fault or None."""
    faults, text = np.full(len(cells), None, dtype=object), " ".join(cells)
    if set(map(type, cells)) == {str} and text.isascii() and text.isprintable() and not ("'" in text or '="' in text):
        return np.array(cells, dtype=object), faults
    for k, cell in enumerate(cells):
        if isinstance(cell, Fault):
            faults[k] = f"{column} is {cell}"
        elif _CONTROL.search(cell):
            faults[k] = f"{column} {quoted(cell)} has a line break or a control character in it"
        elif column != "date" and not (column == "lot" and isinstance(cell, Moment)) and (cause := code_fault(cell)):
            faults[k] = f"{column} {quoted(cell)} {cause}"
    return np.where(faults.astype(bool), "", np.array([as_code(c, in_csv) for c in cells], dtype=object)), faults


def as_word(cell: str) -> str:
    """A keyword, such as a zone, in which letter case and width mean nothing."""
    return unicodedata.normalize("NFKC", cell).strip().casefold()


def code_fault(cell: str) -> str | None:
    """Why this cell cannot be trusted as a code."""
    if isinstance(cell, Moment):
        return "is a date: the spreadsheet has changed the code. Format the column as text and enter it again"
    if isinstance(cell, Number) and not abs(float(cell)) < 1e15:
        return "is a number too long to keep all its digits. Format the column as text and enter it again"
    return None
