"""CSV files in any usual encoding and line ending, as rows of cells."""

import csv
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TextIO

from ssa_mip.tables import limits
from ssa_mip.tables.files.encodings import guess, unicode_form
from ssa_mip.tables.findings import Findings, refusal
from ssa_models.errors import InputError
from ssa_models.notices import Kind, Message, Option

SEPARATORS = ",;\t|"


@dataclass(frozen=True)
class TextFile:
    """A file that is known to decode, with an upper limit on its number of lines."""

    path: Path
    encoding: str
    lines: int

    def rows(self, separator: str) -> Iterator[list[str]]:
        with self._open() as file, self._open() as again:
            reader = csv.reader(file, delimiter=separator, skipinitialspace=True)
            row = line = reread = 0
            try:
                for cells in reader:
                    line += 1
                    if reader.line_num != line:
                        # Padding after a quote is harmless, but in a row of several lines it shows that a stray
                        # quote has swallowed other rows.
                        lines = islice(again, line - 1 - reread, reader.line_num - reread)
                        list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
                        line = reread = reader.line_num
                    row += 1
                    yield cells
            except csv.Error as error:
                cause = 'a quotation mark (") opens here and is not closed at the end of its cell'
                if reader.line_num == line + 1 and "field limit" in str(error):
                    cause = f"a cell has more than {csv.field_size_limit():,} characters, the limit"
                raise refusal(self.path, cause, row + 1) from error

    def head(self, separator: str, rows: int) -> list[list[str]]:
        """The first rows, as far as this separator makes sense of them."""
        found: list[list[str]] = []
        with suppress(InputError):
            found.extend(islice(self.rows(separator), rows))
        return found

    def _open(self) -> TextIO:
        return self.path.open(encoding=self.encoding, newline="")


def open_text(path: Path, encoding: str | None, findings: Findings, guessed: str | None = None) -> TextFile:
    """A file that is not Unicode is read in the user's `encoding`, else in that `guessed` for its warehouse."""
    if (size := path.stat().st_size) > limits.FILE_BYTES:
        raise refusal(path, f"the file has {size:,} bytes, but the limit is {limits.FILE_BYTES:,}")
    unicode = unicode_form(path)
    try:
        return _scanned(path, unicode or "utf-8")
    except UnicodeError as error:
        if unicode:
            raise refusal(path, f"the file starts as {unicode} but does not go on so; save it again") from error
    chosen = encoding or guess(path)
    if guessed and not encoding and guessed != chosen:
        with suppress(UnicodeError):
            chosen = _scanned(path, guessed).encoding
    try:
        text = _scanned(path, chosen)
    except UnicodeError as error:
        cause = Message(f"the file is not {chosen}; save it as UTF-8, or name its encoding with ", Option("encoding"))
        raise refusal(path, cause) from error
    if not encoding:
        said = f"{path} is not UTF-8 and was read as {chosen}. If letters look wrong, use "
        findings.notice(Kind.FILES, said, Option("encoding"), ".")
    return text


def _scanned(path: Path, encoding: str) -> TextFile:
    lines, unbroken = 1, 0
    with path.open(encoding=encoding) as file:
        while block := file.read(limits.LINE_CHARACTERS // 2):
            if "\0" in block:
                raise refusal(path, "this is not a text file or an .xlsx workbook; save it as CSV or .xlsx")
            first, last = block.find("\n"), block.rfind("\n")
            if unbroken + (len(block) if first < 0 else first) > limits.LINE_CHARACTERS:
                raise refusal(path, f"a line has more than {limits.LINE_CHARACTERS:,} characters, the limit", lines)
            unbroken = unbroken + len(block) if last < 0 else len(block) - last - 1
            lines += block.count("\n")
    return TextFile(path, encoding, lines)
