"""How much each SKU counts."""

from ssa_mip import read_warehouse
from tests.tables.goods import noted


def test_weights_count_order_lines_without_cancellations_and_returns(folder):
    """An SKU that nobody ordered gets the smallest weight, and the user is told."""
    lines = "1,mug,5,\n2,mug,1,\n3,mug,1,\n3,lid,1,\n4,lid,1,\nC5,mug,-1,\n6,pan,1,Cancelled\n7,pan,0,\n"
    warehouse = read_warehouse(folder(orders="order,sku,quantity,status\n" + lines))
    assert (warehouse.skus, warehouse.weights.tolist()) == (("mug", "pan"), [3, 2])
    assert noted(warehouse, "3 lines cancelled")
    assert noted(warehouse, "smallest weight, 2: 'pan'")


def test_weights_in_skus_come_before_orders(folder):
    """An SKU that the table lacks gets its smallest positive weight."""
    path = folder(skus="sku,weight\nmug,9\nlid,0\ncup,4\n", orders="order,sku\n1,pan\n")
    assert read_warehouse(path).weights.tolist() == [9, 4]


def test_abc_classes_of_styles_weigh_their_sizes_on_request(folder):
    """The column is suggested, and used only when it is named."""
    path = folder(stock=None, inbound="sku,qty\nboot;9,1\nclog;7,1\n", skus="Reference;ABC\nboot;A\nclog;B\n")
    plain = read_warehouse(path)
    assert (plain.weights.tolist(), noted(plain, "columns={'weight': 'ABC'}")) == ([1, 1], True)
    assert read_warehouse(path, columns={"weight": "ABC"}).weights.tolist() == [16, 4]
