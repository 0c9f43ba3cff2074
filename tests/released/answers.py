"""What each command answers. `python tests/released/answers.py`, run on a release's code, prints its record."""

import io
import json
import shutil
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

from ssa_mip.cli import main

HERE = Path(__file__).parent
STUDY = 'instances = ["small.npz"]\nmethods = ["matching"]\ntime_limits = [1]\n'
LINES = [
    "init new",
    "init new",
    "generate small.npz --aisles 2 --bays 3 --skus 5",
    "check wh",
    "check small.npz",
    "check wh --table inbound=unreadable.csv",
    "check wh --table inbound=much.csv",
    "solve wh --method greedy --out plan.csv --save result.npz",
    "solve wh --method greedy --table inbound=much.csv",
    "solve wh --method greedy --table inbound=much.csv --partial",
    "solve wh --goal walking --time-limit 0.1",
    "solve wh --colour red",
    "evaluate wh plan.csv",
    "evaluate wh result.npz",
    "evaluate wh much.csv",
    "compare wh --methods random,greedy",
    "export new --out model.npz",
    "simulate wh --plan plan.csv --orders 5",
    "simulate wh --policies rules --orders 5",
    "simulate wh --policies random --refill-at 0.9 --cycles 1",
    "study study.toml --workers 1",
]


def keys(figures, prefix=""):
    """The keys of a JSON object with the kinds of their values, and those of the objects in its lists."""
    found = set()
    for key, value in figures.items():
        kind = "number" if type(value) in (int, float, type(None)) else type(value).__name__
        found.add(f"{prefix}{key}: {kind}")
        if isinstance(value, list) and value and isinstance(value[0], dict):
            found |= keys(value[0], f"{prefix}{key}.")
    return found


def answers(folder):
    """Run the lines in order in this empty folder, and give each with its exit code and its keys."""
    shutil.copytree(HERE / "0f037b5" / "examples" / "warehouse", folder / "wh")
    (folder / "unreadable.csv").write_text("sku,quantity\nMUG,many\n")
    (folder / "much.csv").write_text("sku,quantity\nNEW,5000\n")
    (folder / "study.toml").write_text(STUDY)
    found = []
    for line in LINES:
        with chdir(folder), redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()):
            code = main([*line.split(), "--json"])
        found.append({"line": line, "exit_code": code, "keys": sorted(keys(json.loads(out.getvalue())))})
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print("[\n" + ",\n".join(map(json.dumps, answers(Path(folder)))) + "\n]")
