"""Rows that are there twice count twice, with a warning."""

import pytest

from ssa_mip import read_warehouse
from tests.tables.goods import stocked, warned

ROWS = "location,sku,quantity\nA,MUG,2\nB,PAN,3\nC,LID,4\n"


def test_a_list_that_was_pasted_or_downloaded_again(roomy):
    warned(read_warehouse(roomy(stock=ROWS + ROWS)), "from row 6 on")
    warned(read_warehouse(roomy(export1=ROWS, export2=ROWS), stock="export*.csv"), "hold the same rows")


@pytest.mark.parametrize("title", ["Date", "Snapshot date", "Stichtag"])
def test_the_stock_of_several_days(roomy, title):
    path = roomy(stock=f"{title},location,sku,quantity\nMon,A,MUG,2\nMon,B,PAN,3\nTue,A,MUG,1\nTue,B,PAN,3\n")
    last, _ = warned(read_warehouse(path), f"several values of {title!r}")
    assert stocked(read_warehouse(path, **last)) == {("A", "MUG"): 1, ("B", "PAN"): 3}


def test_stock_that_came_on_several_days_is_no_doubt(roomy):
    path = roomy(stock="Incoming Date,location,sku,quantity\nMon,A,MUG,2\nMon,B,PAN,3\nTue,A,MUG,1\nTue,B,PAN,3\n")
    assert read_warehouse(path).warnings == ()
