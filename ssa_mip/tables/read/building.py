"""The building: its locations and its layout, from whichever tables describe them."""

import numpy as np

from ssa_mip.tables.files.find import Sources
from ssa_mip.tables.files.suggest import suggestions
from ssa_mip.tables.findings import Findings, refusal
from ssa_mip.tables.options import Options
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.read.floor_plan import Floor, read_floor
from ssa_mip.tables.read.layout import Site, read_site
from ssa_mip.tables.read.locations import Locations, read_locations
from ssa_models.notices import Message, Option
from ssa_models.rules import Rules
from ssa_models.warehouse import Warehouse


def read_building(
    sources: Sources, tables: dict[str, Table], options: Options, findings: Findings
) -> tuple[Locations | None, Site | None]:
    """Each is None where a problem stands in its way."""
    locations = floor = site = None
    broken = {problem.file for problem in findings.problems}
    unread = {
        n
        for n, sheets in sources.tables.items()
        if n not in tables and any({s.label, str(s.path)} & broken for s in sheets)
    }
    with findings.collecting():
        headers = [tables[name].parts[0].header for name in ("stock", "inbound") if name in tables]
        slots = next((len(header.found["sku"]) for header in headers if header.slots), None)
        if "locations" in tables:
            locations = read_locations(tables["locations"], slots)
        if (
            sources.tables.get("floor")
            and (options.layout or ("walkways" if "walkways" in tables else "floor")) == "floor"
        ):
            floor = _read_one_floor(sources, locations, options, findings)
        if "locations" not in tables and "locations" not in unread:
            locations = _drawn_locations(sources, floor, slots, options)
        if locations and "walkways" not in unread:
            site = read_site(locations, tables.get("walkways"), floor, options, findings)
    if site is None and "walkways" in tables:
        for column in ("x1", "y1", "x2", "y2"):
            tables["walkways"].numbers(column)
    return locations, site


def _read_one_floor(
    sources: Sources, locations: Locations | None, options: Options, findings: Findings
) -> Floor | None:
    sheet, *others = sources.tables["floor"]
    if others:
        raise refusal(others[0].label, "there can be only one floor plan")
    return read_floor(sheet, locations.names if locations else None, options, findings)


def _drawn_locations(sources: Sources, floor: Floor | None, slots: int | None, options: Options) -> Locations:
    if floor and floor.cells:
        capacity = options.default_count("locations", "capacity", least=0, otherwise=slots or 1)
        return Locations(tuple(floor.cells), np.full(len(floor.cells), capacity))
    if sheets := sources.tables.get("locations"):
        raise refusal(sheets[0].label, "the table has no locations")
    cause = "there is no locations table; add one, or name each table's file, as in "
    raise refusal(sources.label, Message(cause, Option("tables", {"locations": "FILE"}), suggestions(sources, options)))


def without_goods(locations: Locations, site: Site) -> Warehouse:
    nothing = np.empty(0, dtype=np.int64)
    return Warehouse(
        layout=site.whole or site.layout,
        locations=locations.names,
        location_xy=site.xy,
        capacity=locations.capacity.clip(0),
        point_xy=np.empty((0, 2)),
        skus=(),
        weights=np.empty(0),
        per_slot=nothing,
        inbound=nothing,
        stock=nothing,
        rules=Rules(blocked=locations.blocked),
    )
