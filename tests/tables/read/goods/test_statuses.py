"""Whether a line counts."""

import pytest

from ssa_mip import read_warehouse
from tests.tables.goods import inbound, stocked, warned


@pytest.mark.parametrize("status", ["Cancelled", "canceled", "Storniert", "Annulé", "Order cancelled", "90 - Void"])
def test_a_cancelled_line_is_not_put_away(roomy, status):
    warehouse = read_warehouse(roomy(inbound=f"sku,quantity,Status\nMUG,5,Ready\nPAN,2,{status}\nLID,1,Waiting\n"))
    assert (inbound(warehouse), warehouse.warnings) == ({"MUG": 5, "LID": 1}, ())


@pytest.mark.parametrize(
    ("title", "good", "odd"),
    [
        ("Status", "Open", "Draft"),
        ("Status", "Open", "Done"),
        ("Status", "Open", "Törölve"),
        ("Status", "Open", "Partially cancelled"),
        ("Check", "Passed", "Damaged"),
        ("Deletion Indicator", "", "L"),
        ("Active", "TRUE", "FALSE"),
        ("docstatus", "1", "2"),
    ],
)
def test_a_doubtful_status_is_a_warning_with_an_option_for_each_meaning(roomy, title, good, odd):
    path = roomy(inbound=f"sku,quantity,{title}\nMUG,5,{good}\nPAN,2,{odd}\n")
    settled = [read_warehouse(path, **option) for option in warned(read_warehouse(path), f"{title!r} is {odd!r}")]
    assert [(inbound(one), one.warnings) for one in settled] == [({"MUG": 5}, ()), ({"MUG": 5, "PAN": 2}, ())]


def test_two_sites_in_one_table_are_a_warning(roomy):
    path = roomy(stock="Plant,location,sku,quantity\n1000,A,MUG,2\n2000,A,PAN,3\n")
    one, _ = warned(read_warehouse(path), "'Plant' names several sites")
    assert stocked(read_warehouse(path, **one)) == {("A", "MUG"): 2}


def test_a_category_or_a_supplier_is_no_status(roomy):
    path = roomy(inbound="sku,quantity,Category,Supplier\nMUG,5,Scrapbooks,Holding AG\nPAN,2,Kitchen,Acme\n")
    assert read_warehouse(path).warnings == ()
