"""Warnings, faults of ours, users' methods, and what happens to outputs when something goes wrong."""

import os
import signal
import sys
from pathlib import Path

import pandas as pd
import pytest

import ssa_mip
from ssa_mip.cli.flags import pasteable
from ssa_mip.report import page
from ssa_mip.tables.write import files, put_away
from ssa_models.errors import ResultWarning

IDLE_OPTION = "solve wh --method matching --order radius --out plan.csv"


@pytest.fixture
def own_method(monkeypatch):
    """Writes the body of the function `mine:method` into the current folder."""
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])
    yield lambda body: Path("mine.py").write_text(f"def method(run):\n    {body}\n")
    sys.modules.pop("mine", None)


def test_a_clean_warehouse_gives_no_warning(cli):
    run = cli("solve wh --method greedy --strict --json")
    assert (run.code, run.figures["warnings"], "Warning" in run.err) == (0, [], False)


def test_a_warning_stands_last_and_once(cli):
    """Although both the Result and Python's warnings bring it."""
    run = cli(f"{IDLE_OPTION} --json")
    (text,) = run.figures["warnings"]
    assert (run.code, run.err.endswith(f"\n\nWarning: {text}\n"), run.err.count("no effect")) == (0, True, 1)


def test_strict_makes_a_warning_an_error_and_writes_nothing(cli):
    run = cli(f"{IDLE_OPTION} --strict --json")
    assert (run.code, len(run.figures["warnings"]), Path("plan.csv").exists()) == (2, 1, False)


def test_an_error_inside_is_called_our_fault(cli, monkeypatch):
    """Even a ValueError. Only --verbose shows the traceback."""
    monkeypatch.setattr(put_away, "put_away_list", lambda *_: int("x"))
    plain, verbose = (cli(f"solve wh --method matching --out p.csv {flag}") for flag in ("--json", "--verbose"))
    assert (plain.code, "fault of ssa-mip" in plain.figures["error"], "Traceback" in plain.err) == (1, True, False)
    assert "Traceback" in verbose.err


def test_a_users_method_comes_from_the_current_folder(cli, own_method):
    """It starts from the method that is named as the warm start, and what it prints doesn't spoil the JSON."""
    own_method("print('starting from', run.best.objective)")
    greedy = cli("solve wh --method greedy --json").figures["objective"]
    run = cli("solve wh --method mine:method --warm-start greedy --json")
    assert (run.figures["method"], f"starting from {greedy}" in run.err) == ("mine:method", True)


def test_an_error_in_a_users_method_is_not_called_ours(cli, own_method):
    own_method("1 / 0")
    run = cli("solve wh --method mine:method")
    assert (run.code, "your method raised ZeroDivisionError" in run.err, "mine.py, line 2" in run.err) == (
        2,
        True,
        True,
    )


def test_an_exported_model_leaves_one_json_object(cli):
    """Pyomo prints a warning for this model, on standard output."""
    cli("init tiny")
    assert cli("export tiny --out x.lp --json").figures["files"] == ["x.lp"]


