"""Orders keep the user's codes and dates, and come in time order."""

from dataclasses import replace

import pandas as pd
import pytest

from ssa_mip import generate, read_warehouse, write_warehouse
from tests.tables.goods import noted, ordered


def read(folder, dates):
    warehouse = generate(aisles=2, skus=4)
    write_warehouse(replace(warehouse, orders=None), folder)
    lines = pd.DataFrame({"order": ["late", "early"], "sku": warehouse.skus[0], "date": dates})
    return read_warehouse(folder, orders=lines)


@pytest.mark.parametrize(
    "dates",
    [("2024-02-13", "2024-01-31"), ("13.02.2024", "31.01.2024"), ("20240213", "20240131"), ("45335", "45322")],
)
def test_dates_are_kept_in_every_notation_and_survive_writing(tmp_path, dates):
    write_warehouse(read(tmp_path / "first", dates), tmp_path / "second")
    orders = read_warehouse(tmp_path / "second").orders
    assert orders.codes == ("early", "late")
    assert orders.dates.astype("datetime64[D]").astype(str).tolist() == ["2024-01-31", "2024-02-13"]


@pytest.mark.parametrize("dates", [("2", "1"), ("01/03/2024", "01/02/2024"), ("", "2024-01-31")])
def test_doubtful_dates_sort_the_orders_and_are_not_kept(tmp_path, dates):
    orders = read(tmp_path, dates).orders
    assert (orders.codes, orders.dates) == (("early", "late"), None)


@pytest.mark.parametrize(
    ("first", "second", "skus"),
    [("2024-02-01", "2024-01-02", [1, 0]), ("01.02.2024", "02.01.2024", [1, 0]), ("01/02/2024", "02/01/2024", [0, 1])],
)
def test_orders_are_sorted_by_date_unless_that_is_in_doubt(folder, first, second, skus):
    """Doubtful dates keep the file's order, with a notice."""
    warehouse = read_warehouse(folder(orders=f"order,sku,date\n1,mug,{first}\n2,pan,{second}\n"))
    assert (warehouse.orders.sku.tolist(), noted(warehouse, "day or the month first")) == (skus, skus == [0, 1])


@pytest.mark.parametrize("dates", [("13022024", "31012024"), ("1022024", "31012024"), ("02132024", "01312024")])
def test_dates_of_digits_alone_sort_as_dates(tmp_path, dates):
    assert read(tmp_path, dates).orders.codes == ("early", "late")


def test_a_column_that_may_be_the_date_or_the_quantity_is_suggested(roomy):
    path = roomy(orders="order,sku,Promised Date,Picked Qty\nS2,MUG,2024-02-02,3\nS1,PAN,2024-01-01,2\n")
    options = [option for notice in read_warehouse(path).notices for option in notice.options]
    columns = {name: title for option in options for name, title in option.value.items()}
    assert ordered(read_warehouse(path, columns=columns)) == [("S1", "PAN", 2), ("S2", "MUG", 3)]


@pytest.mark.parametrize(
    "dates", [("2024-01-31", "0001-01-01"), ("31.01.2024", "01.01.0001"), ("9999-12-31", "2024-01-31")]
)
def test_the_years_that_stand_for_no_date_come_first_or_last(tmp_path, dates):
    orders = read(tmp_path, dates).orders
    assert (orders.codes, orders.dates) == (("early", "late"), None)
