from pathlib import Path

import pandas as pd
import pytest

import ssa_mip


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (ssa_mip.put_away_list, [[]]),
        (ssa_mip.stock_after, [[]]),
        (ssa_mip.sku_table, [None]),
        (ssa_mip.location_table, [None]),
        (ssa_mip.what_fits, []),
        (ssa_mip.read_put_away, ["plan.csv"]),
        (ssa_mip.write_warehouse, ["clean"]),
        (ssa_mip.write_table, ["plan.csv"]),
    ],
)
def test_a_path_in_place_of_a_warehouse_or_frame_is_named(function, arguments):
    """The command line takes paths there, so this slip is likely."""
    with pytest.raises(ValueError, match=r"(warehouse|frame) is a str, but must be a (Warehouse|DataFrame)"):
        function("mine", *arguments)


def test_true_is_no_number_of_points(folder):
    """It would else be one point."""
    with pytest.raises(ValueError, match="points is True"):
        ssa_mip.read_warehouse(folder(), points=True)


def test_any_cell_that_is_written_as_text_is_escaped(tmp_path):
    """Numbers and empty cells stay as they are."""
    ssa_mip.write_table(pd.DataFrame({"a": [Path("=1"), -2, None], "b": 0}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text().split() == ["a,b", "'=1,0", "-2,0", ",0"]
