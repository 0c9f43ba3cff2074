"""What `write_warehouse` writes is read back as it was."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ssa_mip import read_warehouse, write_warehouse


@pytest.mark.parametrize("name", ["clean", "clean.xlsx"])
def test_rules_lots_totes_and_pending_goods_survive(tmp_path, name):
    example = Path(__file__).parents[3] / "examples" / "mezzanine"
    stock = pd.read_csv(example / "stock.csv", dtype=str)
    waiting = ~stock.sku.isin(pd.read_csv(example / "inbound.csv").sku)
    first = read_warehouse(example, stock=stock[~waiting], pending=stock[waiting])
    write_warehouse(first, tmp_path / name)
    second = read_warehouse(tmp_path / name, strict=True)
    assert min(len(first.pending), len(first.lots), len(first.totes)) > 1
    for field in ("skus", "lots", "totes", "stock_lots", "pending", "delivery", "per_slot", "weights", "free"):
        assert np.array_equal(getattr(first, field), getattr(second, field)), field
    for rule, values in vars(first.rules).items():
        assert np.array_equal(values, getattr(second.rules, rule)), rule
    assert np.array_equal(first.instance.distance, second.instance.distance)
