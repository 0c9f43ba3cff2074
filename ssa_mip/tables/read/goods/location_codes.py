"""Which column holds the bins, judged by its values: "Location" is the site in some systems, and the bin in others."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ssa_mip.tables.parse.part import CellColumn, Part
from ssa_mip.tables.parse.rows import holds_lines
from ssa_mip.tables.parse.table import Table
from ssa_mip.tables.read.goods.labels import codes_in_labels
from ssa_mip.tables.read.goods.lines import ELSEWHERE
from ssa_mip.tables.read.goods.sku_codes import cells_in, recoded
from ssa_mip.tables.read.goods.statuses import looks_like_status
from ssa_models.notices import Kind
from ssa_models.wording import counted, quoted, some


def with_bins_as_locations(locations: Table, stock: Table | None) -> Table:
    """Of the columns that are named like a location, take the one that tells the rows apart."""
    stocked = cells_in(stock, "location") if stock else set()
    return replace(locations, parts=[_with_finest(part, stocked) for part in locations.parts])


def with_known_locations(table: Table, names: Sequence[str], locations: Table | None) -> Table:
    """Stock or pending lines, with the column whose values are among the `names` of the locations."""
    known = set(names)
    if table.title("location") and (codes := cells_in(table, "location")) <= known:
        _mention_filtered_stock(table, known)
        return table
    others = [
        p.unwanted.columns["location"].cells
        for p in (locations.parts if locations else ())
        if p.unwanted and "location" in p.header.found
    ]
    unwanted = set().union(*others) - known
    table = replace(table, parts=[_with_matching(part, known | unwanted) for part in table.parts])
    codes = cells_in(table, "location")
    if changes := (_by_last_part(codes, known) or codes_in_labels(codes, known)) if codes.isdisjoint(known) else {}:
        first = min(changes)
        table.findings.notice(
            Kind.CODES, f"In {table.name}, a location such as {quoted(first)} is read as {quoted(changes[first])}."
        )
        table = recoded(table, "location", changes)
    if not unwanted.isdisjoint(codes):
        rows = np.fromiter(map(unwanted.__contains__, table.peek_codes("location").values), dtype=bool)
        table.leave_out(rows, ELSEWHERE)
        said = f"Left out {counted(table.count(rows), 'row')} of {table.name} in locations that were not asked for"
        table.findings.notice(
            Kind.ROWS, f"{said}, also from the stock after put-away: {some(sorted(unwanted & codes))}."
        )
    _mention_filtered_stock(table, known)
    return table


def _mention_filtered_stock(table: Table, known: set[str]) -> None:
    """Damaged stock that a filter leaves out still takes its slots."""
    for part in table.parts:
        gone = part.unwanted
        if (
            gone
            and "location" in gone.columns
            and (freed := sorted(known.intersection(gone.columns["location"].cells)))
        ):
            by_goods = any(k in part.header.filters for name in ("sku", "lot") for k in part.header.found.get(name, ()))
            if by_goods or any(looks_like_status(cell) for k in part.header.filters for cell in gone.cells[k].cells):
                said = f"{part.label}: the rows that were not asked for take slots in {some(freed)}"
                table.findings.warn(Kind.ROWS, f"{said}, which now count as free.")


def _rivals(part: Part) -> list[int]:
    """The positions that may be the location, from the best name to the worst. None where the user has chosen."""
    header = part.header
    if "location" in header.mapped or not header.found.keys() | header.clashes.keys() >= {"location"}:
        return []
    return sorted(
        (k for k, named in header.named.items() if "location" in named and k in part.cells),
        key=lambda k: header.named[k]["location"],
    )


def _with_finest(part: Part, stocked: set[str]) -> Part:
    if len(rivals := _rivals(part)) < 2:
        return part
    values = {k: set(part.cells[k].cells) - {""} for k in rivals}
    first, lines = rivals[0], holds_lines(part.header)
    # In a file of lines every location repeats, and a "Position" may number the lines.
    finer = [k for k in rivals if len(values[k]) > len(values[first]) * (2 if lines else 1)]
    finer = [k for k in finer if not lines or part.header.named[k]["location"] < 2]
    matching = [k for k in rivals if len(values[k]) == len(part.rows) and 2 * len(stocked & values[k]) > len(stocked)]
    if matching and stocked.isdisjoint(values[first]):
        return _with_location(part, matching[0])
    return _with_location(part, max(finer, key=lambda k: len(values[k]))) if finer else part


def _with_matching(part: Part, known: set[str]) -> Part:
    header = part.header
    if "location" in header.mapped or header.slots:
        return part
    # Any column of small numbers matches locations that are numbered, so such a one must be named like a location.
    others = [
        k for k, c in part.cells.items() if header.ignores(k) and not all(map(str.isdecimal, filter(None, c.cells)))
    ]
    shares = {k: _share(part.cells[k], known) for k in (*_rivals(part), *others)}
    best = max(shares, key=shares.__getitem__, default=None)
    now = shares.get(header.found["location"][0], 0) if "location" in header.found else 0
    tied = list(shares.values()).count(max(shares.values(), default=0)) > 1
    return _with_location(part, best) if best is not None and shares[best] > 0.5 > now and not tied else part


def _share(column: CellColumn, known: set[str]) -> float:
    return float(column.matches(known.__contains__).mean()) if len(column.index) else 0.0


def _with_location(part: Part, position: int) -> Part:
    clashes = {name: positions for name, positions in part.header.clashes.items() if name != "location"}
    header = replace(part.header, found=part.header.found | {"location": [position]}, clashes=clashes)
    return replace(part, header=header, unwanted=part.unwanted and replace(part.unwanted, header=header))


def _by_last_part(codes: set[str], known: set[str]) -> dict[str, str]:
    """Odoo writes a location with its parents, "WH/Stock/K-01", in one export and "K-01" in the next."""
    paths = {code for code in codes if code.rpartition("/")[2] in known}
    names = paths or {name for name in known if name.rpartition("/")[2] in codes}
    last = {name.rpartition("/")[2]: name for name in names}
    if len(last) < len(names) or len({name.partition("/")[0] for name in names}) > 1:
        return {}  # They lie in several warehouses.
    return {path: code for code, path in last.items()} if paths else last
