"""In any mix of awkward forms, the pieces read are the pieces written, or a warning or an error names the cause."""

import random
from collections import Counter

import pytest

from ssa_mip import InputError, read_warehouse
from tests.tables.awkward import FORMS, SKUS, draw_export, save
from tests.tables.goods import inbound, stocked

RUNS = 80


def outcome(folder, table, seed):
    rng = random.Random(seed)
    export, pieces = draw_export(rng, placed=table == "stock")
    forms = [form for form in FORMS if rng.random() < 0.3]
    causes = list(filter(None, [form(export, rng) for form in forms]))
    path = folder(stock=None, inbound=None, skus="sku,per_slot\n" + "".join(f"{sku},9999\n" for sku in SKUS))
    (path / f"{table}.xlsx").unlink(missing_ok=True)
    save(export, rng, path / f"{table}.csv")
    try:
        warehouse = read_warehouse(path)
        said = " ".join(warehouse.warnings)
        if (stocked if table == "stock" else inbound)(warehouse) == pieces:
            assert causes or not said, (seed, [form.__name__ for form in forms])
            return "right"
    except InputError as error:
        said = str(error)
    assert any(cause in said for cause in causes), (seed, [form.__name__ for form in forms], said)
    return "named"


@pytest.mark.parametrize("table", ["stock", "inbound"])
def test_no_mix_is_misread_in_silence(roomy, table):
    """A mix of clear forms gives no warning, and many others are read rightly too."""
    outcomes = Counter(outcome(roomy, table, seed) for seed in range(RUNS))
    assert outcomes["right"] > RUNS / 3
    assert outcomes["named"] > 0
