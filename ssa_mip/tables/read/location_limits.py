"""The optional numbers of a location. A column of such a name may be about something else, and is then left out."""

import numpy as np

from ssa_mip.tables.parse.keyed import Keyed
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.parse.units import Units, unit_of
from ssa_models.arrays import Floats
from ssa_models.notices import Kind, Option
from ssa_models.wording import counted, some


def optional_numbers(keyed: Keyed, column: str, least: float = 0, whole: bool = False) -> Floats | None:
    """Per location or SKU, its value, or NaN for an empty cell. None if there is no such column, or it does not fit."""
    table = keyed.table
    if not table.has(column):
        return None
    with table.findings.optional(f"the {table.name}' {column}", switching_off(column, table.name)) as tried:
        values = keyed.agreed(column, table.numbers(column, required=False, least=least, whole=whole))
    return None if tried.failed or np.isnan(values).all() else values


def switching_off(column: str, table: str = "locations") -> Option:
    return Option("columns", {f"{table}.{column}": ""})


def read_limit(keyed: Keyed, column: str, units: Units | None = None) -> Floats | None:
    """A limit on what each location holds, or NaN for none. It is converted where the header names one of `units`."""
    limit = optional_numbers(keyed, column, whole=units is None)
    if limit is None:
        return None
    table, zero = keyed.table, limit == 0
    said = f"{table.label}: {column} is 0 for {counted(zero.sum(), 'location')}"
    if not (limit > 0).any():
        table.findings.notice(Kind.RULES, f"{said} and set for none, so it limits nothing.")
        return None
    if zero.any():
        # Systems write 0 where nobody has entered a limit, but a few zeros may as well be meant.
        unset = 2 * zero.sum() > len(zero)
        meaning = "That is taken for no limit" if unset else "They get nothing; empty the cells if 0 means no limit"
        table.findings.warn(Kind.RULES, f"{said}: {some(np.array(keyed.names)[zero])}. {meaning}.")
        limit[zero & unset] = np.nan
    return limit * np.nan_to_num(header_units(table, column, units or {})[keyed.first], nan=1)


def header_units(table: Table, column: str, units: Units) -> Floats:
    """Per row, the size of the unit that the column's header names in the row's file, or NaN."""
    pair = {"x1": "from", "y1": "from", "x2": "to", "y2": "to", "x": "xy", "y": "xy"}.get(column, column)
    sizes = []
    for header in (part.header for part in table.parts):
        source = next((name for name in (column, pair) if name in header.found), None)
        sizes.append((source and unit_of(header.title(source), units)) or np.nan)
    return np.repeat(sizes, [len(part.rows) for part in table.parts])
