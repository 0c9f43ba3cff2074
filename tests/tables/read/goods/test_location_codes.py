"""The column whose values are the locations holds the bins."""

import pytest

from ssa_mip import read_warehouse
from tests.tables.goods import STOCK, stocked, warned


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Location,Bin Number", "North,{}"),
        ("Location,Fach", "North,{}"),
        ("Warehouse", "{}"),
        ("Location", "WH/Stock/{}"),
        ("Location", "[{}] Shelf"),
        ("Location", "{} - ACME"),
    ],
)
def test_stock_finds_its_bins(roomy, header, cells):
    rows = "".join(f"{cells.format(at)},{sku},{n}\n" for (at, sku), n in STOCK.items())
    assert stocked(read_warehouse(roomy(stock=f"{header},sku,quantity\n{rows}"))) == STOCK


def test_a_site_is_not_the_location_where_a_finer_column_is(roomy):
    path = roomy(locations="Location,Bin Number,x,y,capacity\nNorth,A,0,1,9\nNorth,B,0,3,9\nNorth,C,4,1,9\n")
    assert stocked(read_warehouse(path)) == STOCK


def test_a_filter_that_frees_occupied_slots_is_a_warning(roomy):
    path = roomy(stock="location,sku,quantity,state\nA,MUG,2,Good\nB,PAN,3,Damaged\n")
    warned(read_warehouse(path, where={"stock.state": "Good"}), "take slots in 'B', which now count as free")
