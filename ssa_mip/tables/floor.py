"""A floor plan: a grid whose cells are walkway, wall or the codes of locations."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ssa_mip.tables import limits
from ssa_mip.tables.cells import Fault, as_code, code_fault, trimmed
from ssa_mip.tables.options import Options
from ssa_mip.tables.problems import Findings, quoted, refusal, some
from ssa_mip.tables.sources import Sheet
from ssa_mip.tables.text_files import open_text
from ssa_models.arrays import Bools
from ssa_models.layout_grid import beside

WALKWAY, WALLS, DEPOT = ".", ("#", "x"), "depot"


@dataclass(frozen=True, eq=False)
class Floor:
    """`cells` has each location's (row, column) in `walkable`, whose first row is `top` in the file."""

    label: str
    walkable: Bools
    cells: dict[str, tuple[int, int]]
    depot: tuple[int, int] | None
    top: int


def read_floor(sheet: Sheet, known: Sequence[str] | None, options: Options, findings: Findings) -> Floor | None:
    """The smallest rectangle around the filled cells. Without `known` locations, every code in it is one."""
    filled = _filled(sheet, options, findings)
    if not filled:
        return None
    (top, left), (bottom, right) = np.min(list(filled), axis=0), np.max(list(filled), axis=0)
    if (bottom - top + 1) * (right - left + 1) > limits.FLOOR_CELLS:
        raise _too_large(sheet)
    names, walkable = sorted(known or ()), np.ones((bottom - top + 1, right - left + 1), dtype=bool)
    is_known, places, strays, depot = set(names), dict[str, list[tuple[int, int]]](), list[str](), None
    for (row, column), text in filled.items():
        cell, mark = (int(row - top), int(column - left)), None if text in is_known else text.casefold()
        walkable[cell] = mark in (WALKWAY, DEPOT)
        depot = cell if mark == DEPOT else depot
        if not walkable[cell] and mark not in WALLS:
            codes = [text] if text in is_known else [code.strip() for code in re.split(r"[|\n]", text) if code.strip()]
            for code in codes:
                matches = [code] if known is None or code in is_known else _starting(code, names)
                strays += [] if matches else [code]
                for name in matches:
                    places.setdefault(name, []).append(cell)
    if strays:
        findings.notice(f"{sheet.label}: {some(dict.fromkeys(strays))} name no location, and count as walls.")
    reached = beside(walkable)
    cells = {name: next((cell for cell in found if reached[cell]), found[0]) for name, found in places.items()}
    return Floor(sheet.label, walkable, cells, depot, int(top))


def _starting(pattern: str, names: list[str]) -> list[str]:
    """The sorted names that match a pattern such as A-01-*."""
    if not pattern.endswith("*"):
        return []
    return names[bisect_left(names, pattern[:-1]) : bisect_left(names, pattern[:-1] + "\U0010ffff")]


def _filled(sheet: Sheet, options: Options, findings: Findings) -> dict[tuple[int, int], str]:
    filled = {}
    for row, cells in enumerate(_rows(sheet, options, findings), 1 if sheet.frame is None else 0):
        for column, cell in enumerate(map(trimmed, cells)):
            if isinstance(cell, Fault) or code_fault(cell):
                findings.problem(
                    sheet.label, f"column {column + 1}, {quoted(cell)}, {code_fault(cell) or 'is no code'}", row
                )
            if cell:
                filled[row, column] = as_code(cell, sheet.is_text)
        if len(filled) > limits.FLOOR_CELLS:
            raise _too_large(sheet)
    return filled


def _rows(sheet: Sheet, options: Options, findings: Findings) -> Iterator[list[str]]:
    if not (sheet.is_text and sheet.path):
        return islice(sheet.cells(), 0 if sheet.frame is None else 1, None)
    text = open_text(sheet.path, options.encoding, findings)
    return text.rows(max(",;\t", key=lambda separator: sum(map(len, text.head(separator, 50)))))


def _too_large(sheet: Sheet) -> ValueError:
    return refusal(sheet.label, f"the floor plan has more cells than the limit of {limits.FLOOR_CELLS:,}")
