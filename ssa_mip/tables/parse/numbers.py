"""A column of numbers: its values, its decimal mark, and what is wrong with each bad cell."""

from collections.abc import Callable

import numpy as np

from ssa_mip.tables import limits
from ssa_mip.tables.parse.cells import Fault, Number
from ssa_mip.tables.parse.notation import readings
from ssa_models.arrays import Array, Floats
from ssa_models.notices import Message, Option
from ssa_models.wording import quoted

_EITHER_MARK = Message(Option("decimal", "."), " or ", Option("decimal", ","))
_HINTS = {
    "class": Message(
        ". A class is a size, given as a number; ignore this column with ",
        Option("columns", {"class": ""}),
        ", and weigh SKUs by ABC classes with ",
        Option("columns", {"weight": "HEADER"}),
    )
}


def parse(
    column: str, cells: list[str], least: float, whole: bool, mark: Callable[[], str | None]
) -> tuple[Floats, Array]:
    """Per cell, its value or NaN, and its fault or None. `mark()` is asked only if the decimal mark matters."""
    point, comma = _both(cells)
    values, fault = np.where(np.isnan(point), comma, point), np.full(len(cells), None, dtype=object)
    for k in np.flatnonzero(np.isnan(values)):
        if isinstance(cells[k], Fault):
            fault[k] = f"{column} is {cells[k]}"
        elif cells[k]:
            fault[k] = Message(f"{column} is {quoted(cells[k])}, which is not a number", _HINTS.get(column, ""))
    if len(unclear := _unclear(point, comma)):
        chosen = mark()
        values[unclear] = np.nan if chosen is None else (point if chosen == "." else comma)[unclear]
        for k in unclear if chosen is None else ():
            low, high = sorted((point[k], comma[k]), key=abs)
            fault[k] = Message(f"{column} {cells[k]} may be {low:g} or {high:g}; say which with ", _EITHER_MARK)
    for bad, rule in (
        (np.abs(values) > limits.NUMBER, f"at most {limits.NUMBER:,.0f} in size"),
        (values < least, f"at least {least:g}"),
        (whole & (np.abs(values - np.rint(values.clip(-1e15, 1e15))) > 1e-9), "a whole number"),
    ):
        for k in np.flatnonzero(bad & ~np.isnan(values)):
            values[k], fault[k] = np.nan, f"{column} is {cells[k][:60]}, but must be {rule}"
    return (np.rint(values) if whole else values), fault


def marks_shown(cells: list[str]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    no_point, no_comma = np.isnan(_both(cells))
    return {mark for mark, only in ((".", no_comma & ~no_point), (",", no_point & ~no_comma)) if only.any()}


def first_unclear(cells: list[str]) -> str | None:
    """The first cell whose value depends on the decimal mark, as that of 1.000 does."""
    return next((cells[k] for k in _unclear(*_both(cells))), None)


def customary_mark(cells: list[str], separator: str | None, whole: bool) -> str | None:
    """The decimal mark that goes with this separator, unless the cells speak against it."""
    point, comma = _both(cells)
    unclear = _unclear(point, comma)
    mark, otherwise = (",", point) if separator == ";" else (".", comma)
    marked = [mark in cells[k] for k in unclear]
    if not any(marked):
        # 1,500 as a count in a file of commas, or 1.500 in one of semicolons: one and a half would be no count.
        fractions = (otherwise[unclear] % 1 != 0).any()
        return mark if whole and fractions and separator in (",", ";") else None
    # Counts such as 1.000 beside 12 look as much like thousands as like decimals.
    plain = whole and any(cell and mark not in cell and not isinstance(cell, Number) for cell in cells)
    return mark if all(marked) and not plain else None


def _both(cells: list[str]) -> Floats:
    return np.array([readings(cell) for cell in cells]).reshape(-1, 2).T


def _unclear(point: Floats, comma: Floats) -> Array:
    return np.flatnonzero((point != comma) & ~np.isnan(point) & ~np.isnan(comma))
