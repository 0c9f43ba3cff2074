"""A bad option or argument is named."""

import pytest

import ssa_mip
from ssa_mip import read_warehouse


@pytest.mark.parametrize(
    "options",
    [{"decimal": ";"}, {"points": 0}, {"depot": (1,)}, {"encoding": "elvish"}, {"columns": {"colour": "x"}}]
    + [{"layout": "round"}, {"bay_width": -1}, {"cross_aisles": 3}, {"stock": 3}, {"defaults": {"shelf.x": 1}}],
)
def test_a_bad_option_is_named(folder, options):
    """The message starts with the keyword."""
    with pytest.raises(ValueError, match=f"^{next(iter(options))} "):
        read_warehouse(folder(), **options)


def test_true_is_no_number_of_points(folder):
    """It would else be one point."""
    with pytest.raises(ValueError, match="points is True"):
        ssa_mip.read_warehouse(folder(), points=True)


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
