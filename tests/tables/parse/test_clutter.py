"""Rows that are there for the eye are no data."""

import pytest

from ssa_mip import read_warehouse
from tests.tables.goods import DELIVERY, inbound, warned


@pytest.mark.parametrize(
    "text",
    [
        "sku,quantity,\nMUG,5,\nPAN,2,\nsku,quantity,Page 2\nLID,4,\n",
        "sku,quantity\nMUG,5\nPAN,2\nSKU,Quantity\nLID,4\n",
        "Receipts 1/2\nsku,quantity\nMUG,5\nSeite 1 von 2\nReceipts 2/2\nsku,quantity\nPAN,2\nLID,4\n",
        "sku,quantity\n-----,-----\nMUG,5\nPAN,2\nLID,4\n\n(3 rows affected)\n",
        "sku,quantity\nMUG,5\nPAN,2\nLID,4\nPrinted by Ada on 3 May\n*** End of report ***\n",
        "```csv\nsku,quantity\nMUG,5\nPAN,2\nLID,4\n```\n",
    ],
)
def test_headings_and_remarks_hide_no_row_and_add_none(roomy, text):
    warehouse = read_warehouse(roomy(inbound=text))
    assert (inbound(warehouse), warehouse.warnings) == (DELIVERY, ())


def test_a_second_header_in_another_order_is_one_problem(roomy, problems):
    (problem,) = problems(roomy(inbound="sku,quantity\n4711,5\nquantity,sku\n4,4712\n"), skip_bad_rows=True)
    assert problem.startswith("inbound.csv, row 3: here is another header")


def test_data_above_the_header_is_a_warning(roomy):
    warned(read_warehouse(roomy(inbound="MUG,5\nsku,quantity\nPAN,2\n")), "row 1 looks like data")
