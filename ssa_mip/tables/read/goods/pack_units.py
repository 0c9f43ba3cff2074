"""The unit that a quantity counts. Two packs of six and one piece are not three of anything."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from ssa_mip.tables.parse.cells import as_word
from ssa_mip.tables.parse.part import CellColumn, constant, stacked
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.schema import key
from ssa_mip.tables.vocabulary import DOZENS, MEASURES, PACKS, PIECES
from ssa_models.arrays import Floats
from ssa_models.notices import Kind, Option
from ssa_models.wording import quoted, some

_PIECE = "piece"
_COUNTED = re.compile(
    r"(?:([^\W\d]+)[ -]*(?:of|de|mit|à|zu|x|/)? ?\(?(\d{1,6})\)?(?: (\w+))?|(\d{1,6})(?:er)?[ -]*([^\W\d]+))"
)
_PACK_SIZE = re.compile(
    r"(pack|case|box|carton)(size|pack|factor|qty|quantity)|(units|pieces|pcs|qty)per(pack|case|box|carton)"
    r"|(uom)?conversionfactor|umrechnungsfaktor|vpe|colisage"
)


class PackUnits(NamedTuple):
    """By table, the pieces in each row's unit where that is not 1; and the SKUs that are weighed or measured."""

    sizes: dict[str, Floats]
    measured: frozenset[str]


def read_units(tables: Collection[Table]) -> PackUnits:
    """An SKU in several units is counted in pieces if the units' names tell how. Any other doubt is a warning."""
    found = {table.name: (table, *units) for table in tables if (units := _unit_column(table))}
    for table in tables:
        if table.name not in found and table.options.header(table.name, "unit") != "":
            _mention_pack_sizes(table)
    if not found:
        return PackUnits({}, frozenset())
    rows = pd.concat([_pairs(*entry) for entry in found.values()], ignore_index=True)
    by_sku = rows.groupby("sku", sort=False)
    mixed, known = by_sku["kind"].transform("nunique") > 1, by_sku["sure"].transform("all")
    converted, findings, sizes = rows[mixed & known], next(iter(tables)).findings, {}
    for name, pairs in converted[converted["size"] != 1].groupby("table"):
        table, _, column, _ = found[str(name)]
        size = np.array([pieces_in(cell) or 1 for cell in column.cells])[column.index]
        sizes[table.name] = np.where(pd.Series(table.peek_codes("sku").values).isin(pairs["sku"]), size, 1.0)
        how = ", ".join(f"{quoted(unit)} as {pieces_in(unit)}" for unit in pairs["unit"].unique()[:5])
        findings.notice(Kind.UNITS, f"{table.label}: {some(pairs['sku'].unique(), 3)} are counted in pieces: {how}.")
    if len(unclear := rows[mixed & ~known]):
        first = unclear[unclear["sku"] == unclear["sku"].iloc[0]]
        where = " and ".join(f"{quoted(u)} in {t}" for u, t in zip(first["unit"][:4], first["table"][:4], strict=True))
        said = f"Quantities in different units are added up for {some(unclear['sku'].unique(), 3)}, such as {where}. "
        findings.warn(Kind.UNITS, said, "Export the quantities in one unit for each SKU.")
    for name, packs in rows[~mixed & rows["pack"]].groupby("table"):
        table, title, _, _ = found[str(name)]
        skus, names = some(packs["sku"].unique(), 3), some(packs["unit"].unique())
        said = f"{table.label}: {quoted(title)} counts {skus} in {names}, "
        said += "each of which is taken for one piece. If the other tables and per_slot count the same, use "
        findings.warn(Kind.UNITS, said, Option("columns", {f"{table.name}.unit": ""}), ".")
    return PackUnits(sizes, frozenset(rows["sku"][rows["kind"].isin(MEASURES)]))


