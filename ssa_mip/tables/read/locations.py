"""The locations table: codes, slots and rules. Where each location stands is the layout's matter."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ssa_mip.tables import limits
from ssa_mip.tables.findings import refusal
from ssa_mip.tables.parse.cells import as_word
from ssa_mip.tables.parse.keyed import Keyed
from ssa_mip.tables.parse.rows import holds_lines
from ssa_mip.tables.parse.table import Table
from ssa_models.arrays import Bools, Floats, Ints
from ssa_models.notices import Kind
from ssa_models.wording import counted, quoted

_YES = {"1", "1.0", "-1", "true", "t", "yes", "y", "x", "blocked", "locked", "ja", "wahr", "oui", "vrai", "si", "sí"}
_NO = {"", "0", "0.0", "false", "f", "no", "n", "-", "nein", "falsch", "non", "faux"}


@dataclass(frozen=True, eq=False)
class Locations:
    """`capacity` is -1 where its cell is bad. `keyed` is None where the floor plan alone names the locations."""

    names: tuple[str, ...]
    capacity: Ints
    keyed: Keyed | None = None
    size: Floats | None = None
    zone: tuple[str, ...] | None = None
    blocked: Bools | None = None


def read_locations(table: Table, slots: int | None) -> Locations | None:
    """`slots` is the number of columns of a stock table that has one for each slot."""
    keyed = Keyed(table, "location", table.codes("location"))
    if len(keyed.names) > limits.ROWS["locations"]:
        raise refusal(table.label, f"there are more locations than the limit of {limits.ROWS['locations']:,}")
    if not all(holds_lines(part.header) for part in table.parts):
        keyed.forbid_repeats()
    elif len(keyed.names) < len(table):
        table.findings.notice(
            Kind.LOCATIONS, f"{table.label}: {counted(len(table), 'row')} name {counted(len(keyed.names), 'location')}."
        )
    if not keyed.names:
        return None
    if slots and not table.has("capacity"):
        table.findings.notice(Kind.LOCATIONS, f"Each location has {slots} slots, as many as there are columns of SKUs.")
    return Locations(
        keyed.names,
        keyed.agreed("capacity", table.counts("capacity", default=slots or 1, least=0)),
        keyed,
        keyed.agreed("class", table.numbers("class", required=False)) if table.has("class") else None,
        tuple(as_word(z) for z in keyed.agreed("zone", table.codes("zone", False))) if table.has("zone") else None,
        keyed.agreed("blocked", _flags(table, "blocked")) if table.has("blocked") else None,
    )


def _flags(table: Table, column: str) -> Bools:
    cells = table.codes(column, required=False)
    index, words = pd.factorize(cells)
    yes, no = (np.array([as_word(word) in known for word in words])[index] for known in (_YES, _NO))
    table.complain(~yes & ~no, lambda row: f"{column} is {quoted(cells[row])}, but must be yes, no, 1, 0 or empty")
    return yes
