from dataclasses import replace

import pytest

from benchmarks import real_orders
from ssa_mip import put_away_list, solve, write_warehouse
from tests.picking.baskets import family_orders, with_families


@pytest.mark.usefixtures("clock")
@pytest.mark.filterwarnings("ignore::ssa_models.errors.ResultWarning")
def test_the_benchmark_measures_every_plan_on_the_later_orders(tmp_path, capsys, monkeypatch):
    """On orders of families, the walking goal and the moves save clearly."""
    warehouse, folder, later, baseline = with_families(refill=0.8), *(tmp_path / n for n in ("shop", "later", "a.csv"))
    write_warehouse(warehouse, folder)
    write_warehouse(replace(warehouse, orders=family_orders(96, 200, seed=1)), later)
    put_away_list(warehouse, solve(warehouse, "random")).to_csv(baseline, index=False)
    monkeypatch.setattr(real_orders.ssa_mip, "solve", lambda warehouse: solve(warehouse, "greedy"))
    real_orders.main([str(folder), str(later / "orders.csv"), str(baseline), "--scale", "0.03"])
    saved = [float(line.split("|")[3].strip(" %")) for line in capsys.readouterr().out.splitlines()[-5:]]
    assert min(saved[2:]) > 5
