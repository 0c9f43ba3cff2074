"""What a folder's other files could be."""

import pytest

from ssa_mip import InputError, read_warehouse
from tests.tables.goods import inbound


def test_a_folder_of_exports_says_what_its_files_could_be(tmp_path, problems):
    """The suggestion goes by columns, and leaves out what fits no table."""
    files = {"bins": 'Bin;Where\nA;"(0, 1)"\n', "lines": "Order No,Item\n1,mug\n", "staff": "name\nAda\n"}
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    assert "'bins.csv' could be locations\n    'lines.csv' could be orders\n" in problems(tmp_path)[0]


def test_the_suggested_tables_are_ready_to_use(tmp_path):
    """Sales could be a delivery too, but another file is that. Decimal commas are no coordinates."""
    files = {
        "Bins": "Storage Bin;Volume (l)\nA-1;80\nA-2;80\nB-1;80\nB-2;80\n",
        "Items": "Item No.;Unit volume (l);Gross weight (kg);per_slot\n001;1,06;0,12;4\n002;0,77;0,07;4\n",
        "Receipts": "Item No.;Quantity\n001;4\n",
        "Sales": "Order No.;Item No.;Quantity\nS1;002;1\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    with pytest.raises(InputError) as caught:
        read_warehouse(tmp_path)
    tables = caught.value.problems[0].cause.options[-1].value
    assert tables == {"locations": "Bins.csv", "skus": "Items.csv", "inbound": "Receipts.csv", "orders": "Sales.csv"}
    assert inbound(read_warehouse(tmp_path, **tables, code_pattern="{aisle}-{bay}")) == {"001": 4}
