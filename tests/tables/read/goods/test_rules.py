"""The locations' limits and the SKUs' sizes, joined. One that does not fit is left out."""

import pytest

from ssa_mip import read_warehouse
from tests.tables.goods import STOCK, stocked, warned


def bins(titles, cells):
    return f"location,x,y,{titles}\n" + "".join(f"{place},{cells}\n" for place in ("A,0,1", "B,0,3", "C,4,1", "D,4,3"))


def pieces(titles, lid, mug, pan):
    return f"sku,{titles}\nLID,{lid}\nMUG,{mug}\nPAN,{pan}\n"


@pytest.mark.parametrize(
    ("locations", "skus"),
    [
        (bins("volume", 50), pieces("volume", 2, 1, 5)),
        (bins("Volume (m³)", 0.05), pieces("Volume (cm3)", 2000, 1000, 5000)),
        (bins("Volume (m³)", 0.05), pieces("volume", 0.002, 0.001, 0.005)),
        (bins("volume", 0.05), pieces("volume_m3", 0.002, 0.001, 0.005)),
        (bins("volume", 50), pieces("volume_m3", 0.002, 0.001, 0.005)),
        (bins("volume", 50), pieces("Volume,Volume UOM", "2,l", "1000,ml", "5,l")),
    ],
)
def test_volumes_meet_in_one_unit_and_replace_slots(roomy, locations, skus):
    warehouse = read_warehouse(roomy(locations=locations, skus=skus))
    assert (warehouse.rules.location_volume[0], *warehouse.rules.sku_volume) == pytest.approx((50, 2, 1, 5))
    assert (warehouse.warnings, warehouse.free.min() > 1000) == ((), True)


@pytest.mark.parametrize(
    ("locations", "skus"),
    [
        (bins("capacity,max_kg", "50,20"), pieces("kg", 0.5, 1, 2)),
        (bins("capacity,Max Load (t)", "50,0.02"), pieces("Weight (g)", 500, 1000, 2000)),
        (bins("capacity,Max Weight", "50,20000"), pieces("Weight (g)", 500, 1000, 2000)),
        (bins("capacity,Max Weight", "50,20"), pieces("Weight (g)", 500, 1000, 2000)),
        (bins("capacity,Max Weight (g)", "50,20000"), pieces("Gross Weight", 500, 1000, 2000)),
        (bins("capacity,Max Weight (g)", "50,20000"), pieces("kg per piece", 0.5, 1, 2)),
    ],
)
def test_masses_meet_in_one_unit(roomy, locations, skus):
    warehouse = read_warehouse(roomy(locations=locations, skus=skus))
    assert (warehouse.rules.location_kg[0], *warehouse.rules.sku_kg) == pytest.approx((20, 0.5, 1, 2))
    assert (warehouse.warnings, warehouse.weights.tolist()) == ((), [1, 1, 1])


@pytest.mark.parametrize(
    ("locations", "skus", "words"),
    [
        (bins("capacity,volume", "50,0.05"), pieces("volume", 2, 1, 5), "litres against cubic metres"),
        (bins("capacity,max_kg", "50,20"), pieces("kg", 500, 300, 2000), "grams against kilograms"),
        (bins("capacity,volume", "50,50"), None, "the SKUs have no volume"),
        (bins("capacity,max_kg", "50,20"), None, "the SKUs have no kg"),
        (bins("capacity", 50), pieces("volume", 12000, 300, 50), "the locations have none"),
        (bins("capacity", 50), pieces("volume", "high", "low", "low"), "'high', which is not a number"),
    ],
)
def test_what_does_not_fit_is_left_out_and_an_option_switches_it_off(roomy, locations, skus, words):
    path = roomy(locations=locations, skus=skus)
    warehouse = read_warehouse(path)
    off = warned(warehouse, words)[0]
    assert (warehouse.rules.location_volume, warehouse.rules.location_kg, warehouse.free.sum()) == (None, None, 191)
    assert read_warehouse(path, **off).warnings == ()


def test_a_weight_beside_a_load_limit_is_one_warning_with_an_option_for_each_meaning(roomy):
    path = roomy(locations=bins("capacity,max_kg", "50,20"), skus=pieces("weight", 0.5, 1, 2))
    mass, picks = (read_warehouse(path, **option) for option in warned(read_warehouse(path), "If it is a mass"))
    assert (mass.rules.sku_kg.tolist(), mass.weights.tolist(), mass.warnings) == ([0.5, 1, 2], [1, 1, 1], ())
    assert (picks.rules.sku_kg, picks.weights.tolist(), picks.warnings) == (None, [0.5, 1, 2], ())


@pytest.mark.parametrize(
    ("skus", "words"),
    [
        (pieces("volume,kg", "2,1", "1,1", "5,1") + "SOFA,900,1\n", "One piece of 'SOFA' is over the volume of every"),
        (pieces("volume,kg", "2,1", "1,1", "5,1") + "SOFA,9,80\n", "One piece of 'SOFA' is over the max_kg of every"),
        (pieces("volume,kg", "2,1", "1,1", "5,1"), "no volume or no kg for 1 SKU, so it is taken as 0: 'SOFA'"),
        (pieces("volume,kg", ".002,1", ".001,1", ".005,1") + "SOFA,.009,1\n", "litres against cubic metres"),
    ],
)
def test_a_limit_that_holds_may_still_be_worth_a_warning(roomy, skus, words):
    path = roomy(locations=bins("volume,max_kg", "50,20"), skus=skus, inbound="sku,quantity\nMUG,1\nSOFA,1\n")
    warned(read_warehouse(path), words)


def test_words_keep_skus_apart_in_any_letter_case(roomy):
    assert read_warehouse(roomy(skus=pieces("apart", "no", "Red", "RED"))).rules.sku_apart == ("", "red", "red")


def test_every_new_column_and_table_can_be_switched_off(roomy):
    path = roomy(
        locations=bins("capacity,volume,max_kg,max_skus", "50,50,20,1"),
        skus=pieces("volume,kg,apart", "2,1,a", "1,1,a", "5,1,"),
        inbound="sku,quantity,lot,tote\nMUG,1,L,T\n",
        pending="location,sku,quantity\nD,PAN,1\n",
    )
    columns = dict.fromkeys(["volume", "max_kg", "max_skus", "kg", "apart", "lot", "tote"], "")
    warehouse = read_warehouse(path, columns=columns, pending="")
    assert all(rule is None for rule in vars(warehouse.rules).values())
    assert (warehouse.lots, warehouse.totes, stocked(warehouse), warehouse.warnings) == (("",), ("",), STOCK, ())


def test_an_item_that_needs_one_locations_volume_and_anothers_strength_is_named(roomy):
    locations = "location,x,y,volume,max_kg\nA,0,1,,10\nB,0,3,30,100\nC,4,1,30,\n"
    skus = pieces("volume,kg", "2,1", "1,1", "5,1") + "SAFE,100,50\nFOAM,900,10\nLEAD,30,900\n"
    path = roomy(locations=locations, skus=skus, inbound="sku,quantity\nSAFE,1\nFOAM,1\nLEAD,1\n")
    warned(read_warehouse(path, defaults={"capacity": 9}), "both the volume and the max_kg for one item of 'SAFE'.")
