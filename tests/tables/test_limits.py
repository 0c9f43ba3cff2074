"""Input beyond the limits is refused before it fills the memory."""

import tracemalloc
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from ssa_mip import read_warehouse, write_table
from ssa_mip.tables import limits
from tests.tables.forms import save_book


@pytest.fixture
def refusal(problems):
    """The first problem of a reading that must allocate less than 10 MB."""

    def read(path):
        tracemalloc.start()
        try:
            first = problems(path)[0]
            assert tracemalloc.get_traced_memory()[1] < 10_000_000
        finally:
            tracemalloc.stop()
        return first

    return read


def test_the_manual_states_the_limits():
    """Every limit appears there with its value, and they admit 500,000 locations and 5 million order lines."""
    manual = (Path(__file__).parents[2] / "docs" / "tables.md").read_text(encoding="utf-8")
    values = [*limits.ROWS.values(), *(v for name, v in vars(limits).items() if name.isupper() and name != "ROWS")]
    assert [value for value in values if f"{value:,.0f} " not in manual] == []
    assert limits.ROWS["locations"] >= 500_000
    assert limits.ROWS["orders"] >= 5_000_000


def test_one_location_too_many(folder, refusal):
    """The rows are counted without being kept."""
    rows = "".join(f"{k},0,1\n" for k in range(limits.ROWS["locations"] + 2))
    assert "more rows than the limit of 500,000" in refusal(folder(locations="location,x,y\n" + rows))


@pytest.mark.parametrize("container", ["file", "two files", "workbook"])
def test_a_row_limit_is_exact(folder, problems, monkeypatch, container):
    """A table at the limit is read, and one row more is refused, however the rows are stored."""
    monkeypatch.setitem(limits.ROWS, "orders", 6)

    def given(rows):
        path = folder(
            a="order,sku\n1,mug\n", b="order,sku\n" + "1,mug\n" * (rows - 1), c="order,sku\n" + "1,mug\n" * rows
        )
        save_book({"orders": [["order", "sku"], *[[1, "mug"]] * rows]}, path / "d.xlsx")
        return {"path": path, "orders": {"file": "c.csv", "two files": "[ab].csv", "workbook": "d.xlsx"}[container]}

    assert len(read_warehouse(**given(6)).orders.sku) == 6
    assert "more rows than the limit of 6" in problems(**given(7))[0]


def test_an_endless_line(folder, refusal):
    """It is never held whole."""
    assert "row 2: a line has more than" in refusal(folder(inbound="sku,quantity\n" + "x" * 20_000_000))


def test_a_file_beyond_the_limit(folder, refusal, monkeypatch):
    """Its size is enough to refuse it."""
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    assert "but the limit is 1,000" in refusal(folder(inbound="sku,quantity\n" + "mug,1\n" * 200))


def test_a_workbook_that_unpacks_beyond_the_limit(folder, refusal, monkeypatch):
    """Nothing of it is unpacked."""
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 15_000_000)
    path = folder(inbound=None)
    save_book({"inbound": [["sku", "quantity"], ["mug", 1]]}, path / "inbound.xlsx")
    with zipfile.ZipFile(path / "inbound.xlsx", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/scan.bmp", bytes(20_000_000))
    assert "the workbook unpacks to 20," in refusal(path)


def test_a_workbook_that_understates_its_size(folder, refusal):
    """The sizes in its directory are checked, not believed."""
    path = folder(inbound=None)
    save_book({"inbound": [["sku", "quantity"], ["mug", 1]]}, path / "inbound.xlsx")
    with zipfile.ZipFile(path / "inbound.xlsx", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", bytes(20_000_000))
        archive.getinfo("xl/more.xml").file_size = 10
    assert "not a whole .xlsx workbook" in refusal(path)


def test_one_long_text_in_many_cells(folder, refusal, monkeypatch):
    """A workbook stores it once, but the loader would copy it for each cell."""
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1_000_000)
    path = folder(inbound=None)
    write_table(pd.DataFrame({"sku": ["x" * 30_000] * 50, "quantity": 1}), path / "inbound.xlsx")
    assert "row 35: the sheet's text unpacks to more than" in refusal(path)


def test_a_stray_cell_in_the_far_corner_of_a_sheet(folder, refusal):
    """The 17 billion empty cells before it are not allocated."""
    path, book = folder(inbound=None), openpyxl.Workbook()
    book.active.append(["sku", "quantity"])
    book.active["XFD1048576"] = "oops"
    book.save(path / "inbound.xlsx")
    assert "delete stray cells" in refusal(path)


def test_too_many_items_or_distances(folder, problems, monkeypatch):
    """Small files can ask for large arrays."""
    assert "is per_slot missing?" in problems(folder(inbound="sku,quantity\nmug,999999999\n"))[0]
    monkeypatch.setattr(limits, "DISTANCES", 20)
    assert "the limit is 5" in problems(folder(), points=6)[0]
    monkeypatch.setattr(limits, "SPREAD_DISTANCES", 12)
    assert len(read_warehouse(folder(points=None)).point_xy) == 3


def test_rows_with_one_fault_are_listed_up_to_a_limit(folder, problems):
    """The rest are counted."""
    found = problems(folder(inbound="sku,quantity\n" + "mug,x\nmug,1\n" * (limits.PROBLEMS + 51)))
    assert (len(found), found[-1].endswith("likewise 50 more rows")) == (limits.PROBLEMS + 1, True)