def test_a_plan_whose_file_is_open_elsewhere_is_kept_under_another_name(cli, monkeypatch):
    """The other outputs are written, and the figures are given."""
    replace = Path.replace

    def locked(draft, target):
        if Path(target).name == "plan.csv":
            raise PermissionError(13, "Access is denied", str(draft))
        return replace(draft, target)

    Path("plan.csv").write_text("old")
    monkeypatch.setattr(Path, "replace", locked)
    run = cli("solve wh --method greedy --out plan.csv --save r.npz --json")
    assert (run.code, run.figures["files"], Path("plan.csv").read_text()) == (2, ["r.npz"], "old")
    assert ("plan-new.csv" in run.err, "draft" in run.err) == (True, False)
    assert cli("evaluate wh plan-new.csv --json").figures["objective"] == run.figures["objective"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_full_disk_is_named_with_the_file(cli, monkeypatch, name):
    writer = "_write_csv" if name.endswith("csv") else "_write_book"
    write = getattr(files, writer)
    monkeypatch.setattr(files, writer, lambda frame, path, *rest: write(frame, Path("/dev/full"), *rest))
    run = cli(f"solve wh --method matching --out {name}")
    assert (run.code, f"{name}: No space left" in run.err) == (2, True)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_the_report_is_written_loses_nothing(cli, monkeypatch, number):
    def interrupted(contents, path):
        signal.raise_signal(number)
        path.write_text("whole")

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts with it ignored.
    monkeypatch.setattr(page, "write_page", interrupted)
    run = cli("solve wh --method greedy --out p.csv --report r.html --json")
    signal.signal(signal.SIGINT, previous)
    assert (run.code, run.figures["status"], run.figures["files"]) == (130, "interrupted", ["p.csv", "r.html"])
    assert run.figures["objective"] > 0


def test_sigterm_in_the_search_gives_the_best_plan(cli, own_method):
    own_method("import signal; signal.raise_signal(signal.SIGTERM); assert run.over()")
    run = cli("solve wh --method mine:method --out plan.csv --json")
    assert (run.code, run.figures["status"], cli("evaluate wh plan.csv").code) == (130, "interrupted", 0)


def test_a_result_for_other_stock_is_refused(cli):
    """One unit has moved between two locations that are not full, so the positions are as many as before."""
    Path("raw").mkdir()
    Path("raw/locations.csv").write_text("location,aisle,bay,capacity\nA,1,1,3\nB,1,5,3\nC,2,9,3\n")
    Path("raw/inbound.csv").write_text("sku,quantity\nMUG,1\n")
    Path("raw/stock.csv").write_text("location,sku,quantity\nA,MUG,1\n")
    cli("solve raw --method greedy --save r.npz")
    assert cli("evaluate raw r.npz").code == 0
    Path("raw/stock.csv").write_text("location,sku,quantity\nB,MUG,1\n")
    assert "other stock" in cli("evaluate raw r.npz").err
    assert cli("solve raw --method matching --warm-start r.npz").code == 0  # Any valid plan will do as a start.
    for table in (ssa_mip.put_away_list, ssa_mip.stock_after, ssa_mip.sku_table, ssa_mip.location_table):
        with pytest.raises(ValueError, match="other stock"):
            table(ssa_mip.read_warehouse("raw"), ssa_mip.load("r.npz"))


def test_the_gap_is_also_given_for_the_skus_that_get_goods(cli):
    sku = pd.read_csv("wh/inbound.csv")["sku"][0]
    Path("wh/inbound.csv").write_text(f"sku,quantity\n{sku},40\n")
    figures = cli("solve wh --method random --sku-table k.csv --json").figures
    row = pd.read_csv("k.csv").set_index("sku").loc[sku]
    assert figures["inbound_gap"] == pytest.approx(1 - row["radius_bound"] / row["radius_after"])
    assert figures["inbound_gap"] > 5 * figures["gap"] > 0


@pytest.mark.parametrize(("code", "changed"), [("Größe", True), ("4006381333931", True), ("007", True), ("A-1", False)])
def test_codes_that_excel_would_change_get_a_notice(cli, code, changed):
    Path("wh/inbound.csv").write_text(f"sku,quantity\n{code},1\n", encoding="utf-8")
    assert ("write .xlsx" in cli("solve wh --method matching --out p.csv").err) == changed
    assert f"\n{code}," in Path("p.csv").read_text(encoding="utf-8")


def test_a_table_under_a_foreign_suffix_gets_a_warning(tmp_path):
    with pytest.warns(ResultWarning, match="written as CSV"):
        ssa_mip.write_table(pd.DataFrame({"a": [1]}), tmp_path / "t.tex")


@pytest.mark.parametrize(
    ("text", "quoted"),
    [("sku=Art $", '"sku=Art $"'), ('x=Size 5"', '"x=Size 5"""'), ("C:\\my files\\", '"C:\\my files\\\\"')],
)
def test_suggestions_are_quoted_for_cmd_on_windows(monkeypatch, text, quoted):
    monkeypatch.setattr(sys, "platform", "win32")
    assert pasteable(text) == quoted
