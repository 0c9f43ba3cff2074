"""CSV files in any usual encoding and line ending, as rows of cells."""

import codecs
import csv
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TextIO

from ssa_mip.tables import limits
from ssa_mip.tables.findings import Findings, refusal
from ssa_models.errors import InputError
from ssa_models.notices import Kind, Message, Option

SEPARATORS = ",;\t|"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_USUAL = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5"]
_OLD = ["cp850", "mac_roman"]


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
                raise refusal(self.path, cause, row + 1) from error

    def head(self, separator: str, rows: int) -> list[list[str]]:
        """The first rows, as far as this separator makes sense of them."""
        found: list[list[str]] = []
        with suppress(InputError):
            found.extend(islice(self.rows(separator), rows))
        return found

    def _open(self) -> TextIO:
        return self.path.open(encoding=self.encoding, newline="")


def open_text(path: Path, encoding: str | None, findings: Findings) -> TextFile:
    if (size := path.stat().st_size) > limits.FILE_BYTES:
        raise refusal(path, f"the file has {size:,} bytes, but the limit is {limits.FILE_BYTES:,}")
    with path.open("rb") as file:
        unicode = _unicode_form(file.read(4096))
    try:
        return _scanned(path, unicode or "utf-8")
    except UnicodeError as error:
        if unicode:
            raise refusal(path, f"the file starts as {unicode} but does not go on so; save it again") from error
    chosen = encoding or _guess(path)
    try:
        text = _scanned(path, chosen)
    except UnicodeError as error:
        cause = Message(f"the file is not {chosen}; save it as UTF-8, or name its encoding with ", Option("encoding"))
        raise refusal(path, cause) from error
    if not encoding:
        said = f"{path} is not UTF-8 and was read as {chosen}. If letters look wrong, use "
        findings.notice(Kind.FILES, said, Option("encoding"), ".")
    return text


def _unicode_form(start: bytes) -> str | None:
    if marked := next((name for mark, name in _MARKS.items() if start.startswith(mark)), None):
        return marked
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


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


def _guess(path: Path) -> str:
    """The encoding of a file that is not UTF-8, judged by its lines with other letters than ASCII."""
    from charset_normalizer import from_bytes

    with path.open(encoding="latin-1") as file:
        lines = iter(lambda: file.readline(limits.LINE_CHARACTERS), "")
        odd = ((row, line.encode("latin-1")) for row, line in enumerate(lines, 1) if not line.isascii())
        sample = dict(islice(odd, 500))
    broken = [row for row, line in sample.items() if line.decode(errors="ignore").encode() != line]
    if any(b"\0" in line for line in sample.values()):
        return "latin-1"  # The scan then says that this is no text.
    if len(broken) <= len(sample) / 2:
        raise refusal(
            path, "the file mixes UTF-8 with another encoding; save it again as UTF-8", min(broken, default=None)
        )
    matches = list(from_bytes(b"".join(sample.values()), cp_isolation=_USUAL + _OLD))
    # On a few words many encodings look equally sound, and then Western Windows is by far the likeliest.
    western = [m for m in matches if "cp1252" in m.could_be_from_charset and m.chaos <= matches[0].chaos + 0.02]
    return "cp1252" if western or not matches else matches[0].encoding
