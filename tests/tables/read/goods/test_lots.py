"""Lots and totes that take more slots than there are."""

from ssa_mip import read_warehouse
from tests.tables.goods import warned

ONE_SLOT = "location,x,y\nA,0,1\nB,0,3\nC,4,1\n"


def test_lots_that_overfill_most_locations_are_left_out(roomy):
    path = roomy(locations=ONE_SLOT, stock="location,sku,quantity,lot\nA,MUG,1,a\nA,MUG,1,b\n", inbound=None)
    warehouse = read_warehouse(path, defaults={"per_slot": 9})
    (off,) = warned(warehouse, "Left out the lots")
    assert (warehouse.lots, warehouse.used.tolist()) == (("",), [1, 0, 0])
    assert read_warehouse(path, defaults={"per_slot": 9}, **off).warnings == ()


def test_totes_that_leave_too_few_slots_are_named(roomy):
    path = roomy(locations=ONE_SLOT, stock=None, inbound="sku,quantity,tote\nMUG,1,a\nMUG,1,b\nMUG,1,c\nMUG,1,d\n")
    (off,) = warned(read_warehouse(path, defaults={"per_slot": 9}), "4 items of 1, for 3 free slots")
    assert read_warehouse(path, defaults={"per_slot": 9}, **off).items.tolist() == [1]
