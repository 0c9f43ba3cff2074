"""Packs and pieces are never added up in silence."""

import pytest

from ssa_mip import read_warehouse
from tests.tables.goods import inbound, warned


@pytest.mark.parametrize(("unit", "pieces"), [("Pack of 6", 13), ("Dozens", 25), ("Karton à 10", 21), ("6er Pack", 13)])
def test_a_pack_that_names_its_size_is_counted_in_pieces(roomy, unit, pieces):
    warehouse = read_warehouse(roomy(inbound=f"sku,quantity,UoM\nMUG,2,{unit}\nMUG,1,Units\n"))
    assert (inbound(warehouse), warehouse.warnings) == ({"MUG": pieces}, ())


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"inbound": "sku,quantity,ME\nMUG,2,KAR\nMUG,1,ST\n"}, "'KAR' in inbound and 'ST' in inbound"),
        ({"inbound": "sku,quantity,Egység\nMUG,2,doboz\nMUG,1,db\n"}, "'doboz' in inbound and 'db' in inbound"),
        (
            {"inbound": "sku,quantity,unit\nMUG,2,BOX\n", "stock": "location,sku,quantity,unit\nA,MUG,2,EA\n"},
            "'EA' in stock and 'BOX' in inbound",
        ),
    ],
)
def test_two_units_of_one_sku_are_a_warning(roomy, tables, words):
    warned(read_warehouse(roomy(**tables)), words)


@pytest.mark.parametrize(
    "tables",
    [
        {"inbound": "sku,quantity,unit\nMUG,2,Box\n"},
        {"inbound": "sku,Qty (cases)\nMUG,2\n"},
        {"inbound": "sku,quantity,Pack Size\nMUG,2,6\n"},
        {"skus": "sku,Case qty\nMUG,6\nPAN,1\nLID,1\n"},
    ],
)
def test_packs_that_may_be_meant_are_a_warning_that_its_options_end(roomy, tables):
    path = roomy(**tables)
    options = warned(read_warehouse(path), "piece")
    assert {read_warehouse(path, **option).warnings for option in options} == {()}
