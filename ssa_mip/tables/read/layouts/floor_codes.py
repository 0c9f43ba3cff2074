"""Texts in a floor plan that are not what they seem: a title, or a mark that stands for every rack."""

import re
from collections.abc import Collection

import numpy as np

from ssa_mip.tables.findings import Findings
from ssa_models.notices import Kind
from ssa_models.wording import counted, some

Cell = tuple[int, int]
"""A row, as the file numbers it, and a column from 0."""
Places = dict[str, list[Cell]]
WIDEST = 2
"""A location may be drawn over this many cells side by side without a warning."""


def without_title(
    places: Places, marks: Collection[Cell], stocked: Collection[str], label: str, findings: Findings
) -> Places:
    """Leave out the texts that stand alone in a row above or below all marks, and look like no other code."""
    if not marks:
        return places
    top, bottom = min(marks)[0], max(marks)[0]
    rows = np.bincount([row for cells in places.values() for row, _ in cells], minlength=1)
    apart = {
        code
        for code, ((row, _), *others) in places.items()
        if not (others or top <= row <= bottom or code in stocked) and rows[row] == 1
    }
    shapes = {_shape(code) for code in places.keys() - apart}
    titles = [code for code in places if code in apart and shapes and _shape(code) not in shapes]
    if titles:
        said = f"{label}: {some(titles)} stands apart from the plan, and is taken for a title and not for a location."
        findings.warn(Kind.LAYOUT, said)
    return {code: cells for code, cells in places.items() if code not in titles}


def one_for_each_cell(
    places: Places, served: Collection[Cell], stocked: Collection[str], label: str, findings: Findings
) -> Places:
    """Where a mere mark such as 0 or R fills several cells, each that is `served` by a walkway is a location."""
    marks = [
        code
        for code, cells in places.items()
        if _is_spread(cells) and code not in stocked and (len(code) == 1 or code.isalpha() or len(places) == 1)
    ]
    cells = {f"{mark}-R{row}C{column + 1}": [(row, column)] for mark in marks for row, column in places[mark]}
    cells = {code: own for code, own in cells.items() if own[0] in served}
    if cells:
        findings.warn(
            Kind.LOCATIONS,
            f"{label}: {some(marks)} stands in many cells, which are taken for {counted(len(cells), 'location')}, "
            f"named by row and column: {some(cells)}. Write each location's own code, or # for a wall.",
        )
    return {code: own for code, own in places.items() if code not in marks} | cells


def warn_of_spread(places: Places, label: str, findings: Findings) -> None:
    if spread := [code for code, cells in places.items() if _is_spread(cells)]:
        findings.warn(
            Kind.LOCATIONS,
            f"{label}: {some(spread)} stands in several cells, but is one location, in the first that a walkway "
            "passes. If the cells are locations of their own, give each its code.",
        )


def _is_spread(cells: list[Cell]) -> bool:
    distinct = sorted(set(cells))
    return len(distinct) > WIDEST or sum(abs(a - b) for a, b in zip(distinct[0], distinct[-1], strict=True)) >= WIDEST


def _shape(code: str) -> str:
    """The code with each run of letters as a, and each run of digits as 0."""
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d_]+", "a", code))
