"""Rows that sum up others, and say so, are no goods."""

import pytest

from ssa_mip import read_warehouse
from tests.tables.goods import DELIVERY, STOCK, inbound, ordered, stocked, warned


@pytest.mark.parametrize(
    "text",
    [
        "Product,Quantity\nMUG (2),5\nMUG,3\nMUG,2\nPAN (1),2\nPAN,2\nLID (1),4\nLID,4\n",
        "Quantity,Product\n5,MUG (2)\n3,MUG\n2,MUG\n2,PAN (1)\n2,PAN\n4,LID (1)\n4,LID\n",
        "Product,Quantity\nTotal,11\nKitchen (2),7\nMUG,5\nPAN,2\nOther (1),4\nLID,4\n",
        "Vendor,Product,Quantity\nAcme (2),,7\nAcme,MUG,5\nAcme,PAN,2\nBolt (1),,4\nBolt,LID,4\n",
        "Product,Quantity\nAll (3),11\n  Cups (1),5\nMUG,5\n  Pots (2),6\nPAN,2\nLID,4\n",
        "sku,quantity\nMUG,3\nMUG,2\nMUG Ergebnis,5\nPAN,2\nPAN Ergebnis,2\nLID,4\nLID Ergebnis,4\nGesamtergebnis,11\n",
        "sku;quantity\nMUG;5\nPAN;2\nÜbertrag;7\nsku;quantity\nÜbertrag;7\nLID;4\nSumme;11\n",
        "sku,quantity\nMUG,5\nPAN,2\nLID,4\n,11\n",
        "Product,Quantity\nKitchen (2),7\nMUG,5\nPAN,2\nOther (1),4\nLID,4\nTotal,11\n",
        *(f"sku,quantity\nMUG,5\nPAN,2\nLID,4\n{word},11\n" for word in ("Somme", "Razem:", "Итого", "合计", "**")),
    ],
)
def test_groups_and_totals_are_left_out(roomy, text):
    warehouse = read_warehouse(roomy(inbound=text))
    assert (inbound(warehouse), warehouse.warnings) == (DELIVERY, ())


def test_they_are_left_out_of_stock_and_orders_too(roomy):
    stock = "Location,Product,Quantity\nA (1),,2\nA,MUG,2\nB (1),,3\nB,PAN,3\nC (1),,4\nC,LID,4\n"
    warehouse = read_warehouse(roomy(stock=stock, orders="order,sku,quantity\nS1,MUG,2\nS2,PAN,3\nTotaal,,5\n"))
    assert (stocked(warehouse), ordered(warehouse)) == (STOCK, [("S1", "MUG", 2), ("S2", "PAN", 3)])


@pytest.mark.parametrize("last", ["Total,,,200,40", "Total,8,8,200,40", "Kopsumma,,,200,", "Kopsumma,8,8,200,40"])
def test_a_total_is_no_location(roomy, last):
    rows = "location,x,y,capacity,max_skus\nA,0,1,50,10\nB,0,3,50,10\nC,4,1,50,10\nD,4,3,50,10\n"
    assert read_warehouse(roomy(locations=rows + last)).locations == ("A", "B", "C", "D")


def test_a_location_whose_capacity_is_the_sum_by_chance_stays(roomy):
    rows = "location,x,y,capacity\nA,0,1,10\nB,0,3,10\nC,4,1,10\nBulk,4,3,30\n"
    assert read_warehouse(roomy(locations=rows)).locations[-1] == "Bulk"


def test_a_folded_group_stands_for_its_goods_with_a_warning(roomy):
    warehouse = read_warehouse(roomy(inbound="Product,Quantity\nMUG (2),5\nMUG,3\nMUG,2\nPAN (1),2\nLID (3),4\n"))
    warned(warehouse, "rows 5, 6: this looks like the heading of a folded group")
    assert inbound(warehouse) == DELIVERY


def test_a_total_that_does_not_add_up_is_a_warning(roomy):
    warned(read_warehouse(roomy(inbound="site,sku,quantity\nN,MUG,5\nN,PAN,2\nTotal,,70\n")), "Are rows missing")


def test_a_count_in_a_name_makes_no_group(roomy):
    warehouse = read_warehouse(roomy(inbound="sku,quantity\nNails (2),9\nMUG,5\nPAN,2\n"))
    assert (inbound(warehouse), warehouse.warnings) == ({"Nails (2)": 9, "MUG": 5, "PAN": 2}, ())
