"""Keeping some rows, and the messages that suggest how."""

import pytest

from ssa_mip import InputError, read_warehouse
from tests.tables.goods import inbound, stocked, warned

SITES = "Site,sku,quantity\nNorth,MUG,5\nSouth,PAN,2\nnorth 2,LID,4\n"


@pytest.mark.parametrize(
    ("where", "skus"),
    [
        ({"inbound.Site": "NORTH"}, "MUG"),
        ({"site": "North*"}, "LID MUG"),
        ({"inbound.Site": ["North", "South"]}, "MUG PAN"),
        ({"inbound.Site!": "South"}, "LID MUG"),
        ({"inbound.Site": "North*", "inbound.quantity": 4}, "LID"),
    ],
)
def test_rows_are_kept_by_their_values(roomy, where, skus):
    warehouse = read_warehouse(roomy(inbound=SITES), where=where)
    assert (" ".join(inbound(warehouse)), warehouse.warnings) == (skus, ())


def test_a_slip_in_the_column_or_the_value_is_named(roomy, problems):
    assert "there is no column 'Side'" in problems(roomy(inbound=SITES), where={"inbound.Side": "North"})[0]
    warned(read_warehouse(roomy(inbound=SITES), where={"inbound.Site": "East"}), "'Site' holds 'North', 'South'")


def test_the_locations_of_two_sites_are_one_problem_whose_option_works(roomy):
    places = ("A,0,1", "B,0,3", "C,4,1")
    rows = "".join(f"{hall},{place},9\n" for hall in ("East", "West") for place in places)
    path = roomy(locations="Hall,location,x,y,capacity\n" + rows)
    with pytest.raises(InputError) as caught:
        read_warehouse(path)
    (problem,) = caught.value.problems
    assert read_warehouse(path, where=problem.cause.options[0].value).locations == ("A", "B", "C")


def test_stock_in_locations_that_were_not_asked_for_is_left_out(roomy):
    path = roomy(locations="Hall,location,x,y,capacity\nE,A,0,1,9\nE,B,0,3,9\nW,C,4,1,9\n")
    warehouse = read_warehouse(path, where={"locations.Hall": "E"})
    assert stocked(warehouse) == {("A", "MUG"): 2, ("B", "PAN"): 3}
