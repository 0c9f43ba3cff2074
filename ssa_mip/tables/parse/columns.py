"""Where the cells of a table's column come from in one file, and what the user should know about that."""

from functools import partial

from ssa_mip.tables.findings import Findings
from ssa_mip.tables.options import ReadOptions
from ssa_mip.tables.parse.cells import Fault
from ssa_mip.tables.parse.header import resembling
from ssa_mip.tables.parse.notation import split_pair
from ssa_mip.tables.parse.numbers import customary_mark, first_unclear, marks_shown, parse
from ssa_mip.tables.parse.part import CellColumn, Part, constant
from ssa_mip.tables.schema import COUNTS, NUMERIC, PAIRS, RANKS, key
from ssa_models.arrays import Array
from ssa_models.notices import Kind, Message, Option
from ssa_models.wording import quoted, some


def source_of(part: Part, column: str) -> str | None:
    """The column that holds this one: itself, or a pair of coordinates."""
    found = part.header.found
    pair = next((pair for pair, names in PAIRS.items() if column in names and pair in found), None)
    return column if column in found and pair not in part.header.mapped else pair


def cells_of(part: Part, table: str, column: str, options: ReadOptions) -> CellColumn:
    source = source_of(part, column)
    cells, index = part.columns[source] if source else constant("", len(part.rows))
    if source in PAIRS:
        cells = [_coordinate(cell, PAIRS[source].index(column)) for cell in cells]
    if (default := options.default(table, column)) is not None:
        cells = [cell or default for cell in cells]
    return CellColumn(cells, index)


def numbers_of(
    part: Part, table: str, column: str, options: ReadOptions, least: float, whole: bool
) -> tuple[Array, Array, Array]:
    """Per cell its value and its fault, and per row its cell."""
    cells, index = cells_of(part, table, column, options)
    return *parse(column, cells, least, whole, partial(_decimal_mark, part, table, column, options)), index


def mention_source(
    part: Part, table: str, column: str, required: bool, options: ReadOptions, findings: Findings
) -> None:
    header, source = part.header, source_of(part, column)
    row = None if part.is_frame else header.index + 1
    clash = next((c for c in header.clashes if c == column or column in PAIRS.get(c, ())), None)
    if source is None and clash:
        names = [header.cells[k] for k in header.clashes[clash]]
        cause = f"the columns {some(names)} could each be {clash}; rename one, or use "
        findings.problem(part.label, Message(cause, Option("columns", {f"{table}.{clash}": "HEADER"})), row)
    elif source is None and required and options.default(table, column) is None and len(part.rows):
        cause = f"there is no {column} column among {some(filter(None, header.cells), 12)}; name it with "
        likely = resembling(header, column)
        fix = Option("columns", {f"{table}.{column}": likely[0] if len(likely) == 1 else "HEADER"})
        findings.problem(part.label, Message(cause, fix), row)
    elif source:
        _mention_other_names(part, table, findings)
    if source and options.decimal and column in NUMERIC:
        _mention_other_mark(part, table, column, options, findings)
    elif source and column == "quantity" and not options.decimal:
        _mention_thousands(part, table, options, findings)


def _mention_other_names(part: Part, table: str, findings: Findings) -> None:
    """One notice for all the columns of a file that go by another name than ours."""
    header, marks = part.header, ("sku", "order", "status") if table == "locations" else ()
    names = [name for name in sorted(header.found, key=header.found.__getitem__) if name not in marks]
    titles = {name: header.title(name) for name in names if name not in (*header.mapped, *part.made)}
    if other := [(quoted(title), name) for name, title in titles.items() if RANKS[name].get(key(title)) != 0]:
        further = "".join(f", {title} as {name}" for title, name in other[1:])
        findings.notice(Kind.COLUMNS, f"In {table}, the column {other[0][0]} is read as {other[0][1]}{further}.")


def _mention_thousands(part: Part, table: str, options: ReadOptions, findings: Findings) -> None:
    """Only custom says that a quantity of 1.200 is a fraction, where no other cell shows the decimal mark."""
    cells = cells_of(part, table, "quantity", options).cells
    cell = first_unclear([cell for cell in cells if not cell.isdecimal() and not cell.endswith("000")])
    if cell and not _marks_in(part, table, "quantity", options):
        mark = _decimal_mark(part, table, "quantity", options)
        if mark and mark in cell:
            other = Option("decimal", "," if mark == "." else ".")
            said = f"{part.label}: the quantity {cell} is read as a fraction. If it is {cell.replace(mark, '')}, use "
            findings.warn(Kind.UNITS, said, other, "; if not, ", Option("decimal", mark), ".")


def _mention_other_mark(part: Part, table: str, column: str, options: ReadOptions, findings: Findings) -> None:
    cell = first_unclear(cells_of(part, table, column, options).cells)
    if cell and (mark := _decimal_mark(part, table, column, options)) != options.decimal:
        said = (
            f"{part.label}: the {column} {cell} is read with the decimal mark {mark!r}, which fits this file, despite "
        )
        findings.warn(Kind.UNITS, said, Option("decimal", options.decimal), ".")


def _decimal_mark(part: Part, table: str, column: str, options: ReadOptions) -> str | None:
    """The decimal mark for cells such as 1,234: as their column shows, else as their file does, else by custom."""
    cells = cells_of(part, table, column, options).cells
    if shown := _marks_in(part, table, column, options):
        return shown.pop() if len(shown) == 1 else options.decimal
    mark = customary_mark(cells, part.separator, column in COUNTS)
    # Lengths in a plain CSV file keep their points where a decimal comma was named for the sake of another file.
    return mark if (mark, part.separator) == (".", ",") and column not in COUNTS else options.decimal or mark


def _marks_in(part: Part, table: str, column: str, options: ReadOptions) -> set[str]:
    """The decimal marks that the column shows, or else its file."""
    own = marks_shown(cells_of(part, table, column, options).cells)
    return own or marks_shown([cell for name in NUMERIC for cell in cells_of(part, table, name, options).cells])


def _coordinate(cell: str, axis: int) -> str:
    if not cell or isinstance(cell, Fault):
        return cell
    pair = split_pair(cell)
    return pair[axis] if pair else Fault(f"in {quoted(cell)}, which is not a pair of coordinates such as (1.5, 20)")
