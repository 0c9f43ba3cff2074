"""Tables written as people and their systems write them, with none of the product's code."""

import csv
import io
from dataclasses import dataclass

import openpyxl
import pandas as pd
from hypothesis import strategies as st

NAMES = {
    "location": ["location", "Bin", "Location Name", "LGPLA", "Bin location", "WarehouseLocationId"],
    "sku": ["sku", "Item Code", "Product code", "ITEMNUMBER", "StockCode"],
    "quantity": ["quantity", "Qty", "Actual Quantity", "Physical QOH", "PCS"],
    "x": ["x", "X_CORD", "x (m)"],
    "y": ["y", "Y_CORD", "y (m)"],
    "aisle": ["aisle", "WarehouseAisleId"],
    "bay": ["bay", "STACK", "RackId"],
    "capacity": ["capacity", "MAX_CAPA", "Slots"],
    "order": ["order", "OrderNumber", "InvoiceNo"],
}


@dataclass(frozen=True)
class Form:
    container: str
    separator: str
    comma: bool
    encoding: str
    newline: str
    quote_all: bool
    padding: str
    title: bool
    empty_rows: bool
    float_counts: bool
    pairs: bool
    case: str
    naming: int
    rotation: int
    extra_column: bool


forms = st.builds(
    Form,
    container=st.sampled_from(["csv", "csv", "csv", "workbook", "workbooks", "frames"]),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    padding=st.sampled_from(["", " ", "   "]),
    case=st.sampled_from(["strip", "upper", "lower", "title"]),
    naming=st.integers(0, 29),
    rotation=st.integers(0, 9),
)


def write(tables, form, folder):
    """Write {name: list of dicts, or a floor's list of lists}. Returns the keywords for `read_warehouse`."""
    grids = {name: rows if name == "floor" else _grid(rows, form) for name, rows in tables.items() if rows}
    cased = getattr(str, form.case)
    if form.container == "frames":
        frames = {name: pd.DataFrame(grid[1:], columns=grid[0]) for name, grid in grids.items()}
        return frames | ({"floor": pd.DataFrame(grids["floor"])} if "floor" in grids else {})
    grids = {name: _decorated(name, grid, form) for name, grid in grids.items()}
    if form.container == "workbook":
        save_book({cased(name): grid for name, grid in grids.items()}, folder / "warehouse.xlsx")
        return {"path": folder / "warehouse.xlsx"}
    for name, grid in grids.items():
        if form.container == "workbooks":
            save_book({"Sheet1": grid}, folder / cased(f"{name}.xlsx"))
        else:
            (folder / cased(f"{name}.csv")).write_bytes(_text(grid, form).encode(form.encoding))
    return {"path": folder}


def save_book(sheets, path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, grid in sheets.items():
        sheet = book.create_sheet(name)
        for row, cells in enumerate(grid, 1):
            for column, value in enumerate(cells, 1):
                cell = sheet.cell(row, column, None if value == "" else value)
                if value and isinstance(value, str):
                    cell.data_type = "s"
    book.save(path)


def _grid(rows, form):
    rows = [dict(row) for row in rows]
    for row in rows:
        if form.pairs and "x" in row:
            x, y = row.pop("x"), row.pop("y")
            row["Coord"] = f"({x}; {y})".replace(".", ",") if form.comma else f"[{x}, {y}]"
        if form.float_counts:
            row.update({name: float(value) for name, value in row.items() if isinstance(value, int)})
        if form.extra_column:
            row["Remark"] = 'say "hi",\nthen; go'
    columns = list(rows[0])
    columns = columns[form.rotation % len(columns) :] + columns[: form.rotation % len(columns)]
    names = [NAMES.get(column, [column]) for column in columns]
    header = [getattr(str, form.case)(known[form.naming % len(known)]) for known in names]
    return [header, *([row[column] for column in columns] for row in rows)]


def _decorated(name, grid, form):
    grid = [[f"{form.padding}{c}{form.padding}" if isinstance(c, str) else c for c in cells] for cells in grid]
    if form.empty_rows and name != "floor":
        grid = [*grid[:2], [], [""] * len(grid[0]), *grid[2:], []]
    return [["Export of 31 December"], [], *grid] if form.title else grid


def _text(grid, form):
    def written(cell):
        if isinstance(cell, float):
            return str(cell).replace(".", "," if form.comma else ".")
        return "" if cell is None else cell

    text, quoting = io.StringIO(), csv.QUOTE_ALL if form.quote_all else csv.QUOTE_MINIMAL
    csv.writer(text, delimiter=form.separator, quoting=quoting, lineterminator="\r\n").writerows(
        [map(written, cells) for cells in grid]
    )
    return text.getvalue().replace("\r\n", form.newline)
