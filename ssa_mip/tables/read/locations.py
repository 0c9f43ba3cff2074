"""The locations table: codes, slots and rules. Where each location stands is the layout's matter."""

from dataclasses import dataclass, field

import numpy as np

from ssa_mip.tables import limits
from ssa_mip.tables.findings import refusal
from ssa_mip.tables.parse.cells import as_word
from ssa_mip.tables.parse.code_pattern import split_codes
from ssa_mip.tables.parse.keyed import Keyed
from ssa_mip.tables.parse.rows import holds_lines
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.parse.units import MASS, VOLUME
from ssa_mip.tables.read.location_limits import read_limit
from ssa_mip.tables.read.location_status import read_blocked
from ssa_models.arrays import Array, Bools, Floats, Ints
from ssa_models.notices import Kind
from ssa_models.wording import counted


@dataclass(frozen=True, eq=False)
class Locations:
    """One entry for each location. A rule is None where the table has no column for it that fits.

    Attributes:
        keyed: the table, which has only the codes where a floor plan alone names the locations.
        capacity, has_capacity: the slots, -1 for a bad cell, and whether the user gave them or they are the default.
        size, zone, blocked: the size class, the zone, and whether nothing may be put away there.
        volume, max_kg, max_skus: the limits on all that a location holds, NaN for none.
        code_parts: the aisle, the bay and the storey, as far as the code pattern takes them from each code.
    """

    keyed: Keyed
    capacity: Ints
    has_capacity: bool
    size: Floats | None = None
    zone: tuple[str, ...] | None = None
    blocked: Bools | None = None
    volume: Floats | None = None
    max_kg: Floats | None = None
    max_skus: Floats | None = None
    code_parts: dict[str, Array] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        return self.keyed.names

    def has(self, part: str) -> bool:
        """Whether the code pattern or a column gives the aisle, the bay or the storey."""
        return part in self.code_parts or self.keyed.table.has(part)

    def labels(self, part: str, required: bool = True) -> Array:
        """Per location, its aisle, bay or storey as text: from the code pattern, else from the column."""
        if part in self.code_parts:
            return self.code_parts[part]
        return self.keyed.agreed(part, self.keyed.table.codes(part, required))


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
    pattern = table.options.code_pattern
    return Locations(
        keyed,
        keyed.agreed("capacity", table.counts("capacity", default=slots or 1, least=0)),
        has_capacity=bool(slots) or not np.all(table.blank("capacity")),
        size=keyed.agreed("class", table.numbers("class", required=False)) if table.has("class") else None,
        zone=tuple(map(as_word, keyed.agreed("zone", table.codes("zone", False)))) if table.has("zone") else None,
        blocked=read_blocked(keyed),
        volume=read_limit(keyed, "volume", VOLUME),
        max_kg=read_limit(keyed, "max_kg", MASS),
        max_skus=read_limit(keyed, "max_skus"),
        code_parts=split_codes(keyed.names, pattern) if pattern else {},
    )
