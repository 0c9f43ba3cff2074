"""The option `where`, which keeps the rows with some values in a column."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ssa_mip.tables.findings import Findings
from ssa_mip.tables.options import Filter
from ssa_mip.tables.parse.cells import as_code, as_word
from ssa_mip.tables.parse.part import Part
from ssa_models.notices import Kind, Message
from ssa_models.wording import counted, quoted, some

NOT_ASKED_FOR = "not asked for"


def filtered(part: Part, findings: Findings) -> Part:
    keep = np.ones(len(part.rows), dtype=bool)
    for position, filters in part.header.filters.items():
        column = part.cells[position]
        for given in filters:
            kept = column.matches(_test(given.values, part.separator is not None)) != given.excludes
            keep &= kept
            _mention(part, position, given, int(kept.sum()), findings)
    return part if keep.all() else replace(part.without(~keep, NOT_ASKED_FOR), unwanted=part.take(~keep))


def _test(values: Sequence[str], in_csv: bool) -> Callable[[str], bool]:
    """Letter case means nothing, nor does the .0 of a whole number, and a star stands for any text."""
    patterns = [_plain(value).split("*") for value in values]
    return lambda cell: any(_fits(_plain(as_code(cell, in_csv)), pieces) for pieces in patterns)


def _plain(text: str) -> str:
    return re.sub(r"^(\d+)\.0$", r"\1", as_word(text))


def _fits(text: str, pieces: list[str]) -> bool:
    """Whether the text is these pieces in turn, with anything between them."""
    if len(pieces) == 1:
        return text == pieces[0]
    at = len(pieces[0])
    for piece in pieces[1:-1]:
        if (at := text.find(piece, at)) < 0:
            return False
        at += len(piece)
    return text.startswith(pieces[0]) and text[at:].endswith(pieces[-1])


def _mention(part: Part, position: int, given: Filter, kept: int, findings: Findings) -> None:
    if kept or not len(part.rows):
        findings.notice(
            Kind.ROWS, f"{part.label}: ", given.option, f" keeps {kept:,} of {counted(len(part.rows), 'row')}."
        )
        return
    values = f"{quoted(part.header.cells[position])} holds {some(dict.fromkeys(part.cells[position].cells), 8)}"
    findings.warn(Kind.ROWS, f"{part.label}: ", Message(given.option, f" keeps no row; {values}."))
