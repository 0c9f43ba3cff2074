"""Stock that is over a limit."""

import pytest

from ssa_mip import read_warehouse
from tests.tables.goods import warned


def test_one_overfull_location_is_full(roomy):
    warehouse = read_warehouse(roomy(stock="location,sku,quantity\nA,MUG,51\nB,PAN,3\nC,LID,4\n"))
    warned(warehouse, "over the capacity of 1 location, where nothing is put away: 'A'")
    assert warehouse.free.tolist() == [0, 47, 46, 50]


def test_most_locations_overfull_are_one_problem(roomy, problems):
    (problem,) = problems(roomy(stock="location,sku,quantity\nA,MUG,51\nB,PAN,60\nC,LID,4\n"))
    assert "likewise in 2 of the 3 stocked locations; is per_slot missing?" in problem


@pytest.mark.parametrize("skus", ["Artikl,Box\nMUG,60\n", "sku,per_slot\nMUG,sixty\n", b"\x89PNG\r\n\x1a\n\0\0\0"])
def test_an_unreadable_skus_table_causes_no_further_problem(roomy, problems, skus):
    (problem,) = problems(roomy(stock="location,sku,quantity\nA,MUG,60\nB,MUG,60\n", skus=skus))
    assert problem.startswith("skus.csv")
