"""Codes are text."""

from ssa_mip import read_warehouse
from tests.tables.goods import inbound, noted


def test_codes_are_text(folder):
    """007, 7, 1E3 and NA are four SKUs, and the user hears of those that look alike."""
    warehouse = read_warehouse(folder(inbound='sku,quantity\n007,1\n7,2\n1E3,3\nNA,4\n="08",5\n', stock=None))
    assert inbound(warehouse) == {"007": 1, "7": 2, "1E3": 3, "NA": 4, "08": 5}
    assert noted(warehouse, "'007', '7'")
