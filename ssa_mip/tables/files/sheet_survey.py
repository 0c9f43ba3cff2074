"""One pass over a sheet's XML for what the workbook loader does not tell, or must not be given."""

import re
from array import array
from dataclasses import dataclass, field
from xml.parsers import expat

from ssa_mip.tables import limits
from ssa_mip.tables.files.number_formats import Formats
from ssa_mip.tables.findings import refusal
from ssa_mip.tables.parse.cells import Fault

_REFERENCE = re.compile(r"([A-Za-z]{1,7})(\d{1,10})")
_LAST_DAY = 999_999_999
"""The most days that the loader can make a duration of."""
NO_RESULT = Fault("a formula without a saved result; open the workbook and save it")
Cell = tuple[int, int]


@dataclass
class Survey:
    """The sheet's extent, what it hides, and the cells that need more than their value. Cells count from (0, 0).

    Attributes:
        shared_lengths: the length of each text that the workbook stores once.
        faults: the cells without a value.
        formatted: the style of each number that its format turns into a code.
        zeros: the formulas whose saved result is 0. `calculated` says whether any has another result.
    """

    label: str
    shared_lengths: "array[int]"
    formats: Formats
    rows: int = 0
    columns: int = 0
    faults: dict[Cell, Fault] = field(default_factory=dict)
    formatted: dict[Cell, str] = field(default_factory=dict)
    zeros: list[Cell] = field(default_factory=list)
    calculated: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    _row: int = 0
    _column: int = 0
    _characters: int = 0
    _type: str = ""
    _style: str = ""
    _is_formula: bool = False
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
            self._type, self._style, self._is_formula = attributes.get("t", "n"), attributes.get("s", ""), False
            self._column += 1
            if found := _REFERENCE.fullmatch(attributes.get("r", "")):
                self._row, self._column = int(found[2]), _column_number(found[1])
        elif tag in ("v", "is", "f"):
            if self._row > self.rows or self._column > self.columns:
                self._grow()
            self._is_formula |= tag == "f"
            if tag == "f" and self._type != "str":
                self.faults[self._cell] = NO_RESULT
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            if is_set(attributes.get("hidden")):
                self.hidden_rows.add(self._row)
        elif tag == "col" and is_set(attributes.get("hidden")):
            self.hidden_columns.update(range(max(int(attributes["min"]), 1) - 1, min(int(attributes["max"]), 1000)))

    def _text(self, text: str) -> None:
        if not self._awaiting_value or not text.strip():
            return
        if self._type == "e":
            self.faults[self._cell] = Fault(f"the error {text}")
        elif self._is_formula:
            self.faults.pop(self._cell, None)
            self.zeros += [self._cell] * (text == "0" and self._type == "n")
            self.calculated |= text != "0"
        if self._type == "s" and text.isdecimal() and int(text) < len(self.shared_lengths):
            self._characters += self.shared_lengths[int(text)]
            if self._characters > limits.UNPACKED_BYTES:
                cause = f"the sheet's text unpacks to more than the limit of {limits.UNPACKED_BYTES:,} bytes; use CSV"
                raise refusal(self.label, cause, self._row)
        elif self._type == "n" and self._style in self.formats.of_codes:
            self.formatted[self._cell] = self._style
        elif self._type == "n" and self._style in self.formats.of_durations and abs(float(text)) > _LAST_DAY:
            cause = f"column {self._column} holds {text} in the format of a time; format it as a number or as text"
            raise refusal(self.label, cause, self._row)

    @property
    def _cell(self) -> Cell:
        return self._row - 1, self._column - 1

    def _grow(self) -> None:
        self.rows, self.columns = max(self.rows, self._row), max(self.columns, self._column)
        if self.rows * self.columns > limits.SHEET_CELLS or self.rows > 1_048_576:
            cause = (
                f"the sheet spans {self.rows:,} rows × {self.columns:,} columns, but the limit is "
                f"{limits.SHEET_CELLS:,} cells; delete stray cells far from the table, or use CSV"
            )
            raise refusal(self.label, cause, self._row)


def is_set(attribute: str | None) -> bool:
    return attribute in ("1", "true")


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number
