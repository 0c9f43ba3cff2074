"""Cells that stand on the first line only."""

import pytest

from ssa_mip import read_warehouse
from tests.tables.goods import inbound, ordered, stocked, warned


def test_an_orders_number_date_and_status_hold_for_all_its_lines(roomy):
    text = "order,date,status,sku\nS3,2024-03-03,Sold,MUG\n,,,PAN\nS2,2024-02-02,Cancelled,MUG\n,,,LID\n"
    warehouse = read_warehouse(roomy(orders=text + "S1,2024-01-01,Sold,LID\n"))
    assert (ordered(warehouse), warehouse.warnings) == ([("S1", "LID", 1), ("S3", "MUG", 1), ("S3", "PAN", 1)], ())


def test_so_does_a_receipts_status(roomy):
    text = "Receipt,Status,Product,Quantity\nIN1,Ready,MUG,5\n,,PAN,2\nIN2,Cancelled,LID,4\n,,MUG,1\n"
    assert inbound(read_warehouse(roomy(inbound=text))) == {"MUG": 5, "PAN": 2}


def test_a_location_on_the_first_line_is_filled_in_with_a_warning(roomy):
    warehouse = read_warehouse(roomy(stock="location,sku,quantity\nA,MUG,1\n,PAN,2\nB,MUG,3\n,LID,4\n"))
    warned(warehouse, "taken from the row above")
    assert stocked(warehouse) == {("A", "MUG"): 1, ("A", "PAN"): 2, ("B", "MUG"): 3, ("B", "LID"): 4}


@pytest.mark.parametrize(("title", "loose"), [("Tote No", 0), ("tote", 3)])
def test_an_empty_tote_is_the_one_above_except_in_our_own_tables(roomy, title, loose):
    warehouse = read_warehouse(roomy(inbound=f"{title},sku,quantity\nT1,MUG,5\n,PAN,2\nT2,LID,4\n,MUG,1\n"))
    assert warehouse.delivery[warehouse.delivery[:, 2] == 0, 3].sum() == loose
    assert len(warehouse.warnings) == (not loose)


def test_a_ditto_mark_is_the_cell_above(roomy):
    warehouse = read_warehouse(roomy(orders='order,sku\nS1,MUG\n〃,PAN\nS2,""""\n'))
    assert ordered(warehouse) == [("S1", "MUG", 1), ("S1", "PAN", 1), ("S2", "PAN", 1)]
