"""Each command does its job."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import highspy
import pandas as pd
import pytest
import typer
from matplotlib.image import imread

import ssa_mip
from ssa_mip.cli import app, main

DOCS = Path(__file__).parents[2] / "docs"


def test_solve_writes_a_list_that_evaluate_confirms(cli):
    """The default method on the example; standard output holds the JSON object alone."""
    solved = cli("solve wh --out plan.csv --time-limit 0.5 --json")
    figures = solved.figures
    assert (solved.code, figures["method"], "Distances follow walkways" in solved.err) == (0, "hybrid", True)
    assert 0 < figures["lower_bound"] <= figures["objective"]
    assert figures["gap"] == pytest.approx(1 - figures["lower_bound"] / figures["objective"])
    plan = pd.read_csv("plan.csv")
    assert list(plan) == ["sku", "location", "quantity"]
    assert plan["quantity"].sum() == pd.read_csv("wh/inbound.csv")["quantity"].sum()
    assert cli("evaluate wh plan.csv --json").figures["objective"] == figures["objective"]


def test_solve_writes_every_output(cli):
    """The list, the saved result and the stock afterwards all describe one plan."""
    outputs = "--out p.xlsx --stock-after s.csv --sku-table k.csv --location-table l.csv --save r.npz --report r.html"
    figures = cli(f"solve wh --method greedy {outputs} --json").figures
    assert [Path(file).stat().st_size > 0 for file in figures["files"]] == [True] * 6
    after = ssa_mip.read_warehouse("wh", stock="s.csv", inbound="").instance
    scores = [cli(f"evaluate wh {plan} --json").figures["objective"] for plan in ("p.xlsx", "r.npz")]
    assert [*scores, after.weights @ after.stock_distance.max(axis=1)] == [figures["objective"]] * 3


def test_a_warm_start_is_never_made_worse(cli):
    """Not even by the random method."""
    good = cli("solve wh --method greedy --out good.csv --json").figures["objective"]
    assert cli("solve wh --method random --json").figures["objective"] > good
    assert cli("solve wh --method random --warm-start good.csv --json").figures["objective"] <= good


def test_goods_that_dont_fit_exit_with_3_and_partial_places_the_others(cli):
    """The message names the SKU and the shortfall, and what is left over is an inbound table."""
    free = cli("check wh --json").figures["free_slots"]
    Path("wh/inbound.csv").write_text(f"sku,quantity\nNEW,{free + 7}\n")
    for command in ("check wh", "solve wh --out plan.csv", "compare wh"):
        run = cli(f"{command} --json")
        assert (run.code, run.figures["shortfall"], run.figures["short_skus"]) == (3, 7, ["NEW"])
        assert "7 slots short" in run.err
    assert not Path("plan.csv").exists()
    run = cli("solve wh --method greedy --partial --out plan.csv --leftover rest.csv")
    assert (run.code, "NEW (7 pieces)" in run.out, pd.read_csv("plan.csv")["quantity"].sum()) == (0, True, free)
    assert ssa_mip.read_warehouse("wh", inbound="rest.csv").inbound.sum() == 7
    assert cli("evaluate wh plan.csv --partial").code == 0


def test_check_lists_every_problem_and_still_draws_the_layout(cli):
    """Other commands show the first problems only."""
    Path("wh/inbound.csv").write_text("sku,quantity\n" + "mug,many\n" * 40)
    run = cli("check wh --plot layout.png --json")
    assert (run.code, [problem["row"] for problem in run.figures["problems"]]) == (2, list(range(2, 42)))
    assert (run.err.count("inbound.csv, row"), imread("layout.png").std() > 0) == (40, True)
    assert "and 10 more" in cli("solve wh").err


@pytest.mark.parametrize("target", ["new", "new.xlsx"])
@pytest.mark.parametrize("layout", ["aisles", "coordinates", "floor", "walkways"])
def test_a_template_can_be_solved_as_it_is(cli, layout, target):
    """A second `init` leaves it alone."""
    assert cli(f"init {target} --layout {layout}").code == 0
    assert layout.removesuffix("s") in cli(f"check {target} --json").figures["layout"]
    assert cli(f"solve {target} --method greedy --json").figures["items"] == 6
    assert cli(f"init {target}").code == 2


def test_every_form_of_an_input_gives_one_answer(cli):
    """Generated or exported; as a folder, a workbook or a saved instance."""
    for target in ("g", "g.xlsx", "g.npz"):
        assert cli(f"generate {target} --aisles 2 --bays 4 --skus 9 --classes 2 --seed 3").code == 0
    assert [cli(f"export g --out {target}").code for target in ("e", "e.xlsx", "e.npz")] == [0, 0, 0]
    inputs = ("g", "g.xlsx", "g.npz", "e", "e.xlsx", "e.npz")
    (objective,) = {cli(f"solve {name} --method greedy --out p.csv --json").figures["objective"] for name in inputs}
    assert cli("evaluate g.npz p.csv --json").figures["objective"] == objective


@pytest.mark.parametrize(("file", "formulation"), [("m.lp", "radius"), ("m.mps", "assignment")])
def test_an_exported_model_has_the_optimum_of_solve(cli, file, formulation):
    """HiGHS reads the file by itself."""
    cli("init tiny")
    assert cli(f"export tiny --points 4 --out {file} --formulation {formulation}").code == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(file)
    highs.run()
    figures = cli("solve tiny --points 4 --json").figures
    assert (figures["status"], figures["objective"]) == ("optimal", pytest.approx(highs.getObjectiveValue()))


def test_compare_writes_its_table_and_plot(cli):
    """One row for each method, in order."""
    rows = cli("compare wh --methods random,greedy --out c.csv --plot c.png --json").figures["results"]
    assert pd.read_csv("c.csv")["objective"].tolist() == [row["objective"] for row in rows]
    assert (rows[0]["objective"] > rows[1]["objective"], imread("c.png").std() > 0) == (True, True)


def test_reading_options_reach_the_reader(cli):
    """Tables by file, columns by name, defaults and dimensions."""
    Path("bins.txt").write_text("Fach;Reihe;bay\na;1;1\nb;2;1\n")
    Path("in.txt").write_text("sku\n=1+1\n")
    tables = "--table locations=bins.txt --table inbound=in.txt --column location=Fach --column aisle=Reihe"
    line = f"solve {tables} --default quantity=4 --default capacity=2 --aisle-spacing 7.5 --method greedy --out p.csv"
    assert "aisles 7.5 apart" in cli(line).err
    assert Path("p.csv").read_text() == "sku,location,quantity\n'=1+1,a,2\n'=1+1,b,2\n"
    cli(f"{line} --no-escape")
    assert "\n=1+1,a,2\n" in Path("p.csv").read_text()


def test_help_loads_no_heavy_library():
    """That is what keeps it quick."""
    code = "import sys; from ssa_mip.cli import main; main(['solve', '--help']); print(*sys.modules)"
    words = subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8", check=True).stdout
    assert "--time-limit" in re.sub(r"\x1b\[[\d;]*m", "", words)
    assert not {"numpy", "pandas", "numba", "pyomo", "matplotlib", "scipy"} & set(words.split())


def test_the_manual_names_every_command_and_option():
    """On one of its pages."""
    manual = " ".join(page.read_text(encoding="utf-8") for page in DOCS.glob("*.md"))
    commands = typer.main.get_command(app).commands
    flags = {parameter.opts[0] for command in commands.values() for parameter in command.params}
    assert [name for name in commands if f"ssa-mip {name}" not in manual] == []
    assert [flag for flag in flags if flag.startswith("--") and not re.search(rf"{flag}(?![\w-])", manual)] == []


@pytest.mark.parametrize("page", ["command-line.md", "floor.md"])
def test_the_manuals_first_session_runs(cli, page):
    """Its commands, in order, with a shorter time limit."""
    session = (DOCS / page).read_text(encoding="utf-8").split("```sh\n")[1].split("```")[0]
    for line in session.splitlines():
        words = shlex.split(line, comments=True)[1:]
        assert main(words + ["--time-limit", "0.2"] * (words[0] == "solve")) == 0, line


def test_the_example_is_solved_without_networkx_or_numbas_compiler(cli):
    """Its SKUs have classes, so it takes a flow to see that they fit."""
    code = "import sys, ssa_mip.cli as c; assert not c.main('solve wh --gap 0.5'.split()); print(*sys.modules)"
    words = subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8", check=True).stdout
    assert not {"networkx", "pyomo", "psutil", "numba.np.polynomial"} & set(words.split())


def test_a_solve_loads_only_what_it_needs(cli):
    """A saved instance without classes or zones needs no tables and no graph library."""
    cli("generate small.npz --aisles 2 --skus 9")
    code = "import sys, ssa_mip.cli as c; assert not c.main('solve small.npz --gap 0.9'.split()); print(*sys.modules)"
    words = subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8", check=True).stdout
    assert not {"pandas", "networkx", "pyomo", "matplotlib", "scipy.stats", "xlsxwriter"} & set(words.split())
