"""The stock, inbound and skus tables."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ssa_mip.tables.parse.cells import as_word
from ssa_mip.tables.parse.keyed import Keyed, indices_in, look_up
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.read.locations import Locations
from ssa_mip.tables.schema import key
from ssa_models.arrays import Array, Floats, Ints
from ssa_models.notices import Kind, Message, Option
from ssa_models.wording import counted, quoted, some

ABC_WEIGHTS = {"A": 16.0, "B": 4.0, "C": 1.0}


@dataclass(frozen=True, eq=False)
class Lines:
    """The sound rows of stock or inbound that hold any pieces. `row` is each one's place in its table.

    In a table with one column per slot, `pieces` counts full slots instead, where `in_slots` says so.
    """

    row: Ints
    sku: Array
    pieces: Ints
    location: Ints
    in_slots: bool = False

    def in_pieces(self, per_slot: Ints) -> Ints:
        """`per_slot` is that of each line's SKU."""
        return self.pieces * per_slot if self.in_slots else self.pieces


def read_lines(table: Table | None, locations: Locations | None = None) -> Lines:
    if table is None:
        nothing = np.empty(0, dtype=np.int64)
        return Lines(nothing, nothing.astype(object), nothing, nothing)
    in_slots = all(part.header.slots for part in table.parts) and not table.has("quantity")
    no_goods = table.blank("sku") & (table.name == "stock")  # Exports list empty locations too.
    pieces = np.ones(len(table)) if in_slots else table.numbers("quantity", ~no_goods, least=0, whole=True)
    empty = (pieces == 0) | (no_goods & table.blank("quantity") & table.has("quantity"))
    sku, location = table.codes("sku", ~empty), np.zeros(len(table), dtype=np.int64)
    if table.name == "stock":
        codes = np.where(empty, "", table.codes("location", ~empty))
        location = (
            location - 1
            if locations is None
            else look_up(table, "location", codes, locations.names, "is not in locations")
        )
    row = np.flatnonzero((pieces > 0) & (sku != "") & (location >= 0))
    return Lines(row, sku[row], pieces[row].astype(np.int64), location[row], in_slots)


@dataclass(frozen=True, eq=False)
class Catalogue:
    """What the skus table says of each held SKU. A weight is NaN where it has none, `per_slot` -1 where bad."""

    per_slot: Ints
    weights: Floats | None = None
    least_weight: float = 1.0
    size: Floats | None = None
    zones: tuple[tuple[str, ...], ...] | None = None


def read_catalogue(table: Table | None, skus: tuple[str, ...], per_slot: int) -> Catalogue:
    if table is None:
        return Catalogue(np.full(len(skus), per_slot))
    keyed = Keyed(table, "sku", table.codes("sku"))
    entry = _entries(keyed, skus)

    def held(column: str, values: Array, otherwise: object) -> Array:
        return np.append(keyed.agreed(column, values), np.array([otherwise], dtype=values.dtype))[entry]

    found = Catalogue(held("per_slot", table.counts("per_slot", default=per_slot, least=1), per_slot))
    if table.has("weight") and not np.isnan(weights := _weights(table)).all():
        found = replace(found, weights=held("weight", weights, np.nan), least_weight=least_positive(weights))
        _mention_mass(table)
    elif abc := [cell for cell in table.parts[0].header.cells if key(cell).startswith("abc")]:
        fix = Option("columns", {"weight": abc[0]})
        table.findings.notice(Kind.WEIGHTS, "To weigh SKUs by their ABC class, use ", fix, ".")
    if table.has("class"):
        found = replace(found, size=held("class", table.numbers("class", required=False), np.nan))
    if table.has("zone"):
        found = replace(found, zones=tuple(map(_zones, held("zone", table.codes("zone", required=False), ""))))
    if (entry < 0).any() and found.weights is None:
        missing = [sku for sku, k in zip(skus, entry, strict=True) if k < 0]
        said = f"{counted(len(missing), 'SKU')} not in {table.label} got the defaults: {some(missing)}."
        table.findings.notice(Kind.GOODS, said)
    return found


def least_positive(weights: Floats) -> float:
    return float(weights[weights > 0].min()) if (weights > 0).any() else 1.0


def _entries(keyed: Keyed, skus: tuple[str, ...]) -> Ints:
    """Each SKU's entry. A table that names none of them may list styles, of which the SKUs are sizes or colours."""
    entry = indices_in(keyed.names, np.array(skus, dtype=object))
    if (entry >= 0).any():
        return entry
    styles = indices_in(keyed.names, np.array([re.sub(r"[-_;:/ ][^-_;:/ ]*$", "", sku) for sku in skus], dtype=object))
    if 2 * (styles >= 0).sum() <= len(skus):
        return entry
    k = int((styles >= 0).argmax())
    keyed.table.findings.notice(
        Kind.CODES,
        f"{keyed.table.label} names no SKU in full, so each SKU takes the row of its first part: "
        f"{quoted(skus[k])} that of {quoted(keyed.names[styles[k]])}.",
    )
    return styles


def _weights(table: Table) -> Floats:
    index, cells = pd.factorize(table.peek_codes("weight").values)
    if {cell.upper() for cell in cells} - {""} - ABC_WEIGHTS.keys() or not any(cells):
        return table.numbers("weight", required=False, least=0)
    table.findings.notice(Kind.WEIGHTS, f"{table.label}: the classes A, B and C weigh 16, 4 and 1.")
    return np.array([ABC_WEIGHTS.get(cell.upper(), np.nan) for cell in cells])[index]


def _mention_mass(table: Table) -> None:
    """In a system's list of products, "Weight" is in kilograms. Our own tables spell it "weight"."""
    header = table.parts[0].header
    if "weight" in header.found.keys() - header.mapped and (title := header.title("weight")) in ("Weight", "WEIGHT"):
        table.findings.warn(
            Kind.WEIGHTS,
            f"In skus, {quoted(title)} is read as how often an SKU is picked. If it is a mass, use ",
            Option("columns", {"weight": ""}),
            ".",
        )


def _zones(cell: str) -> tuple[str, ...]:
    return tuple(sorted({as_word(zone) for zone in re.split("[|;,]", cell)} - {""}))


def check_room(table: Table, lines: Lines, sku: Ints, pieces: Ints, per_slot: Ints, locations: Locations) -> None:
    """No location holds more stock than its slots take. The problem is shown at its last row."""
    sound = np.flatnonzero(per_slot[sku] > 0)
    pairs, pair = np.unique(lines.location[sound] * len(per_slot) + sku[sound], return_inverse=True)
    slots = np.ceil(np.bincount(pair, pieces[sound]) / per_slot[pairs % len(per_slot)])
    used = np.bincount(pairs // len(per_slot), slots, minlength=len(locations.names))
    last = np.zeros(len(used), dtype=np.int64)
    np.maximum.at(last, lines.location[sound], lines.row[sound])
    at = {int(last[s]): s for s in np.flatnonzero((used > locations.capacity) & (locations.capacity >= 0))}
    unknown = [] if locations.keyed and locations.keyed.table.has("capacity") else ["capacity"]
    unknown += [] if (per_slot > 1).any() else ["per_slot"]
    advice = Message(f"; is {' or '.join(unknown)} missing? See ", Option("defaults")) if unknown else ""
    table.complain(
        np.isin(np.arange(len(table)), list(at)),
        lambda row: Message(
            f"the stock at {quoted(locations.names[at[row]])} takes {used[at[row]]:,.0f} slots, "
            f"but its capacity is {locations.capacity[at[row]]}",
            advice,
        ),
    )
