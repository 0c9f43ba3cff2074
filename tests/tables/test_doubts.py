"""Input that can be read, but is probably not what was meant, is never read in silence."""

import csv
import re

import pandas as pd
import pytest

from ssa_mip import read_warehouse, write_table

NUMBERED = "location,aisle,bay\nDock,0,0\nA,1,1\nB,1,2\nC,2,1\n"


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"inbound": "sku,quantity\n4.00638E+12,1\n1E3,1\n"}, "'4.00638E+12'. They look like numbers"),
        ({"inbound": "sku,quantity\n#N/A,1\nNA,1\n"}, "'#N/A'. They look like a spreadsheet's errors"),
        ({"inbound": "sku,quantity\npan,1\npan Total,1\nTotal,5\n"}, "'Total', 'pan Total'. They look like rows"),
        ({"inbound": "sku,quantity\nBOOT;10,1\nBOOT;10.0,1\n"}, "different SKUs: 'BOOT;10', 'BOOT;10.0'"),
        ({"skus": "Item Code,Weight\nmug,0.3\npan,2.5\n"}, "If it is a mass"),
        ({"locations": NUMBERED, "walkways": None}, "aisle and bay are both 0 for 1 location: 'Dock'"),
        ({"locations": "location,x,y\nDock,0,0\nA,1,1\nB,1,3\nC,4,1\n"}, "x and y are both 0 for 1 location: 'Dock'"),
        ({"locations": "location,x,y,class\nA,0,1,\n", "skus": "sku,class\nmug,2\n"}, "classes restrict nothing"),
        ({"floor": ".,A,.,B\n\n.,C,.,D\n", "walkways": None}, "row 2 is empty"),
    ],
)
def test_a_likely_slip_gets_a_notice(folder, tables, words):
    """It names what was found."""
    assert words in " ".join(read_warehouse(folder(**tables)).notices)


def test_sound_tables_raise_no_doubt(folder):
    """A location may stand at the origin of a grid, and a code may hold the word total."""
    locations = "location,x,y\nA,0,0\nB,0,3\nC,4,0\nD,4,3\n"
    skus = "sku,weight\nmug,1\nTOTAL-5W30,2\n"
    warehouse = read_warehouse(folder(locations=locations, inbound="sku,quantity\nTOTAL-5W30,1\n", skus=skus))
    assert [notice.split()[0] for notice in warehouse.notices] == ["Distances"]


def test_skipped_stock_is_said_to_be_missing_afterwards(folder):
    """The stock after put-away is the next run's input, so the loss would last."""
    warehouse = read_warehouse(folder(stock="location,sku,quantity\nDock,mug,7\n"), skip_bad_rows=True)
    assert "1 bad row of stock, also from the stock after put-away" in " ".join(warehouse.notices)


def test_no_formula_starts_where_a_spreadsheet_splits_at_semicolons(folder):
    """The codes still come back as they were."""
    codes = ["=1;=2", "a;'=1", "a;=1+1;", "b;@x", "boot;10"]
    path = folder() / "inbound.csv"
    write_table(pd.DataFrame({"quantity": 1, "sku": codes}), path)
    cells = [cell for row in csv.reader(path.read_text().splitlines(), delimiter=";") for cell in row]
    assert [cell for cell in cells if re.match("[=+@-]", cell)] == []
    assert read_warehouse(path.parent).skus == (*codes, "mug")