def pieces_in(unit: str) -> int | None:
    """1 for "Each", 6 for "Pack of 6" and 12 for "Dozens". None if the name does not tell."""
    word = as_word(unit).rstrip(".")
    if word in PIECES or word in DOZENS:
        return 1 if word in PIECES else 12
    found = _COUNTED.fullmatch(word)
    if found and (found[1] or found[5]) in PACKS and (found[3] or _PIECE) in PIECES:
        return int(found[2] or found[4]) or None
    return None


def pack_size_in(table: Table) -> str | None:
    """The title of an ignored column that holds the pieces in a pack."""
    sizes = (title for title in table.ignored if _PACK_SIZE.fullmatch(key(title)))
    return next((title for title in sizes if (table.ignored[title].readings() > 1).any()), None)


def _mention_pack_sizes(table: Table) -> None:
    """Beside the pieces in a pack, a quantity without a unit may count either."""
    if table.title("quantity") and (title := pack_size_in(table)):
        said = f"{table.label}: {quoted(table.title('quantity'))} is read as pieces, and not multiplied by "
        fix = Option("columns", {f"{table.name}.unit": ""})
        table.findings.warn(Kind.UNITS, f"{said}{quoted(title)}. If that is right, use ", fix, ".")


def _is_pack(unit: str) -> bool:
    return not PACKS.isdisjoint(re.findall(r"[^\W\d]+", as_word(unit)))


def _unit_column(table: Table) -> tuple[str, CellColumn, bool] | None:
    """The title and cells of the column of units, and whether it surely is the quantity's unit."""
    if table.options.header(table.name, "unit") == "" or not table.title("quantity"):
        return None
    rivals = {title: column for title, column in table.ignored.items() if _holds_units(title, column)}
    if title := table.title("unit"):
        column = stacked([part.columns.get("unit", constant("", len(part.rows))) for part in table.parts])
        # Of "UOM" and "Stock UOM", the quantity "Stock Qty" is in the second.
        base = [t for t in rivals if "stock" in t.casefold() and "stock" in table.title("quantity").casefold()]
        if base and "unit" not in table.parts[0].header.mapped:
            return base[0], rivals[base[0]], True
        return (
            None
            if all(cell[:1].isdecimal() and not _is_pack(cell) for cell in filter(None, column.cells))
            else (title, column, True)
        )
    if found := re.search(r"[(\[](?:in )?(.+)[)\]]$", table.title("quantity")):
        return table.title("quantity"), constant(found[1], len(table)), True
    return next(((title, column, False) for title, column in rivals.items()), None)


def _holds_units(title: str, column: CellColumn) -> bool:
    cells = [cell for cell in column.cells if cell] if len(column.cells) <= 50 else []
    # Alone, L and M are sizes, and NO is an answer.
    plain = [cell for cell in cells if as_word(cell) not in ("no", "st", "un") and len(cell) > 1]
    units = [cell for cell in plain if pieces_in(cell) or as_word(cell).rstrip(".") in PACKS | MEASURES]
    # Half are enough if one of them says pieces: the others then are packs that we have no word for.
    enough = 2 * len(units) + any(pieces_in(cell) == 1 for cell in units) > len(cells)
    return enough and not re.search("weight|gewicht|volum|dimens|price|preis", title.casefold())


def _pairs(table: Table, title: str, column: CellColumn, sure: bool) -> pd.DataFrame:
    """One row for each SKU and unit of the table. `kind` is the same for all the names of one unit."""
    pairs = pd.DataFrame({"sku": table.peek_codes("sku").values, "cell": column.index}).drop_duplicates()
    size = [pieces_in(cell) for cell in column.cells]
    units = pd.DataFrame(
        {
            "unit": pd.Series(column.cells, dtype=object),
            "kind": [
                f"{n} pieces" if n else as_word(c).removesuffix("s") for n, c in zip(size, column.cells, strict=True)
            ],
            "size": [n or 1 for n in size],
            "sure": [sure and n is not None for n in size],
            "pack": [_is_pack(cell) for cell in column.cells],
        }
    )
    pairs = pairs.join(units, on="cell").assign(table=table.name)
    return pairs[(pairs["sku"] != "") & (pairs["unit"] != "")]
