"""Orders keep the user's codes and dates."""

from dataclasses import replace

import pandas as pd
import pytest

from ssa_mip import generate, read_warehouse, write_warehouse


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
