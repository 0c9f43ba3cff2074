"""Numbers as people write them."""

import pytest

from ssa_mip import read_warehouse
from tests.tables.goods import inbound, stocked, warned


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nsku;quantity\nmug;1200\npan;2\n",
        'sku,quantity\nmug,"1,200"\npan,2\n',
        "sku;quantity\nmug;1.200\npan;2\n",
        "sku;quantity\nmug;1.200,00\npan;2,00\n",
        "sku;quantity\nmug;1\u00a0200\npan;2\n",
        "sku,quantity\nmug,1.2E3\npan,2.0\n",
        "sku,quantity\nmug,1200\npan,2\nTotal,1202\n",
        "sku,quantity\nmug,1000\nsku,quantity\npan,2\nmug,200\nlid,0\n",
        "Plant,North\nPrinted,today\n\nQty (pcs),Text,Item No.,\n1200,,mug,\n2,,pan,",
    ],
)
def test_ways_to_write_one_delivery(folder, text):
    """Thousands marks, totals, repeated headers, repeated rows and export details change nothing."""
    assert inbound(read_warehouse(folder(inbound=text))) == {"mug": 1200, "pan": 2}


def test_a_number_that_could_be_either_is_refused_until_an_option_decides(folder, problems):
    """1,234 between tabs may have a thousands mark or a decimal comma."""
    path = folder(skus="sku\tweight\nmug\t1,234\npan\t2\n")
    assert problems(path) == [
        "skus.csv, row 2: weight 1,234 may be 1.234 or 1234; say which with decimal='.' or decimal=','"
    ]
    assert [read_warehouse(path, decimal=mark).weights[0] for mark in ".,"] == [1234, 1.234]


@pytest.mark.parametrize(("mark", "text"), [(",", "1.000"), (".", '"1,000"')])
def test_the_named_decimal_mark_decides_every_count(roomy, mark, text):
    path = roomy(inbound=f"sku,quantity\nMUG,{text}\n", skus=f"sku,per_slot\nMUG,{text}\n")
    warehouse = read_warehouse(path, decimal=mark)
    assert (inbound(warehouse), warehouse.items.sum(), warehouse.warnings) == ({"MUG": 1000}, 1, ())


def test_a_fraction_that_may_be_thousands_is_a_warning(roomy):
    """Each of the two options settles it."""
    path = roomy(stock=[["location", "sku", "quantity"], ["A", "MUG", "1.200"]], skus="sku,per_slot\nMUG,100\n")
    settled = [read_warehouse(path, **option) for option in warned(read_warehouse(path), "1.200 is read as a fraction")]
    assert [(stocked(one)["A", "MUG"], one.warnings) for one in settled] == [(1200, ()), (2, ())]
