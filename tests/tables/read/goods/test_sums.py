"""Rows that hold the sum of their neighbours, without a word that we know."""

import pytest

from ssa_mip import read_warehouse
from tests.tables.goods import DELIVERY, inbound, warned


@pytest.mark.parametrize(
    "rows",
    [
        "MUG,5\nPAN,2\nLID,4\nKopsumma,11\n",
        "Heild,11\nMUG,5\nPAN,2\nLID,4\n",
        "MUG,5\nPAN,2\nLID,4\nTotal (3 items),11\n",
    ]
    + ["Kitchen,7\nMUG,5\nPAN,2\nOther,4\nLID,4\n"],
)
def test_a_word_among_codes_is_left_out_with_a_warning(roomy, rows):
    warehouse = read_warehouse(roomy(inbound="sku,quantity\n" + rows))
    warned(warehouse, "left out as a total")
    assert inbound(warehouse) == DELIVERY


def test_a_code_like_the_others_stays_with_a_warning(roomy):
    path = roomy(inbound="sku,quantity\nMUG,5\nPAN,2\nLID,4\nALL,11\n")
    (option,) = warned(read_warehouse(path), "but is read as an SKU")
    assert inbound(read_warehouse(path, **option)) == DELIVERY


def test_subtotals_under_the_skus_own_code_are_a_warning(roomy):
    warned(read_warehouse(roomy(inbound="sku,quantity\nMUG,5\nMUG,3\nMUG,2\nPAN,2\nPAN,2\n")), "rows 2, 5")


def test_a_known_sku_is_goods_whatever_its_quantity(roomy):
    assert read_warehouse(roomy(inbound="sku,quantity\nMUG,5\nPAN,2\nLID,7\n")).warnings == ()


@pytest.mark.parametrize("rows", ["MUG,1\nPAN,2\nNEW,3\n", "MUG,2\nMUG,1\nMUG,1\nPAN,1\nPAN,1\n"])
def test_small_numbers_add_up_by_chance(roomy, rows):
    assert read_warehouse(roomy(inbound="sku,quantity\n" + rows)).warnings == ()
