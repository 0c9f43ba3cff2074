"""One SKU under several spellings."""

import pytest

from ssa_mip import read_warehouse
from tests.tables.goods import DELIVERY, STOCK, inbound, stocked, warned


@pytest.mark.parametrize(
    "label", ["[{}] Red one", "{}: Red one", "{} - Red one", "Red one ({})", "Red one [{}]", "Kitchen : {}"]
)
@pytest.mark.parametrize("table", ["stock", "inbound"])
def test_a_code_with_its_name_is_that_code(roomy, table, label):
    pieces = {sku: n for (_, sku), n in STOCK.items()} if table == "stock" else DELIVERY
    rows = "".join(f"{at},{label.format(sku)},{n}\n" for at, (sku, n) in zip("ABC", pieces.items(), strict=True))
    warehouse = read_warehouse(roomy(**{table: "location,sku,quantity\n" + rows}))
    assert (inbound(warehouse), stocked(warehouse), warehouse.warnings) == (DELIVERY, STOCK, ())


def test_variants_of_an_sku_stay_apart(roomy):
    warehouse = read_warehouse(roomy(inbound="sku,quantity\nMUG - Red,1\nMUG - Blue,2\nPAN,5\n"))
    assert (inbound(warehouse), warehouse.warnings) == ({"MUG - Red": 1, "MUG - Blue": 2, "PAN": 5}, ())


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"inbound": "sku,quantity\nMUG - Red,1\nPAN,2\nLID,5\n"}, "If the first is 'MUG'"),
        ({"inbound": "sku,quantity\n4711,1\n4712,2\n"}, "No SKU of inbound, such as '4711', is among those of stock"),
        ({"orders": "order,sku\n1,4711\n2,4712\n"}, "No SKU of orders"),
        ({"orders": "order,sku\n1,MUG\n2,pan\n"}, "'pan' in orders, and 'PAN' among the goods"),
        ({"skus": "sku,per_slot\nMUG,2\nＰＡＮ,2\n"}, "in skus, and 'PAN' among the goods"),
        ({"inbound": "sku,quantity\nMUG,6\nPAN,2\nAverage,4\n"}, "look like rows of totals"),
        ({"inbound": "sku,quantity\nMUG,1\nGrÃ¶ÃŸe,2\n"}, "once opened in another encoding"),
    ],
)
def test_a_doubtful_code_is_one_warning(roomy, tables, words):
    warned(read_warehouse(roomy(**tables)), words)


def test_a_delivery_of_new_skus_that_the_catalogue_knows_is_no_doubt(roomy):
    new = "".join(f"NEW{k},1\n" for k in range(9))
    assert read_warehouse(roomy(inbound=f"sku,quantity\n{new}", skus=f"sku,weight\nMUG,1\n{new}")).warnings == ()
