import shutil

import pandas as pd
import pytest

from ssa_mip import generate, write_warehouse
from tests.picking.baskets import with_families

pytestmark = pytest.mark.usefixtures("clock")


def test_the_walking_saved_comes_first_and_no_gap_is_shown(cli):
    """With a speed it is also given in hours a week, and with a cart the put-away tours are counted."""
    write_warehouse(with_families(), "shop")
    run = cli("solve shop --goal walking --time-limit 3 --speed 1 --cart 10 --out plan.csv")
    assert (run.code, run.out.split("  ")[0]) == (0, "Walking saved")
    assert "hours, in 140 orders, which is a week" in run.out
    assert "100 orders that the planner had not seen" in run.out
    assert "Put-away tours" in run.out
    assert "gap" not in (run.out + run.err).lower()


def test_without_orders_the_saving_is_said_to_be_on_generated_ones(cli):
    write_warehouse(generate(aisles=3, skus=30), "plain")
    figures = cli("solve plain --goal walking --time-limit 3 --batch 2 --json").figures
    assert figures["walking_orders_generated"]
    assert figures["walking_saved_low"] < figures["walking_saved"] < figures["walking_saved_high"]


def test_moves_writes_the_list_the_curve_and_the_report(cli, tmp_path):
    write_warehouse(with_families(fill=0.9, refill=0), "shop")
    run = cli("moves shop --max 20 --time-limit 3 --out moves.csv --report moves.html")
    rows = pd.read_csv("moves.csv")
    assert (run.code, list(rows)) == (0, ["step", "sku", "from", "to", "quantity", "saving"])
    assert 0 < len(rows) <= 20
    assert "days at 20 orders a day" in run.out
    assert run.out.splitlines()[-1].split()[0] == str(len(rows))
    assert "A crew can stop after any step" in (tmp_path / "moves.html").read_text(encoding="utf-8")


def test_solve_advises_unless_it_is_told_not_to(cli):
    """The advice changes nothing in the list."""
    write_warehouse(generate(aisles=5, skus=60, fill=0.2, refill=0.3, orders=900, lines=(1, 3)), "roomy")
    line = "solve roomy --method random --time-limit 50 --out plan.csv"
    assert "or more with --goal walking" in cli(line).out
    shutil.copy("plan.csv", "advised.csv")
    assert "Advice" not in cli(f"{line} --no-advice").out
    assert pd.read_csv("plan.csv").equals(pd.read_csv("advised.csv"))
