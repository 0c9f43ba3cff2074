"""Which file, sheet or frame holds each table."""

import pandas as pd
import pytest

from ssa_mip import InputError, read_warehouse
from tests.tables.forms import save_book
from tests.tables.goods import inbound, noted


def test_tables_come_from_patterns_sheets_and_frames(folder):
    """Several sources of one table add up, and a file that two patterns match counts once."""
    path = folder(day1="sku,qty\nmug,1\n", day2="Qty;Item\n2;mug\n")
    save_book({"Mon": [["sku", "qty"], ["mug", 4]], "Tue": [["sku", "qty"], ["mug", 99]]}, path / "week.xlsx")
    frame = pd.DataFrame({"quantity": [8.0]}, index=pd.Index(["mug"], name="sku"))
    sources = ["day*.csv", path / "day1.csv", "week.xlsx#mon", frame]
    warehouse = read_warehouse(path, inbound=sources, stock="", depot=pd.DataFrame({"x": [4], "y": [0]}))
    assert (inbound(warehouse), len(warehouse.stock), warehouse.depot) == ({"mug": 15}, 0, (4, 0))
    with pytest.raises(InputError, match="say which of its sheets"):
        read_warehouse(path, inbound="week.xlsx")


def test_a_file_with_nearly_a_tables_name_is_mentioned(folder):
    """It is not read."""
    warehouse = read_warehouse(folder(stock=None, stock_2024="location,sku,quantity\nA,mug,1\n"))
    assert len(warehouse.stock) == 0
    assert noted(warehouse, "If 'stock_2024.csv' is one")


def test_a_pattern_passes_over_the_file_that_excel_leaves_beside_an_open_one(roomy):
    path = roomy(inbound=None)
    save_book({"Sheet1": [["sku", "quantity"], ["MUG", 3]]}, path / "monday.xlsx")
    (path / "~$monday.xlsx").write_bytes(b"\x05Admin" + bytes(150))
    assert inbound(read_warehouse(path, inbound="*.xlsx")) == {"MUG": 3}
