"""Units below the header or beside the numbers count as if the title had them."""

import pytest

from ssa_mip import read_warehouse
from tests.tables.goods import inbound, warned

LOCATIONS = "location,x,y,capacity,max_kg\n{}A,0,1,50,{}\n"


@pytest.mark.parametrize("rows", ["Code,pcs\nMUG,5\nPAN,2\n", ",-\nMUG,5\nPAN,2\n", "MUG,5 pcs\nPAN,2 Stk.\n"])
def test_pieces_are_pieces(roomy, rows):
    warehouse = read_warehouse(roomy(inbound="Item,Quantity\n" + rows))
    assert (inbound(warehouse), warehouse.warnings) == ({"MUG": 5, "PAN": 2}, ())


@pytest.mark.parametrize("skus", ["sku,weight\n,[g]\nMUG,300\n", "sku,weight\nMUG,300 g\n"])
@pytest.mark.parametrize("locations", [LOCATIONS.format(",-,-,-,t\n", "0.02"), LOCATIONS.format("", "20 kg")])
def test_masses_are_converted_and_a_weight_in_grams_is_a_mass(roomy, locations, skus):
    warehouse = read_warehouse(roomy(locations=locations, skus=skus, stock=None, inbound="sku,quantity\nMUG,1\n"))
    assert (*warehouse.rules.location_kg, *warehouse.rules.sku_kg, *warehouse.weights) == pytest.approx((20, 0.3, 1))


def test_boxes_are_not_taken_for_pieces_in_silence(roomy, problems):
    warned(read_warehouse(roomy(inbound="sku,quantity\nMUG,5 boxes\n")), "'boxes'")
    assert "'2 boxes', which is not a number" in problems(roomy(inbound="sku,quantity\nMUG,5 pcs\nPAN,2 boxes\n"))[1]
