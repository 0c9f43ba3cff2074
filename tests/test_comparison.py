import csv
import dataclasses

import numpy as np
import pytest

from ssa_mip import comparison as module
from ssa_mip.comparison import compare
from ssa_mip.exact.formulations import size
from ssa_models.instance import Instance
from ssa_models.result import Status
from tests.odd import brute_force

INSTANCE = Instance(np.random.default_rng(1).integers(1, 30, (5, 7)), [2, 2, 3], [3, 1, 2])


def test_results_stand_side_by_side():
    """Each label leads to its result, its row and its line of the table."""
    table = compare(INSTANCE, {"greedy": {}, "textbook": {"method": "mip", "formulation": "assignment"}})
    assert list(table) == ["greedy", "textbook"]
    assert table["textbook"].objective == brute_force(INSTANCE) <= table["greedy"].objective
    assert [(row["method"], row["objective"]) for row in table.rows()] == [
        (result.method, result.objective) for result in table.values()
    ]
    assert str(table).splitlines()[2].split()[::5] == ["textbook", "optimal"]


def test_a_model_too_large_is_a_row_that_says_so(monkeypatch):
    """The other methods still run, and asking for its result explains why there is none."""
    monkeypatch.setattr(size, "spare_memory", lambda: 20_000)
    table = compare(INSTANCE, ["mip", "random"])
    assert [row["status"] for row in table.rows()] == ["too_large", "finished"]
    assert list(table) == ["random"]
    assert "too large" in str(table)
    with pytest.raises(KeyError, match="too large"):
        table["mip"]


def test_labels_start_no_formula_in_csv(tmp_path):
    """The file holds the figures in full, and a label that looks like a formula as text."""
    table = compare(INSTANCE, {"=1+1": {"method": "random"}})
    table.to_csv(tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(newline="") as file:
        (row,) = csv.DictReader(file)
    assert row["label"] == "'=1+1"
    assert float(row["gap"]) == table["=1+1"].gap


@pytest.mark.parametrize(
    "bad",
    [
        {"method": "magic"},
        {"method": "greedy", "colour": 1},
        {"method": "greedy", "time_limit": -1},
        {"method": "greedy", "warm_start": [[0, 0]]},
        {"method": "greedy", "progress": 3},
        {"method": "mip", "formulation": "other"},
        {},
        "greedy",
    ],
)
def test_bad_options_are_refused_before_anything_runs(bad):
    """The error names the label, and the method before it has not started."""
    seen = []
    with pytest.raises(ValueError, match="second"):
        compare(INSTANCE, {"random": {"progress": seen.append}, "second": bad})
    assert not seen


@pytest.mark.parametrize("methods", [[], "greedy", ["greedy", "greedy"], [1], None])
def test_malformed_lists_of_methods_are_refused(methods):
    """Empty, repeated or not a list at all."""
    with pytest.raises(ValueError, match="methods"):
        compare(INSTANCE, methods)


def test_no_method_starts_after_an_interrupt(monkeypatch):
    """The interrupted method keeps its row, and is the last."""
    solve = module.solve

    def interrupted(instance, **options):
        result = solve(instance, **options)
        return dataclasses.replace(result, status=Status.INTERRUPTED) if instance is INSTANCE else result

    monkeypatch.setattr(module, "solve", interrupted)
    assert list(compare(INSTANCE, ["random", "greedy"])) == ["random"]
