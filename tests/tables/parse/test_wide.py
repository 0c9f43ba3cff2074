"""Tables with a column for each slot or size."""

import pytest

from ssa_mip import read_warehouse
from tests.tables.goods import inbound, warned


def test_one_column_per_slot_is_stock_or_inbound(folder):
    """Each cell is a full slot, and the columns give the capacity."""
    path = folder(locations="location,x,y\nA,0,1\nB,0,3\n", stock="bin,s1,s2,s3\nA,mug,pan,mug\nB,,pan,\n")
    warehouse = read_warehouse(path, defaults={"per_slot": 10})
    assert (warehouse.stock.tolist(), warehouse.free.tolist()) == ([[0, 0, 20], [0, 1, 10], [1, 1, 10]], [0, 2])
    emptied = read_warehouse(path, stock="", inbound="stock.csv", defaults={"per_slot": 10})
    assert (inbound(emptied), emptied.free.tolist()) == ({"mug": 20, "pan": 20}, [3, 3])


@pytest.mark.parametrize(
    ("titles", "sizes"), [("Size 38,Size 39", ["38", "39"]), ("Gr. 40,Gr. 41", ["40", "41"]), ("M,XL", ["M", "XL"])]
)
def test_quantities_by_size_are_skus_of_one_style(roomy, titles, sizes):
    warehouse = read_warehouse(roomy(inbound=f"Style,{titles}\nBOOT,2,3\n", stock=None))
    warned(warehouse, "quantities by size")
    assert inbound(warehouse) == {f"BOOT-{sizes[0]}": 2, f"BOOT-{sizes[1]}": 3}
