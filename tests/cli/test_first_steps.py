"""Where a new user gets stuck, the message holds the next step."""

import shutil
from pathlib import Path


def test_the_suggested_options_read_a_folder_of_exports(cli):
    """They can be copied as they are."""
    Path("raw").mkdir()
    for table, name in (("locations", "Bins"), ("inbound", "Delivery")):
        shutil.copy(f"wh/{table}.csv", f"raw/{name}.csv")
    options = cli("check raw").err.partition("add:")[2].replace('"', "")
    assert cli(f"check raw {options} --default per_slot=100 --json").figures["locations"] == 120
    assert '--table "inbound=Delivery.csv"' in cli("check raw --table locations=Bins.csv").err


def test_a_folder_that_holds_a_warehouse_workbook_points_to_it(cli):
    """Its sheets are not offered one by one."""
    Path("raw").mkdir()
    cli("init raw/book.xlsx")
    assert "book.xlsx has a sheet of locations" in cli("check raw").err


def test_check_says_that_it_drew_the_layout_despite_errors(cli):
    """Locations alone are enough for a drawing."""
    run = cli("check --table locations=wh/locations.csv --plot layout.svg")
    assert (run.code, Path("layout.svg").exists()) == (2, True)
    assert "layout.svg shows the layout, from coordinates" in run.err


def test_capacities_that_nobody_filled_in_are_named_as_the_cause(cli):
    """The advice works, and --partial does not hide that nothing fits."""
    Path("bins.csv").write_text("LGPLA;AISLE;STACK;MAX_CAPA\n" + "".join(f"B{k};1;{k};0\n" for k in range(1, 5)))
    tables = "--table locations=bins.csv --table inbound=wh/inbound.csv"
    assert "Every capacity is 0" in cli(f"check {tables}").err
    assert cli(f"check {tables} --column capacity= --default capacity=999").code == 0
    run = cli(f"solve {tables} --partial")
    assert (run.code, "nothing fits" in run.err) == (3, True)


def test_the_report_of_a_partial_plan_says_what_is_left_over(cli):
    """Its reader has not seen the terminal."""
    Path("wh/inbound.csv").write_text("sku,quantity\n<pallet>,1000\n")
    left = cli("solve wh --partial --method greedy --report r.html --json").figures["leftover"][0]["quantity"]
    page = Path("r.html").read_text(encoding="utf-8")
    assert f"Left over for lack of room: {left} pieces of 1 SKU." in page
    assert "&lt;pallet&gt;" in page.partition("What finds no room?")[2].partition("</section>")[0]


def test_an_empty_warehouse_takes_its_first_stock_table(cli):
    """This is the one output that may have a table's name in the warehouse's folder."""
    Path("wh/stock.csv").unlink()
    items = cli("solve wh --method greedy --stock-after wh/stock.csv --json").figures["items"]
    assert cli("check wh --table inbound= --json").figures["used_slots"] == items


def test_evaluate_lists_every_problem_of_a_plan(cli):
    """No other command would show the rest."""
    Path("plan.csv").write_text("sku,location,quantity\n" + "".join(f"MUG-RED,X{k},1\n" for k in range(40)))
    assert "row 41: location 'X39'" in cli("evaluate wh plan.csv").err
