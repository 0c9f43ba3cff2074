"""The number formats of a workbook that make a code of a number, as 000 makes 007 of 7."""

import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from ssa_mip.tables.parse.cells import Shown, as_text

_TOKEN = re.compile(r'"[^"]*"|[\\_*].|.', re.DOTALL)
_BUILT_IN = {"2": "0.00", "46": "[h]:mm:ss"}


@dataclass(frozen=True)
class Formats:
    """By the number of a cell's style: the formats of digits and fixed text, and those of elapsed time."""

    of_codes: dict[str, list[str]] = field(default_factory=dict)
    of_durations: frozenset[str] = frozenset()

    def shown(self, value: object, style: str) -> str:
        """The cell as the spreadsheet shows it, unless that would hide some of its digits."""
        tokens = self.of_codes[style]
        if not isinstance(value, int | float) or not 0 <= value < 1e15:
            return as_text(value)
        if "." in tokens:
            # 4711.00 is the code 4711 in a column of the wrong format, but 1.10 is not 1.1.
            text = f"{value:.{len(tokens) - tokens.index('.') - 1}f}"
            return Shown(text, value) if value % 1 and float(text) == value else as_text(value)
        if value % 1:
            return as_text(value)
        digits = f"{value:.0f}".zfill(tokens.count("0"))
        spare = len(digits) - tokens.count("0")
        each = iter([digits[: spare + 1], *digits[spare + 1 :]])
        return Shown("".join(next(each) if token == "0" else _literal(token) for token in tokens).strip(), value)


def read_formats(styles: Element) -> Formats:
    codes = _BUILT_IN | {
        f.get("numFmtId", ""): f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    each = {str(k): codes.get(xf.get("numFmtId", ""), "") for k, xf in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))}
    tokens = {style: _TOKEN.findall(code.partition(";")[0][:100]) for style, code in each.items()}
    durations = frozenset(style for style, code in each.items() if re.search(r"\[(h+|m+|s+)\]", code, re.IGNORECASE))
    return Formats({style: found for style, found in tokens.items() if _makes_code(found)}, durations)


def _makes_code(tokens: list[str]) -> bool:
    if "." in tokens:
        return re.fullmatch(r"0\.0+", "".join(tokens)) is not None
    fixed = all(len(token) > 1 or token in "0-/ ()" for token in tokens)
    return fixed and "0" in tokens and (tokens.count("0") > 1 or any(_literal(t).strip() for t in tokens if t != "0"))


def _literal(token: str) -> str:
    """The text that a token of a format shows. Those that start with _ or * only leave space."""
    return "" if token[0] in "_*" else token[1:-1] if token[0] == '"' else token[-1]
