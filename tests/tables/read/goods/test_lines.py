"""Stock, inbound and pending goods, with their lots and totes."""

import pytest

from ssa_mip import read_warehouse
from tests.tables.goods import DELIVERY, STOCK, inbound, stocked, warned


def test_fractions_of_stock_take_their_slots(roomy):
    """Rows of the same goods are rounded together."""
    path = roomy(stock="location,sku,quantity\nA,MUG,5.001\nB,PAN,0.5\nB,PAN,1.5\n", skus="sku,per_slot\nMUG,5\n")
    warehouse = read_warehouse(path)
    assert (stocked(warehouse), warehouse.used.tolist()) == ({("A", "MUG"): 6, ("B", "PAN"): 2}, [2, 2, 0, 0])
    assert warehouse.warnings == ()


def test_each_lot_and_tote_makes_items_of_its_own(roomy):
    text = "sku,quantity,Batch,LPN\nMUG,5,L1,T1\nMUG,2,L1,T1\nMUG,1,L1,T2\nMUG,1,,T2\n"
    warehouse = read_warehouse(roomy(inbound=text, stock=None), defaults={"per_slot": 4})
    rows = [(warehouse.lots[lot], warehouse.totes[tote], n) for _, lot, tote, n in warehouse.delivery.tolist()]
    assert (rows, warehouse.items.tolist()) == ([("", "T2", 1), ("L1", "T1", 7), ("L1", "T2", 1)], [4])


@pytest.mark.parametrize(
    ("title", "cells", "words"),
    [("Charge", ("4.50", "3.20"), "holds amounts"), ("Lot/Serial Number", ("S1", "S2"), "serial numbers")],
)
def test_fees_and_serial_numbers_are_no_lots(roomy, title, cells, words):
    warehouse = read_warehouse(roomy(inbound=f"sku,quantity,{title}\nMUG,1,{cells[0]}\nMUG,1,{cells[1]}\n"))
    warned(warehouse, words)
    assert (warehouse.lots, inbound(warehouse)) == (("",), {"MUG": 2})


def test_pending_goods_count_as_stock(roomy):
    warehouse = read_warehouse(roomy(pending="sku,location,quantity\nCUP,D,7\n"))
    assert (stocked(warehouse), warehouse.free[3], warehouse.warnings) == (STOCK | {("D", "CUP"): 7}, 43, ())


def test_pending_goods_are_never_taken_off_the_inbound_ones(roomy):
    warehouse = read_warehouse(roomy(pending="sku,location,quantity\nMUG,D,5\n"))
    warned(warehouse, "Both pending and inbound, and counted twice if they are the same goods: 'MUG'")
    assert inbound(warehouse) == DELIVERY


@pytest.mark.parametrize("text", ["", "invoice,customer\n1,Ada\n", "order,sku,quantity\n1,MUG,3\n"])
def test_a_pending_file_about_something_else_is_left_out_unless_it_is_named(roomy, problems, text):
    path = roomy(pending=text)
    warehouse = read_warehouse(path)
    off = warned(warehouse, "Left out the pending table")[-1]
    assert (stocked(warehouse), read_warehouse(path, **off).warnings) == (STOCK, ())
    assert problems(path, pending="pending.csv")[0].startswith("pending.csv")


def test_quantities_on_another_scale_are_a_warning(roomy):
    path = roomy(inbound="sku,quantity\nMUG,5000\nPAN,2000\n", skus="sku,per_slot\nMUG,1000\nPAN,1000\n")
    warned(read_warehouse(path), "every quantity is a whole thousand")
