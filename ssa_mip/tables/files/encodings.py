"""Guessing the encoding of text files that are not Unicode."""

import codecs
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ssa_mip.tables import limits
from ssa_mip.tables.findings import refusal
from ssa_models.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_USUAL = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5"]
_OLD = ["cp850", "mac_roman"]
_SAMPLE = 500
"""The lines of a file by which its encoding is judged."""


def unicode_form(path: Path) -> str | None:
    """The form of Unicode that the file's first bytes show. Plain UTF-8 shows none."""
    with path.open("rb") as file:
        start = file.read(4096)
    if marked := next((name for mark, name in _MARKS.items() if start.startswith(mark)), None):
        return marked
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def guess(path: Path) -> str:
    """The encoding of a file that is not UTF-8, judged by its lines with other letters than ASCII."""
    sample = _odd_lines(path)
    if any(b"\0" in line for line in sample.values()):
        return "latin-1"  # The scan then says that this is no text.
    broken = [row for row, line in sample.items() if not _is_utf8(line)]
    if len(broken) <= len(sample) / 2:
        cause = "the file mixes UTF-8 with another encoding; save it again as UTF-8"
        raise refusal(path, cause, min(broken, default=None))
    return _likeliest(b"".join(sample.values()), _USUAL + _OLD)


def shared_guess(paths: Iterable[Path]) -> str | None:
    """One encoding for all those of these files that are not Unicode, since one code must read alike in each.

    The encodings win under which most of their words are words of the UTF-8 files too.
    """
    old, new = list[bytes](), list[bytes]()
    for path in paths:
        with suppress(InputError, OSError):  # Reading the file will say what is wrong with it.
            if path.stat().st_size <= limits.FILE_BYTES and unicode_form(path) in (None, "utf-8-sig"):
                for line in _odd_lines(path).values():
                    (new if _is_utf8(line) else old).append(line)
    text = b"\n".join(line for line in old if b"\0" not in line)
    if not text:
        return None
    known = _odd_words(b"\n".join(new).decode())
    shared = {name: len(known & _odd_words(text.decode(name, errors="replace"))) for name in _USUAL + _OLD}
    return _likeliest(text, [name for name in shared if shared[name] == max(shared.values())])


def _odd_lines(path: Path) -> dict[int, bytes]:
    """The first lines that are not all ASCII, by their numbers."""
    with path.open("rb") as file:
        if all(block.isascii() for block in iter(lambda: file.read(1 << 20), b"")):
            return {}
    with path.open(encoding="latin-1") as text:
        lines = iter(lambda: text.readline(limits.LINE_CHARACTERS), "")
        return dict(islice(((row, s.encode("latin-1")) for row, s in enumerate(lines, 1) if not s.isascii()), _SAMPLE))


def _odd_words(text: str) -> set[str]:
    return {word for word in text.translate(dict.fromkeys(b',;|"', " ")).split() if not word.isascii()}


def _is_utf8(line: bytes) -> bool:
    return line.decode(errors="ignore").encode() == line


def _likeliest(text: bytes, encodings: list[str]) -> str:
    from charset_normalizer import from_bytes

    matches = list(from_bytes(text, cp_isolation=encodings))
    # On a few words many encodings look equally sound, and then Western Windows is by far the likeliest.
    western = [m for m in matches if "cp1252" in m.could_be_from_charset and m.chaos <= matches[0].chaos + 0.02]
    return encodings[0] if not matches else "cp1252" if western else matches[0].encoding
