"""Which of the four sources a layout is taken from."""

import numpy as np

from ssa_mip.tables.findings import refusal
from ssa_mip.tables.read.layouts.aisles import pattern_advice
from ssa_mip.tables.read.layouts.coordinates import OTHER_WAYS
from ssa_mip.tables.read.locations import Locations
from ssa_models.notices import Kind, Message, Option
from ssa_models.wording import some

_OPTIONS = {
    "aisle_spacing": ("aisles",),
    "bay_width": ("aisles",),
    "cross_aisles": ("aisles", "coordinates"),
    "aisles_along": ("coordinates", "walkways"),
    "cell_size": ("floor",),
    "code_pattern": ("aisles",),
}
"""The kinds of layout on which each option has an effect."""


def choose_layout(locations: Locations, has_walkways: bool, has_plan: bool) -> str:
    """The kind that the options name, else the first for which there are data."""
    table = locations.keyed.table
    kind = table.options.layout or ("walkways" if has_walkways else "floor" if has_plan else _by_columns(locations))
    if not {"walkways": has_walkways, "floor": has_plan}.get(kind, True):
        raise refusal("layout", f"there is no {kind} table to take the layout from")
    # A pattern also gives the storeys of any layout, and the aisles among coordinates.
    pattern_is_used = "storey" in locations.code_parts or (kind == "coordinates" and "aisle" in locations.code_parts)
    for name, kinds in _OPTIONS.items():
        is_used = kind in kinds or (name == "code_pattern" and pattern_is_used)
        if getattr(table.options, name) is not None and not is_used:
            said = f" has no effect on a layout from {kind}; see "
            table.findings.warn(Kind.OPTIONS, Option(name), said, Option("layout"), ".")
    return kind


def _by_columns(locations: Locations) -> str:
    table = locations.keyed.table
    numbered = locations.has("aisle") and locations.has("bay")
    # Systems export coordinates that nobody has filled in.
    filled = any(np.nan_to_num(table.peek_numbers(column).values).any() for column in "xy")
    faulty = any(table.peek_numbers(column).faults.astype(bool).any() for column in "xy")
    clashes = {"x", "y", "xy"} & table.parts[0].header.clashes.keys()
    if not (numbered or filled or faulty or clashes or (len(table) == 1 and table.has("x"))):
        names = some(filter(None, table.parts[0].header.cells), 12)
        zeros = ", since all locations have the same coordinates" * table.has("x")
        cause = f"its columns ({names}) give no layout{zeros}. "
        other = Message(f". Otherwise {OTHER_WAYS} (see ", Option("columns"), ")")
        raise refusal(table.label, Message(cause, pattern_advice(locations), other))
    # Odoo's "Corridor (X)" is found both as x and as the aisle, and is an aisle's number.
    found = table.parts[0].header.found
    is_odoo = "x" in found and found["x"] == found.get("aisle")
    return "aisles" if numbered and (is_odoo or not filled) else "coordinates"
