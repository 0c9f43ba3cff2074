"""Files that are not Unicode."""

import pytest

from ssa_mip import read_warehouse
from tests.tables.goods import inbound, noted


@pytest.mark.parametrize(
    ("encoding", "code"), [("cp1252", "Größe"), ("cp1251", "Кружка большая"), ("cp932", "こーひー")]
)
def test_old_encodings_are_read_and_named(folder, encoding, code):
    """A guessed encoding comes with a notice."""
    warehouse = read_warehouse(folder(inbound=f"sku,quantity\n{code},1\n".encode(encoding)))
    assert inbound(warehouse) == {code: 1}
    assert noted(warehouse, "is not UTF-8")


def test_a_named_encoding_is_used(folder):
    """It applies to the files that are not Unicode."""
    path = folder(inbound="sku,quantity\nŁyżka,1\n".encode("iso8859-2"), stock="location,sku,quantity\nA,Łyżka,1\n")
    assert read_warehouse(path, encoding="iso8859-2").skus == ("Łyżka",)


@pytest.mark.parametrize(
    ("encoding", "codes"),
    [("cp1250", ["Śruba", "Gwóźdź", "Łańcuch", "Żarówka"]), ("cp1251", ["Ёж", "Чайник большой", "Кружка", "Ложка"])],
)
@pytest.mark.parametrize("stock_is_old", [True, False])
def test_the_files_of_one_warehouse_share_a_guess(folder, encoding, codes, stock_is_old):
    """One short word is too little to guess from, but it must be the word of the other table."""
    stock = "location,sku,quantity\n" + "".join(f"{at},{code},1\n" for at, code in zip("ABCD", codes, strict=True))
    delivery = f"sku,quantity\n{codes[0]},1\n".encode(encoding)
    warehouse = read_warehouse(folder(stock=stock.encode(encoding if stock_is_old else "utf-8"), inbound=delivery))
    assert (len(warehouse.skus), warehouse.warnings) == (4, ())
    assert stock_is_old or inbound(warehouse) == {codes[0]: 1}
