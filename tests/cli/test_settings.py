"""Options are written once, in ssa-mip.toml."""

import re
import shutil
import sys
from pathlib import Path

import pytest

import ssa_mip
from ssa_mip.cli.source import COMMANDS
from ssa_mip.tables.settings import SECTIONS

ROOT, FILE = Path(__file__).parents[2], Path("wh/ssa-mip.toml")


def test_saved_options_read_the_same_warehouse_from_any_folder_and_from_python(cli, monkeypatch):
    Path("raw").mkdir()
    Path("raw/bins.txt").write_text("Fach;Reihe;bay;Site\na;1;1;N\nb;2;1;N\nc;3;1;S\n")
    Path("in.txt").write_text("sku\nMUG\n")
    options = "--table locations=bins.txt --table inbound=in.txt --column location=Fach --column locations.aisle=Reihe"
    options += " --default quantity=4 --default capacity=2 --aisle-spacing 7.5 --where locations.Site=N --depot 0,1"
    first = cli(f"check raw {options} --cross-aisles none --save-settings --json").figures
    monkeypatch.chdir("wh")
    again, warehouse = cli("check ../raw --json").figures, ssa_mip.read_warehouse("../raw")
    assert [again[key] for key in ("locations", "items", "layout")] == [2, 4, first["layout"]]
    assert (warehouse.locations, warehouse.depot, warehouse.layout.kind) == (("a", "b"), (0, 1), first["layout"])
    assert cli("check ../raw --no-settings").code == 2


def test_saving_keeps_comments_and_sections(cli):
    FILE.write_text("# ours\nskip_bad_rows = true\ndefault.skus.per_slot = 1\n\n[solve]\nseed = 4 # lucky\n")
    assert cli("check wh --points 7 --default skus.per_slot=2 --column sku=sku --column x=x --save-settings").code == 0
    text = FILE.read_text()
    assert ("# ours" in text, "4 # lucky" in text, "rows = true" in text, text.count("per_slot")) == (
        True,
        True,
        True,
        1,
    )
    assert cli("check wh --json").figures["points"] == 7


def test_the_command_line_overrides_the_file(cli):
    """Even with an option's default value."""
    FILE.write_text(
        'points = 5\n[solve]\nmethod = "random"\nseed = 3\nout = "list.csv"\ntop-up = true\nstrict = true\n'
    )
    stored = cli("solve wh --no-top-up --json").figures
    assert (stored["method"], stored["points"], stored["files"]) == ("random", 5, [str(Path("wh/list.csv"))])
    own = [cli(f"solve wh --no-top-up --seed {seed} --json").figures["objective"] for seed in (3, 0)]
    assert own[0] == stored["objective"] != own[1]
    assert cli("solve wh --points 6 --json").figures["points"] == 6
    assert [cli(f"solve wh --order radius {flag}").code for flag in ("", "--no-strict")] == [2, 0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("decmal = ','", "did you mean decimal?"),
        ("decimal = ';'", "must be '.' or ','"),
        ("points = true", "must be text or a number"),
        ("depot = [\n1,\n'x']", "two numbers"),
        ("table.shelves = 'a.csv'", "unknown key 'shelves'"),
        ("table.stock = 'none.csv'", "no file 'none.csv'"),
        ("column = 'sku=Article'", "by name"),
        ("column.stock.skew = 'Article'", "'stock.skew'"),
        ("time-limit = 3", "belongs in a command's section"),
        ("version = 2", "reads version 1"),
        ("seed == 3", "not TOML"),
        ("[slove]", "did you mean solve?"),
        ("solve.timelimit = 3", "did you mean time-limit?"),
        ("solve.time-limit = -3", "from 0"),
        ("solve.time-limit = nan", "from 0"),
        ("solve.seed = 1.5", "a whole number"),
        ("solve.goal = 'speed'", "one of ssa, walking"),
        ("solve.method = 'best'", "one of random"),
        ("solve.decimal = ','", "above the first section"),
        ("solve.gap = 1", "below 1"),
        ("solve.out = 'plan.pdf'", "must end in"),
        ("simulate.lines = [1]", "a list of 2"),
        ("solve.method = 'evil:run'", "is code"),
        ("solve.warm-start = 'evil:run'", "is code"),
        ("compare.methods = ['greedy,evil:run']", "is code"),
        ("simulate.policies = ['evil:run']", "is code"),
        ("solve.solver = 'evil'", "on the command line"),
        ("export.overwrite = true", "on the command line"),
        ("solve.out = '../precious.csv'", "a file in wh"),
        ("solve.stock-after = 'stock.csv'", "would overwrite an input"),
    ],
)
def test_a_wrong_setting_is_an_error_with_its_line(cli, snapshot, text, cause):
    Path("evil.py").write_text("open('ran', 'w')\ndef run(run): pass\n")
    FILE.write_text(f'# A comment\nencoding = """\nutf-8"""\n{text}\n# Another\n')
    before, run = snapshot(), cli("solve wh --json")
    (problem,) = run.figures["problems"]
    assert (run.code, problem["file"], problem["row"], snapshot()) == (2, str(FILE), 4, before)
    assert cause in problem["cause"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs links")
def test_a_link_leads_no_output_out_of_the_folder(cli):
    Path("precious.csv").write_text("mine")
    Path("wh/list.csv").symlink_to("../precious.csv")
    FILE.write_text("solve.out = 'list.csv'")
    assert (cli("solve wh").code, Path("precious.csv").read_text()) == (2, "mine")


def test_the_manuals_example_and_the_first_version_of_the_format_are_valid(cli):
    FILE.write_text(re.findall(r"```toml\n(.*?)```", (ROOT / "docs/settings.md").read_text("utf-8"), re.DOTALL)[0])
    assert cli("check wh").code == 0
    shutil.copy(ROOT / "tests/samples/settings-v1.toml", FILE)
    assert [cli("solve wh --json").figures[key] for key in ("method", "points")] == ["greedy", 9]


def test_every_command_that_reads_a_warehouse_has_a_section():
    assert COMMANDS.keys() <= set(SECTIONS)
