"""Bad rows are left out only on request."""

import pytest

from ssa_mip import InputError, read_warehouse
from tests.tables.goods import inbound, noted, warned


def test_bad_lines_are_left_out_only_on_request(folder, problems):
    """The error offers it, and a notice counts them. A missing column or an overfull location is still an error."""
    stock = "location,sku,quantity\nA,mug,1\nB,mug,-3\nDock,lid,1\n,cup,1\n"
    path = folder(stock=stock, inbound="sku,quantity\npan,2\npan,-1\npan,n/a\n", orders="order,sku\n1,pan\n,mug\n")
    with pytest.raises(InputError, match="use skip_bad_rows=True"):
        read_warehouse(path, stock="")
    warehouse = read_warehouse(path, skip_bad_rows=True)
    assert (warehouse.skus, warehouse.stock.tolist(), inbound(warehouse)) == (("mug", "pan"), [[0, 0, 1]], {"pan": 2})
    assert (warehouse.orders.sku.tolist(), noted(warehouse, "Left out 2 bad rows of inbound")) == ([1], True)
    assert len(problems(folder(stock=stock + "A,mug,5\n", inbound="sku\npan\n"), skip_bad_rows=True)) == 2


def test_skipped_stock_is_said_to_be_missing_afterwards(folder):
    """The stock after put-away is the next run's input, so the loss would last."""
    warehouse = read_warehouse(folder(stock="location,sku,quantity\nDock,mug,7\n"), skip_bad_rows=True)
    assert "1 bad row of stock, also from the stock after put-away" in " ".join(warehouse.notices)


@pytest.mark.parametrize("stock", ["A,MUG,2\nB,PAN,some\n", "X,MUG,2\nY,PAN,3\nZ,LID,4\n"])
def test_skipping_is_neither_advised_nor_silent_where_it_frees_slots(roomy, stock):
    path = roomy(stock="location,sku,quantity\n" + stock)
    with pytest.raises(InputError) as caught:
        read_warehouse(path)
    assert "skip_bad_rows" not in str(caught.value)
    warned(read_warehouse(path, skip_bad_rows=True), "of stock")


def test_a_row_with_a_column_for_each_slot_counts_once(roomy):
    path = roomy(stock="bin,s1,s2,s3\nA,MUG,PAN,LID\nDock,MUG,MUG,MUG\nB,MUG,PAN,LID\n")
    warned(read_warehouse(path, skip_bad_rows=True), "Left out 1 bad row of stock")
