"""Tables with one column for each slot or each size, as tables with one row for each."""

from dataclasses import replace

import numpy as np

from ssa_mip.tables.findings import Findings
from ssa_mip.tables.parse.part import CellColumn, Part, joined, stacked
from ssa_mip.tables.parse.titles import size_in
from ssa_mip.tables.schema import key
from ssa_models.notices import Kind, Option
from ssa_models.wording import quoted, some

_SLOT_WORDS = ("slot", "col", "pos", "sku", "item", "art", "prod", "fach", "platz")


def lengthened(part: Part, table: str, findings: Findings) -> Part:
    header = part.header
    if not (header.slots or header.sizes):
        return part
    name = "sku" if header.slots else "quantity"
    positions, n = header.found[name], len(part.rows)
    titles = [header.cells[k] for k in positions]
    cells = stacked([part.cells[k] for k in positions])
    spread = CellColumn(cells.cells, cells.index.reshape(len(positions), n).T.ravel())
    others = {k: c for k, c in part.cells.items() if k not in positions or k in header.found.get("location", ())}
    longer = {k: CellColumn(column.cells, column.index.repeat(len(positions))) for k, column in others.items()}
    made = {name: spread}
    if header.sizes:
        sizes = CellColumn([size_in(title) or title for title in titles], np.tile(np.arange(len(positions)), n))
        made["sku"] = joined([*(longer[k] for k in header.found["sku"]), sizes])
        said = f"{part.label}: {some(titles)} are read as quantities by size, of SKUs such as "
        findings.warn(
            Kind.COLUMNS, said, f"{quoted(made['sku'].at(0) if n else '')}. Do the other tables spell them so?"
        )
    elif "sku" not in header.mapped and _are_counts(cells.cells) and not key(titles[0]).startswith(_SLOT_WORDS):
        said = (
            f"{part.label}: {some(titles)} are read as the SKUs in slots, but look like quantities. If they are, use "
        )
        findings.warn(
            Kind.COLUMNS, said, Option("columns", {f"{table}.sku": "HEADER", f"{table}.quantity": titles[0]}), "."
        )
    filled = spread.matches(lambda cell: cell not in (("", "-") if header.sizes else ("",)))
    empty = int((~filled.reshape(n, len(positions)).any(axis=1)).sum())
    left_out = {**part.left_out, "no pieces": empty} if empty else part.left_out
    return replace(part, cells=longer, made=made, rows=part.rows.repeat(len(positions)), left_out=left_out).take(filled)


def _are_counts(cells: list[str]) -> bool:
    return any(cells) and all(
        cell in ("", "0") or (cell.isdecimal() and len(cell) < 4 and cell[0] != "0") for cell in cells
    )
