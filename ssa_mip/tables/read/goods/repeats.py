"""Rows that are in a table twice: a file downloaded again, a list pasted again, or the stock of several days."""

import re

import numpy as np
import pandas as pd

from ssa_mip.tables.parse.part import Part
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.schema import key
from ssa_models.notices import Kind, Option
from ssa_models.wording import quoted, some

_DAY = re.compile(
    r"(snapshot|stock|inventory|report|export|balance|bestands)?(date|day|datum|fecha|month|week|period)"
    r"|snapshot|asof(date)?|stichtag"
)
"""The title of a column that says when the stock was counted, and not when it came or expires."""


def mention_repeats(table: Table) -> None:
    _mention_copied_files(table)
    for part in table.parts:
        if _is_doubled(part):
            said = f"from row {part.rows[len(part.rows) // 2]} on, the rows above are there again, and count twice."
            table.findings.warn(Kind.ROWS, f"{part.label}: {said}")
    if table.name == "stock":
        _mention_days(table)


def _mention_copied_files(table: Table) -> None:
    labels: dict[tuple[object, ...], list[str]] = {}
    for part in table.parts if len(table.parts) > 1 else ():
        if len(part.rows) > 2:
            content = tuple((tuple(column.cells), column.index.tobytes()) for column in part.cells.values())
            labels.setdefault(content, []).append(part.label)
    for same in (same for same in labels.values() if len(same) > 1):
        table.findings.warn(Kind.FILES, f"{some(same)} hold the same rows, and each of them counts.")


def _is_doubled(part: Part) -> bool:
    half, columns = len(part.rows) // 2, part.cells.values()
    varied = any(len(column.cells) > 2 for column in columns)
    return varied and all(np.array_equal(column.index[:half], column.index[half:]) for column in columns)


def _mention_days(table: Table) -> None:
    for title, column in table.ignored.items():
        if len(column.cells) > 1 and _DAY.fullmatch(key(title)):
            goods = [table.peek_codes(name).values for name in ("location", "sku", "lot")]
            days = pd.Series(column.index).groupby(goods).nunique()
            if 2 * (days > 1).sum() > len(days) > 1:
                said = f"{table.label}: the same goods are listed under several values of {quoted(title)}, and are "
                one, every = (Option("where", {f"stock.{title}": value}) for value in (column.at(-1), "*"))
                table.findings.warn(Kind.ROWS, said, "added up. Keep one with ", one, ", or all with ", every, ".")
