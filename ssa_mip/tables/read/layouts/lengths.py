"""Lengths in one unit, whichever units the headers of their columns name."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.parse.units import LENGTH
from ssa_mip.tables.read.location_limits import header_units
from ssa_models.arrays import Floats
from ssa_models.notices import Kind

WALKWAY_COLUMNS = ("x1", "y1", "x2", "y2")
SHORTEST_STEP = 0.1
"""Locations stand at least this many metres apart. A unit that would make them closer is not that of the layout."""


@dataclass(frozen=True)
class Lengths:
    """The layout's `unit` in metres, if a header names it, and its usual `step` between locations, once it is known."""

    unit: float | None = None
    step: float = np.inf

    def factors(self, table: Table, columns: Sequence[str]) -> Floats:
        """Per row and column, what turns its number into the layout's unit."""
        named = np.column_stack([header_units(table, column, LENGTH) for column in columns])
        distinct = np.unique(named[~np.isnan(named)]).tolist()
        as_written = len(distinct) == 1 and self.step * distinct[0] >= SHORTEST_STEP
        unit = self.unit or (distinct[0] if as_written else 1)
        if set(distinct) - {unit}:
            said = f"{table.label}: lengths in {' and '.join(_name(u) for u in distinct if u != unit)}"
            table.findings.notice(Kind.UNITS, f"{said} are converted to {_name(unit)}.")
        return np.nan_to_num(named / unit, nan=1)

    def read(self, table: Table, columns: Sequence[str]) -> Floats:
        """These columns, which must be filled, side by side."""
        return self.converted(table, columns, np.column_stack([table.numbers(column) for column in columns]))

    def converted(self, table: Table, columns: Sequence[str], values: Floats) -> Floats:
        factors = self.factors(table, columns)
        # Rounding keeps 300 cm equal to 3 m.
        return np.where(factors == 1, values, (values * factors).round(9))


def lengths_of(locations: Table | None, walkways: Table | None) -> Lengths:
    """The unit of a layout from these tables: the one that their headers name. Of several, metres or the largest."""
    tables = ((locations, "xy"), (walkways, WALKWAY_COLUMNS))
    sizes = [header_units(table, column, LENGTH) for table, columns in tables if table for column in columns]
    named = {size for column in sizes for size in np.unique(column[~np.isnan(column)]).tolist()}
    return Lengths(1 if 1 in named else max(named, default=None))


def _name(unit: float) -> str:
    return next(name for name, size in LENGTH.items() if size == unit)
