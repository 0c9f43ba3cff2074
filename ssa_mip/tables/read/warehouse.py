"""From a warehouse's tables to a Warehouse."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ssa_mip.tables import limits
from ssa_mip.tables.files.find import Sources, find_tables
from ssa_mip.tables.files.suggest import suggestions
from ssa_mip.tables.findings import Findings, refusal
from ssa_mip.tables.options import Options
from ssa_mip.tables.parse.keyed import indices_in
from ssa_mip.tables.parse.load import read_table
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.read.bad_rows import mention_bad_rows
from ssa_mip.tables.read.building import read_building
from ssa_mip.tables.read.goods import Catalogue, check_room, read_catalogue, read_lines
from ssa_mip.tables.read.locations import Locations
from ssa_mip.tables.read.orders import read_orders
from ssa_mip.tables.read.plausibility import mention_doubtful_skus
from ssa_mip.tables.settings import read_settings
from ssa_models.arrays import Floats
from ssa_models.files import PathLike
from ssa_models.notices import Kind, Message, Option
from ssa_models.rules import Rules
from ssa_models.warehouse import Orders, Warehouse
from ssa_models.wording import counted, some

Given: TypeAlias = PathLike | pd.DataFrame | Sequence[PathLike | pd.DataFrame] | None


def read_warehouse(
    path: PathLike | None = None,
    *,
    locations: Given = None,
    walkways: Given = None,
    floor: Given = None,
    links: Given = None,
    points: Given | int = None,
    stock: Given = None,
    inbound: Given = None,
    skus: Given = None,
    orders: Given = None,
    depot: Sequence[float] | PathLike | pd.DataFrame | None = None,
    columns: Mapping[str, str] | None = None,
    defaults: Mapping[str, object] | None = None,
    where: Mapping[str, object] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool = False,
    layout: str | None = None,
    aisle_spacing: float | None = None,
    bay_width: float | None = None,
    cross_aisles: Sequence[float] | None = None,
    aisles_along: str | None = None,
    cell_size: float | None = None,
    code_pattern: str | None = None,
    strict: bool = False,
    settings: bool = True,
) -> Warehouse:
    """Read a folder or workbook of tables. An InputError lists every problem, and `.notices` every assumption.

    Args:
        path: a folder of CSV files, or a workbook, whose files or sheets are named like the tables.
        locations, walkways, floor, links, points, stock, inbound, skus, orders: take this table from a file, a pattern,
            "book.xlsx#Sheet", a data frame, or a list of those. `points` may be the number of points to spread.
        depot: (x, y) or (x, y, storey), where tours start and end, or a table with these columns.
        columns: {"sku": "Article", "stock.quantity": "On shelf"} names columns that are not recognised.
        defaults: {"capacity": 4} fills a missing column, or its empty cells.
        where: {"stock.Site": "North"} keeps the rows with that value, or one of a list; "stock.Site!" the others.
        decimal, encoding: for files that leave them open.
        skip_bad_rows: leave out the rows of stock, inbound and orders that have a bad cell, with a notice.
        layout: "walkways", "floor", "coordinates" or "aisles". Default: the first for which there are data.
        aisle_spacing, bay_width, cross_aisles, aisles_along, cell_size: the dimensions of a layout.
        code_pattern: "{aisle}-{bay}-{*}" takes each location's aisle and bay, or its {storey}, from its code.
        strict: make each warning an error.
        settings: whether an ssa-mip.toml beside the tables supplies the options of reading that are not given here.
    """
    count: Any = points if isinstance(points, Real) else None
    given = {"locations": locations, "walkways": walkways, "floor": floor, "points": points if count is None else None}
    given |= {"links": links, "stock": stock, "inbound": inbound, "skus": skus, "orders": orders}
    if isinstance(depot, str | os.PathLike | pd.DataFrame):
        given["depot"], depot = depot, None
    options = Options(
        columns=columns or {},
        defaults=defaults or {},
        where={} if where is None else where,
        decimal=decimal,
        encoding=encoding,
        skip_bad_rows=skip_bad_rows,
        layout=layout,
        aisle_spacing=aisle_spacing,
        bay_width=bay_width,
        cross_aisles=cross_aisles,
        aisles_along=aisles_along,
        cell_size=cell_size,
        code_pattern=code_pattern,
        points=count,
        depot=depot,
        strict=strict,
    )
    stored = read_settings(path, settings)
    sources = find_tables(path, stored.tables({name: table for name, table in given.items() if table is not None}))
    sources.notices.extend(stored.notices)
    return read_sources(sources, stored.options(options))


def read_sources(sources: Sources, options: Options) -> Warehouse:
    findings = Findings(notices=list(sources.notices))
    tables = _load(sources, options, findings)
    locations, building = read_building(sources, tables, options, findings)

    stock, inbound = read_lines(tables.get("stock"), locations), read_lines(tables.get("inbound"))
    skus = tuple(sorted({*stock.sku, *inbound.sku}))
    catalogue = read_catalogue(tables.get("skus"), skus, options.default_count("skus", "per_slot", least=1))
    orders, fewest = read_orders(tables["orders"], skus) if "orders" in tables else (None, 1)
    stocked = indices_in(skus, stock.sku)
    pieces = stock.in_pieces(catalogue.per_slot[stocked])
    if locations and len(stocked):
        check_room(tables["stock"], stock, stocked, pieces, catalogue.per_slot, locations)
    if not skus and not findings.problems:
        cause = "there is no stock and nothing inbound; add inbound.csv, or use "
        fix = Option("tables", {"inbound": "FILE"})
        findings.problem(sources.label, Message(cause, fix, suggestions(sources, options)))
    mention_bad_rows(tables.values(), locations.names if locations else ())
    findings.raise_problems()
    assert locations, "a missing table is a problem"
    assert building, "a missing layout is a problem"

    delivered = indices_in(skus, inbound.sku)
    arriving = np.bincount(delivered, inbound.in_pieces(catalogue.per_slot[delivered]), minlength=len(skus))
    warehouse = Warehouse(
        name=sources.name,
        **building.fields(len(skus)),
        capacity=locations.capacity,
        skus=skus,
        weights=_weights(skus, catalogue, orders, fewest, findings),
        per_slot=catalogue.per_slot,
        inbound=np.minimum(arriving, 2**53).astype(np.int64),
        stock=np.column_stack((stock.location, stocked, pieces)),
        rules=_rules(locations, catalogue, findings),
        orders=orders,
        weights_from_orders=catalogue.weights is None and orders is not None,
    )
    _check_size(sources, warehouse)
    mention_doubtful_skus(skus, findings)
    if options.strict:
        findings.raise_warnings(sources.label)
    return replace(warehouse, notices=tuple(findings.notices))


def read_empty_building(sources: Sources, options: Options) -> Warehouse | None:
    """The layout and the locations alone, if they can be read. It is there to be drawn, so problems are not raised."""
    findings = Findings()
    building = read_building(sources, _load(sources, options, findings), options, findings)[1]
    return building and building.without_goods()


def _load(sources: Sources, options: Options, findings: Findings) -> dict[str, Table]:
    """The tables that have rows. One with a header alone counts as missing, so that a template may stay unfilled."""
    unused = {"floor", "links", "walkways" if options.layout not in (None, "walkways") else ""}
    unused |= {"points" if options.points else "", "depot" if options.depot is not None else ""}
    loaded = {n: read_table(n, sheets, options, findings) for n, sheets in sources.tables.items() if n not in unused}
    mapped = {
        column for table in loaded.values() if table is not None for p in table.parts for column in p.header.mapped
    }
    for column, wanted in options.columns.items():
        if wanted and "." not in column and column not in mapped:
            fix = Option("columns", {column: wanted})
            findings.problem(
                sources.label, Message(f"no table with {column} has a column {wanted!r}, as ", fix, " says")
            )
    for table in loaded.values():
        if table is not None and not len(table):
            findings.notice(Kind.ROWS, f"{table.label} has no rows.")
    return {name: table for name, table in loaded.items() if table is not None and len(table)}


def _weights(
    skus: tuple[str, ...], catalogue: Catalogue, orders: Orders | None, fewest: int, findings: Findings
) -> Floats:
    if catalogue.weights is not None:
        weights, least, source = catalogue.weights, catalogue.least_weight, "a weight in skus"
    elif orders is not None:
        lines = np.bincount(orders.sku[orders.sku >= 0], minlength=len(skus))
        weights, least, source = np.where(lines > 0, lines, np.nan), float(fewest), "an order line"
        findings.notice(Kind.WEIGHTS, "Each SKU's weight is its number of order lines.")
    else:
        findings.notice(Kind.WEIGHTS, "There are no weights and no orders, so all SKUs weigh 1.")
        return np.ones(len(skus))
    if missing := [skus[i] for i in np.flatnonzero(np.isnan(weights))]:
        findings.notice(
            Kind.WEIGHTS,
            f"{counted(len(missing), 'SKU')} without {source} got the smallest weight, {least:g}: {some(missing)}.",
        )
    return np.nan_to_num(weights, nan=least)


def _rules(locations: Locations, catalogue: Catalogue, findings: Findings) -> Rules:
    wanted, there = {zone for zones in catalogue.zones or () for zone in zones}, set(locations.zone or ()) - {""}
    if wanted and not there:
        findings.warn(Kind.RULES, "SKUs have zones but locations have none, so zones restrict nothing.")
    elif wanted - there:
        findings.warn(Kind.RULES, f"No location is in the zones {some(sorted(wanted - there))}, which SKUs ask for.")
    asked, given = (size is not None and not np.isnan(size).all() for size in (catalogue.size, locations.size))
    if asked and not given:
        findings.warn(Kind.RULES, "SKUs have classes but locations have none, so classes restrict nothing.")
    return Rules(locations.size, catalogue.size, locations.zone if there else None, catalogue.zones, locations.blocked)


def _check_size(sources: Sources, warehouse: Warehouse) -> None:
    if len(warehouse.skus) > limits.SKUS:
        raise refusal(sources.label, f"there are {len(warehouse.skus):,} SKUs, but the limit is {limits.SKUS:,}")
    if (items := warehouse.items.sum(dtype=float)) > limits.ITEMS:
        cause = f"the goods take {items:,.0f} slots, but the limit is {limits.ITEMS:,}; is per_slot missing?"
        raise refusal(sources.tables["inbound"][0].label, cause)
