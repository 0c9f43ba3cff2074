"""A day's work on the command line: top-up, carts, repairs, and the list in the JSON."""

from pathlib import Path

import pandas as pd

import ssa_mip
from tests.delivery.days import rows_of


def test_a_repair_keeps_the_other_rows_and_lends_its_bound_to_no_other_run(cli):
    pd.read_csv("wh/inbound.csv")[:15].to_csv("wh/inbound.csv", index=False)
    cli("solve wh --method random --cart 10 --out old.csv")
    old, locations = pd.read_csv("old.csv"), pd.read_csv("wh/locations.csv")
    locations["blocked"] = (locations["location"] == old["location"][0]).map({True: "yes", False: "no"})
    locations.to_csv("wh/locations.csv", index=False)
    run = cli("solve wh --keep old.csv --time-limit 1 --out new.csv --save r.npz --report r.html --json")
    assert (run.code, run.figures["restricted"], "row 2, its location is blocked" in run.err) == (0, True, True)
    assert rows_of(old) - rows_of(pd.read_csv("new.csv")) == rows_of(old[old["location"] == old["location"][0]])
    for plan in ("new.csv", "r.npz", "new.csv --keep old.csv"):
        assert cli(f"evaluate wh {plan} --json").figures["objective"] == run.figures["objective"]
    free = cli("solve wh --method greedy --warm-start r.npz --json").figures
    assert ssa_mip.load("r.npz").restricted
    assert free["lower_bound"] <= free["objective"] < run.figures["lower_bound"]


def test_a_list_that_is_still_valid_is_kept_whole(cli):
    cli("solve wh --method random --out old.csv")
    assert cli("solve wh --keep old.csv --out new.csv --json").figures["items"] == 0
    assert Path("new.csv").read_text() == Path("old.csv").read_text()


def test_top_up_reaches_the_list_the_stock_and_evaluate(cli):
    cli("init tiny")
    run = cli("solve tiny --top-up --method greedy --out plan.csv --stock-after after.csv --save r.npz --json")
    assert "Top-up puts 3 pieces into 2 started slots." in run.figures["notices"]
    assert (pd.read_csv("plan.csv")["quantity"].sum(), pd.read_csv("after.csv")["quantity"].sum()) == (72, 83)
    for plan in ("plan.csv", "plan.csv --top-up", "r.npz --top-up"):
        assert cli(f"evaluate tiny {plan} --json").figures["objective"] == run.figures["objective"]


def test_the_json_carries_the_list_unless_a_file_does(cli):
    line = "solve wh --method greedy --json"
    assert "placements" not in cli(f"{line} --out plan.csv").figures
    rows = pd.read_csv("plan.csv").to_dict("records")
    assert cli(line).figures["placements"] == cli(f"{line} --out plan.csv --placements").figures["placements"] == rows


def test_partial_names_all_that_is_left_over(cli):
    Path("wh/inbound.csv").write_text("sku,quantity\n" + "".join(f"NEW{k},1000\n" for k in range(30)))
    answer = cli("solve wh --partial --method matching --out part.csv").out
    assert [k for k in range(30) if f"NEW{k} (" not in answer] == []
    assert "made with --partial" in cli("evaluate wh part.csv").err
    assert cli("evaluate wh part.csv --partial").code == 0


def test_locations_that_volume_limits_show_no_number_of_slots(cli):
    Path("bins").mkdir()
    Path("bins/locations.csv").write_text("location,aisle,bay,volume\nA,1,1,10\nB,1,2,10\nC,2,1,10\n")
    Path("bins/skus.csv").write_text("sku,volume\nMUG,1\n")
    Path("bins/inbound.csv").write_text("sku,quantity\nMUG,2\n")
    assert "2 items into 3 locations limited by volume" in cli("solve bins --method random --location-table l.csv").out
    assert pd.read_csv("l.csv")["free"].isna().all()
    figures = cli("check bins --json").figures
    assert (figures["free_slots"], figures["positions_without_slots"]) == (0, 3)


def test_a_kept_short_item_gives_such_a_location_no_number_of_slots(cli):
    """It joins a started slot, which would otherwise be made up for by one slot less."""
    Path("bins").mkdir()
    Path("bins/locations.csv").write_text("location,aisle,bay,volume\nA,1,1,10\nB,1,2,10\n")
    Path("bins/skus.csv").write_text("sku,volume,per_slot\nMUG,1,4\n")
    Path("bins/stock.csv").write_text("location,sku,quantity\nA,MUG,1\n")
    Path("bins/inbound.csv").write_text("sku,quantity\nMUG,6\n")
    Path("old.csv").write_text("sku,location,quantity\nMUG,A,2\n")
    assert cli("solve bins --keep old.csv --method random --json").figures["free_slots"] == 0
