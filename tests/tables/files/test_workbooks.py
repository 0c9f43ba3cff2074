"""What a workbook shows is what is read."""

import datetime

import openpyxl
import pandas as pd
import pytest

from ssa_mip import read_warehouse
from tests.tables.goods import DELIVERY, inbound, warned


def test_workbook_cells_that_lost_their_value_are_refused(folder, problems):
    """Codes that Excel made dates or rounded, errors and formulas without a result each name their row."""
    path, book = folder(inbound=None), openpyxl.Workbook()
    for row in [("sku", "quantity"), (datetime.date(2024, 3, 1), 1), (1e17, 1), ("a", "#N/A"), ("b", "=1+1"), (7, 1)]:
        book.active.append(row)
    book.save(path / "inbound.xlsx")
    causes = ["row 2: sku '2024-03-01", "row 3: sku '1e+17' is a number too long", "row 4: quantity is the error #N/A"]
    for problem, cause in zip(problems(path), [*causes, "row 5: quantity is a formula"], strict=True):
        assert cause in problem


def test_a_merged_cell_counts_in_each_of_its_rows(folder):
    """A location merged down over its SKUs holds them all."""
    path, book = folder(stock=None), openpyxl.Workbook()
    for row in [("Bin", "SKU", "Qty"), ("B", "mug", 1), (None, "pan", 1)]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(path / "Stock.XLSX")
    assert read_warehouse(path).stock.tolist() == [[1, 0, 1], [1, 1, 1]]


def book_of(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.mark.parametrize(
    ("value", "form", "code"),
    [(7, "000", "007"), (1234, "00-00", "12-34"), (5, '"P"0000', "P0005"), (1.1, "0.00", "1.10"), (47, "0.00", "47")],
)
def test_a_code_is_what_its_cell_shows(roomy, value, form, code):
    """A quantity in the same format stays a number."""
    path, book = roomy(inbound=None, stock=None), book_of(("sku", "quantity"), (value, 12))
    book.active["A2"].number_format = book.active["B2"].number_format = form
    book.save(path / "inbound.xlsx")
    assert inbound(read_warehouse(path)) == {code: 12}


def test_a_long_number_in_the_format_of_a_time_is_named(roomy, problems):
    path, book = roomy(inbound=None), book_of(("sku", "quantity"), (4006381333931, 1))
    book.active["A2"].number_format = "[h]:mm"
    book.save(path / "inbound.xlsx")
    assert "row 2: column 1 holds 4006381333931 in the format of a time" in problems(path)[0]


@pytest.mark.parametrize("result", [0, 6])
def test_a_formula_counts_only_if_it_was_calculated(roomy, problems, result):
    """A program that cannot calculate saves 0."""
    path = roomy(inbound=None)
    with pd.ExcelWriter(path / "inbound.xlsx", engine="xlsxwriter") as writer:
        pd.DataFrame({"sku": ["MUG", "PAN"], "quantity": [1, 2]}).to_excel(writer, index=False)
        writer.sheets["Sheet1"].write_formula("B2", "=2*3", None, result)
    if result:
        assert inbound(read_warehouse(path)) == {"MUG": 6, "PAN": 2}
    else:
        assert "row 2: quantity is a formula without a saved result" in problems(path)[0]


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_never_wins_over_a_visible_one(roomy, state):
    """Not even by its name. It is read when it is asked for."""
    path, book = roomy(inbound=None), book_of(("Item", "Qty"), ("MUG", 3))
    old = book.create_sheet("inbound")
    old.append(("sku", "quantity"))
    old.append(("PAN", 9))
    old.sheet_state = state
    book.save(path / "inbound.xlsx")
    assert inbound(read_warehouse(path)) == {"MUG": 3}
    assert inbound(read_warehouse(path, inbound="inbound.xlsx#inbound")) == {"PAN": 9}


@pytest.mark.parametrize(("dimensions", "which", "words"), [("row", 3, "row 3: hidden"), ("column", "B", "is hidden")])
def test_hidden_rows_and_columns_are_read_with_a_warning(roomy, dimensions, which, words):
    path, book = roomy(inbound=None), book_of(("sku", "quantity"), *DELIVERY.items())
    getattr(book.active, f"{dimensions}_dimensions")[which].hidden = True
    book.save(path / "inbound.xlsx")
    warehouse = read_warehouse(path)
    warned(warehouse, words)
    assert inbound(warehouse) == DELIVERY


@pytest.mark.parametrize(("second", "pieces", "warnings"), [("MUG", {"MUG": 4}, 0), ("PAN", {"MUG": 4, "PAN": 4}, 1)])
def test_a_merged_quantity_counts_once_for_each_sku(roomy, second, pieces, warnings):
    path, book = roomy(inbound=None), book_of(("sku", "quantity", "note"), ("MUG", 4, "red"), (second, None, "blue"))
    book.active.merge_cells("B2:B3")
    book.save(path / "inbound.xlsx")
    warehouse = read_warehouse(path)
    assert (inbound(warehouse), len(warehouse.warnings)) == (pieces, warnings)
