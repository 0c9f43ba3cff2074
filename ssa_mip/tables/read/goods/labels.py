"""Codes that an export writes together with a name, as in "LAMP: Reading lamp" or "Reading lamp (LAMP)"."""

import re
from collections import Counter
from collections.abc import Iterable, Set

_FORMS = tuple(
    re.compile(form, re.DOTALL)
    for form in (
        r"\[([^\[\]]+)\] .+",
        r"(.+?)(?::| [-–|]) .+",
        r".+ [-–:|/] (.+)",
        r".+ [(\[]([^()\[\]]+)[)\]]",
        r"(.+) [(\[][^()\[\]]+[)\]]",
    )
)
LONGEST = 300
"""A longer cell is no label. The forms take quadratic time where they fail."""


def is_label(cell: str) -> bool:
    return " " in cell and len(cell) <= LONGEST and any(form.fullmatch(cell) for form in _FORMS)


def codes_in_labels(cells: Iterable[str], known: Set[str]) -> dict[str, str]:
    """For each cell that holds a `known` code beside a name, that code. Cells that share a code are variants of it."""
    codes: dict[str, str] = {}
    for cell in cells:
        if " " in cell and len(cell) <= LONGEST:
            parts = {found[1] for form in _FORMS if (found := form.fullmatch(cell))} & known
            codes |= {cell: parts.pop()} if len(parts) == 1 else {}
    labels = Counter(codes.values())
    return {cell: code for cell, code in codes.items() if labels[code] == 1}
