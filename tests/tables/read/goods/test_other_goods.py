"""`with_goods`: the same building with other goods."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ssa_mip
from ssa_mip import InputError, generate, put_away_list, read_warehouse
from tests.tables.goods import DELIVERY, STOCK, inbound, stocked, warned

MEZZANINE = Path(__file__).parents[4] / "examples" / "mezzanine"


def frame(**pieces):
    return pd.DataFrame({"sku": list(pieces), "quantity": list(pieces.values())})


def assert_same(first, second):
    assert (first.skus, first.lots, first.totes, first.warnings) == (second.skus, second.lots, second.totes, ())
    for name in ("stock_lots", "pending", "delivery", "weights", "per_slot", "free"):
        assert np.array_equal(getattr(first, name), getattr(second, name)), name
    assert np.array_equal(first.rules.sku_volume, second.rules.sku_volume)
    assert first.rules.sku_apart == second.rules.sku_apart
    assert np.array_equal(first.instance.stock_distance, second.instance.stock_distance)
    assert np.array_equal(first.orders.sku, second.orders.sku)


@pytest.mark.parametrize("seed", range(4))
def test_it_gives_what_reading_the_same_tables_gives(seed, monkeypatch):
    """Also for SKUs that the first warehouse did not hold, and with no distance computed again."""
    rng = np.random.default_rng(seed)
    stock, delivery = (pd.read_csv(MEZZANINE / f"{name}.csv", dtype=str) for name in ("stock", "inbound"))
    first = read_warehouse(MEZZANINE, stock=stock[:9], inbound=delivery[:3])
    rows = stock.sample(frac=0.8, random_state=rng)
    tables = {"stock": rows[5:], "pending": rows[:5], "inbound": delivery[~delivery.sku.isin(rows.sku[:5])]}
    expected = read_warehouse(MEZZANINE, **tables)
    assert expected.instance
    assert first.instance
    monkeypatch.setattr(type(first.layout), "distances", None)
    assert_same(first.with_goods(**tables), expected)


def test_a_table_that_is_not_given_stays_and_an_empty_name_clears_it(roomy):
    waiting = read_warehouse(roomy()).with_goods(pending=frame(CUP=2).assign(location="D"))
    changed = waiting.with_goods(inbound=frame(PAN=1))
    assert (inbound(changed), stocked(changed)) == ({"PAN": 1}, STOCK | {("D", "CUP"): 2})
    cleared = changed.with_goods(pending="")
    assert (cleared.skus, stocked(cleared), inbound(waiting)) == (("LID", "MUG", "PAN"), STOCK, DELIVERY)


def test_a_put_away_list_serves_as_pending_goods():
    warehouse = read_warehouse(MEZZANINE)
    result = ssa_mip.solve(warehouse, "search", iterations=10)
    later = warehouse.with_goods(inbound="", pending=put_away_list(warehouse, result))
    assert np.array_equal(later.stock_lots, warehouse.after(result).stock_lots)


def test_the_goods_are_checked(roomy):
    warehouse = read_warehouse(roomy())
    with pytest.raises(InputError, match="the stock data frame, row 0: location 'Z' is not in locations"):
        warehouse.with_goods(stock=frame(MUG=1).assign(location="Z"))
    warned(warehouse.with_goods(pending=frame(CUP=51).assign(location="D")), "over the capacity of 1 location")
    with pytest.raises(InputError, match="differ only in letter case"):
        read_warehouse(roomy(), strict=True).with_goods(inbound=frame(mug=1))


def test_an_sku_of_the_catalogue_is_never_taken_for_a_total(roomy):
    warehouse = read_warehouse(roomy(skus="sku,per_slot\nMUG,1\nTeapot,2\n"))
    changed = warehouse.with_goods(inbound=frame(MUG=1, PAN=2, LID=3, Teapot=6))
    assert (changed.items.tolist(), changed.warnings) == ([3, 1, 2, 3], ())


def test_a_generated_warehouse_takes_other_goods_too():
    warehouse = generate(aisles=2, skus=5)
    changed = warehouse.with_goods(inbound=frame(NEW=2))
    assert (inbound(changed), stocked(changed)) == ({"NEW": 2}, stocked(warehouse))
