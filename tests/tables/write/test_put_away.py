"""Put-away lists out and in, what fits, and the tables of a result."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ssa_mip
from ssa_mip import InputError, put_away_list, read_put_away, read_warehouse, write_table


def plan(*rows):
    return pd.DataFrame(rows, columns=["sku", "location", "quantity"])


def test_the_list_is_in_walking_order_and_counts_pieces(folder):
    """It starts at the depot, and an SKU's last slot takes what is left."""
    path = folder(inbound="sku,quantity\npan,35\n", skus="sku,per_slot\npan,10\n")
    placements = [(1, 0), (1, 1), (1, 2), (1, 3)]
    listed = put_away_list(read_warehouse(path, depot=(4, 4)), placements)
    assert listed.to_numpy().tolist() == [["pan", "D", 5], ["pan", "C", 10], ["pan", "A", 10], ["pan", "B", 10]]
    assert put_away_list(read_warehouse(path, depot=(0, 4)), placements)["location"].tolist() == list("BACD")


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_written_list_is_the_same_plan_and_the_stock_after_is_the_next_input(tmp_path, name):
    """On the bundled example, whose slots hold several pieces."""
    example = Path(__file__).parents[3] / "examples" / "warehouse"
    warehouse = read_warehouse(example)
    result = ssa_mip.solve(warehouse.instance, "random")
    write_table(put_away_list(warehouse, result), tmp_path / name)
    assert sorted(read_put_away(warehouse, tmp_path / name).tolist()) == sorted(result.placements.tolist())
    write_table(ssa_mip.stock_after(warehouse, result), tmp_path / name)
    after = read_warehouse(example, stock=tmp_path / name, inbound="")
    assert after.stock[:, 2].sum() == warehouse.stock[:, 2].sum() + warehouse.inbound.sum()
    assert np.array_equal(after.instance.stock_distance.max(axis=1), result.radii)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("mug", "B", 1), ("pan", "Z", 2)], "row 1: location 'Z' is not in locations"),
        ([("cup", "B", 1), ("pan", "B", 2)], "row 0: sku 'cup' is neither inbound nor in stock"),
        ([("mug", "A", 1), ("pan", "B", 1)], "1 pieces of 'pan' are put away, but 2 are inbound"),
        ([("mug", "B", 1), ("pan", "B", 2)], "the list fills 3 slots at this location, which has 2 free"),
        ([("mug", "C", 1), ("pan", "B", 2)], "row 0: 'C' is full or blocked"),
        ([("mug", "B", 1), ("pan", "D", 2)], "row 1: this SKU's class or zone does not allow this location"),
    ],
)
def test_a_list_that_breaks_a_rule_is_refused(folder, rows, message):
    """The message is in the warehouse's own codes."""
    locations = "location,x,y,capacity,class,blocked\nA,0,1,2,2,\nB,0,3,2,2,\nC,4,1,2,2,yes\nD,4,3,2,1,\n"
    warehouse = read_warehouse(folder(locations=locations, skus="sku,class\npan,2\n"))
    with pytest.raises(InputError, match=message):
        read_put_away(warehouse, plan(*rows))


def test_a_list_from_elsewhere_takes_named_columns(folder):
    """Like any table."""
    frame = pd.DataFrame({"What": ["mug", "pan"], "Bin": ["A", "D"], "Qty": [1, 2]})
    assert read_put_away(read_warehouse(folder()), frame, columns={"sku": "What"}).tolist() == [[0, 0], [1, 3], [1, 3]]


def test_what_fits_fills_every_slot_and_lists_the_rest(folder):
    """A new SKU gets one slot, the heavier SKU the others, and no piece is lost."""
    path = folder(inbound="sku,quantity\nmug,9\npan,25\n", skus="sku,weight,per_slot\nmug,5,1\npan,1,10\n")
    part, rest = ssa_mip.what_fits(read_warehouse(path))
    assert (part.inbound.tolist(), rest.to_numpy().tolist()) == ([6, 10], [["mug", 3, 3], ["pan", 15, 2]])
    assert ssa_mip.check_feasibility(part.instance).feasible


def test_a_new_sku_with_no_place_is_left_over_whole(folder):
    """It leaves the instance, which could give it no radius."""
    locations = "location,x,y,capacity,zone\nA,0,1,2,dry\n"
    part, rest = ssa_mip.what_fits(read_warehouse(folder(locations=locations, skus="sku,zone\npan,cold\n")))
    assert (part.skus, part.instance.n_items, rest["sku"].tolist()) == (("mug",), 1, ["pan"])


def test_the_tables_of_a_result_add_up(folder):
    """Weighted radii give the objective, and filled slots the items."""
    warehouse = read_warehouse(folder(skus="sku,weight\nmug,3\npan,2\n"))
    result = ssa_mip.solve(warehouse.instance, "random")
    skus, locations = ssa_mip.sku_table(warehouse, result), ssa_mip.location_table(warehouse, result)
    assert skus["weight"] @ skus["radius_after"] == result.objective
    assert skus["radius_before"].fillna(-1).tolist() == [9, -1]
    assert (locations["free"].tolist(), locations["filled"].sum()) == ([1, 2, 2, 2], 3)
