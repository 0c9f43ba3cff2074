"""From the tables of goods to their lines, in whole pieces and with one code for each SKU."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from ssa_mip.tables.findings import OptionalReading
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.read.goods.catalogue import Catalogue
from ssa_mip.tables.read.goods.lines import Lines, has_fractions, in_whole_pieces, read_lines
from ssa_mip.tables.read.goods.location_codes import with_known_locations
from ssa_mip.tables.read.goods.pack_units import PackUnits, read_units
from ssa_mip.tables.read.goods.repeats import mention_repeats
from ssa_mip.tables.read.goods.sku_codes import cells_in, with_one_code_each
from ssa_mip.tables.read.goods.statuses import mention_doubtful_statuses, mention_several_sites
from ssa_mip.tables.read.goods.sums import without_unmarked_totals
from ssa_mip.tables.schema import OF_GOODS, OF_LINES
from ssa_models.notices import Account, Option

PENDING = ("the pending table", Option("tables", {"pending": ""}))
"""What to call that table where it does not fit, and the option that leaves it out."""


@dataclass(frozen=True, eq=False)
class GoodsTables:
    """All tables as they were understood in the end, the lines of those with goods, and the units of their rows."""

    tables: dict[str, Table]
    lines: dict[str, Lines]
    units: PackUnits


def read_goods(
    tables: dict[str, Table], locations: tuple[str, ...] | None, held: Sequence[str] = (), pending_is_sure: bool = True
) -> GoodsTables:
    """`locations` is None where they could not be read. `held` has the SKUs that a warehouse knows already."""
    tables = with_one_code_each(tables, held)
    codes = {name: cells_in(table, "sku") for name, table in tables.items()}
    for name in filter(tables.__contains__, OF_LINES):
        known = set(held).union(*(codes[other] for other in codes if other != name))
        tables = tables | {name: without_unmarked_totals(tables[name], known)}
        if name in ("stock", "pending") and locations is not None:
            tables[name] = with_known_locations(tables[name], locations, tables.get("locations"))
    units, lines = read_units([tables[name] for name in OF_LINES if name in tables]), {}
    for name in filter(tables.__contains__, OF_GOODS):
        table = tables[name]
        with (
            nullcontext(OptionalReading())
            if name != "pending" or pending_is_sure
            else table.findings.optional(*PENDING) as read
        ):
            lines[name] = read_lines(table, locations, units.sizes.get(name, 1))
        if read.failed:
            del tables[name], lines[name]
    return GoodsTables(tables, lines, units)


def rounded(goods: GoodsTables, catalogue: Catalogue) -> dict[str, Lines]:
    """The lines in whole pieces. Goods are measured if their unit, their stock or their `per_slot` suggests it."""
    stock = goods.lines.get("stock")
    measured = goods.units.measured.union(stock.sku.texts[has_fractions(stock)] if stock else ())
    whole = {}
    for name, lines in goods.lines.items():
        per_slot = catalogue.of(lines.sku.cells)["per_slot"]
        in_bulk = np.fromiter(map(measured.__contains__, lines.sku.cells), dtype=bool) | (per_slot > 1)
        whole[name] = in_whole_pieces(lines, per_slot, in_bulk)
    return whole


def mention_doubtful_rows(tables: dict[str, Table], locations: Sequence[str]) -> None:
    for name, table in tables.items():
        if name in OF_LINES:
            mention_doubtful_statuses(table)
            mention_repeats(table)
        if name in (*OF_LINES, "locations"):
            mention_several_sites(table, () if name == "locations" else locations)


def accounts_of(tables: dict[str, Table], pieces: dict[str, float]) -> tuple[Account, ...]:
    return tuple(table.account(int(pieces[name]) if name in pieces else None) for name, table in tables.items())
