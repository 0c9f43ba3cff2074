"""The columns of skus that the rules of a real bin need. One that does not fit is left out with a warning."""

import re

import numpy as np
import pandas as pd

from ssa_mip.tables.parse.cells import as_word
from ssa_mip.tables.parse.keyed import Keyed
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.parse.units import MASS, VOLUME, Units, unit_of
from ssa_models.arrays import Array, Floats
from ssa_models.notices import Kind, Option
from ssa_models.wording import quoted

_UNITS = {"volume": VOLUME, "kg": MASS}
_NO = ("no", "n", "false", "nein", "non", "none", "-", "n/a")


def read_sizes(keyed: Keyed) -> dict[str, Array]:
    """Per entry, a piece's `volume` and `kg`. Where the table names a unit, they are in litres and kilograms."""
    table, sizes = keyed.table, {}
    for column in filter(table.has, _UNITS):
        with table.findings.optional(f"the column {column} of skus", Option("columns", {f"skus.{column}": ""})) as read:
            unit = unit_sizes(table, column)
            values = keyed.agreed(
                column, table.numbers(column, required=False, least=0) * (1 if unit is None else unit)
            )
        if not read.failed and (values > 0).any():  # Systems write 0 where nobody has measured.
            sizes[column] = values
    return sizes


def unit_sizes(table: Table, column: str) -> Floats | float | None:
    """The litres or kilograms in this column's unit: per row if another column names it, else by its title."""
    by_row = units_beside(table, _UNITS[column])
    return unit_in_title(table, column) if by_row is None else by_row


def unit_in_title(table: Table, column: str) -> float | None:
    """The litres or kilograms in the unit that the title of a volume or a mass names, in skus or in locations."""
    title = table.title(column)
    named = unit_of(title, VOLUME if column == "volume" else MASS)
    return 1.0 if named is None and column != "volume" and "kg" in title.casefold() else named


def units_beside(table: Table, units: Units) -> Floats | None:
    """Per row, the size of its unit, where a column such as "Weight UOM" holds these units and nothing else."""
    for title, column in table.ignored.items():
        if len(column.cells) < 20 and any(column.cells) and re.search("uom|unit|einheit|gewei|voleh", title.casefold()):
            sizes = [unit_of(cell, units) for cell in column.cells if cell]
            if None not in sizes and re.search("weight|mass|gew|poids|peso|vol", title.casefold()):
                return np.array([unit_of(cell, units) or 1 for cell in column.cells])[column.index]
    return None


def read_apart(keyed: Keyed) -> dict[str, Array]:
    table = keyed.table
    if not table.has("apart"):
        return {}
    with table.findings.optional("the column apart of skus", Option("columns", {"skus.apart": ""})) as read:
        index, cells = pd.factorize(table.codes("apart", required=False))
        words = ["" if as_word(cell) in _NO else as_word(cell) for cell in cells]
        apart = keyed.agreed("apart", np.array(words, dtype=object)[index])
    if read.failed or not any(words):
        return {}
    if set(words) - {""} == {"0", "1"}:
        said = (
            f"{table.label}: {quoted(table.title('apart'))} holds 0 and 1, which are read as two words, so SKUs with 0"
        )
        table.findings.warn(Kind.RULES, f"{said} stay apart too. If 0 means no, empty those cells.")
    return {"apart": apart}
