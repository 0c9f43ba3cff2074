"""Which column is which."""

import pytest

from ssa_mip import read_warehouse
from tests.tables.goods import inbound, ordered


def test_columns_can_be_named_joined_ignored_and_filled(folder):
    """`columns` and `defaults` work for one table or for all."""
    path = folder(inbound="Style,Size,Boxes\nshoe,9,3\n", skus="sku,class\nmug,big\n")
    columns = {"inbound.sku": "style+size", "quantity": "Boxes", "class": ""}
    warehouse = read_warehouse(path, columns=columns, defaults={"per_slot": 2})
    assert (inbound(warehouse), warehouse.items.tolist()) == ({"shoe-9": 3}, [0, 2])


def test_a_named_column_must_exist(folder, problems):
    """A slip in the option does not fall back on another column."""
    assert "has a column 'Artcle'" in problems(folder(), columns={"sku": "Artcle"})[0]
    assert "no column 'Artcle' for stock.sku" in problems(folder(), columns={"stock.sku": "Artcle"})[0]


@pytest.mark.parametrize(
    "header",
    [
        "Order Reference,Order Lines/Product,Order Lines/Quantity",
        "Auftragsreferenz,Auftragspositionen/Produkt,Auftragspositionen/Menge",
        "Référence de commande,Lignes de commande/Produit,Lignes de commande/Quantité",
        "Sales Order,Item Code (Items),Quantity (Items)",
        "order,order_line/product_id,order_line/product_uom_qty",
    ],
)
def test_the_fields_of_an_orders_lines_are_found_by_their_last_part(roomy, header):
    warehouse = read_warehouse(roomy(orders=f"{header}\nS1,MUG,5\nS2,PAN,3\n"))
    assert (ordered(warehouse), warehouse.warnings) == ([("S1", "MUG", 5), ("S2", "PAN", 3)], ())


def test_one_notice_names_all_the_columns_of_a_file_with_other_names(roomy):
    notices = read_warehouse(roomy(stock="Bin Code,Item No.,quantity\nA,MUG,2\n")).notices
    assert [notice for notice in notices if "read as" in notice] == [
        "In stock, the column 'Bin Code' is read as location, 'Item No.' as sku."
    ]
