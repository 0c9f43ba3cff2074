"""A warehouse as a whole: what clean tables give, and what is said of doubtful ones."""

from pathlib import Path

import pytest

from ssa_mip import read_warehouse

NUMBERED = "location,aisle,bay\nDock,0,0\nA,1,1\nB,1,2\nC,2,1\n"


def test_clean_tables_give_the_instance_worked_out_by_hand(folder):
    """Walks go round the U, and stock takes a slot."""
    instance = read_warehouse(folder()).instance
    assert instance.distance.tolist() == [[1, 3, 5, 7], [9, 11, 3, 1]]
    assert instance.stock_distance.tolist() == [[1, 9], [float("inf")] * 2]
    assert (instance.capacity.tolist(), instance.items.tolist()) == ([1, 2, 2, 2], [1, 2])


def test_a_file_of_lines_can_give_the_locations(folder, problems):
    """A location may repeat there, as long as its rows agree."""
    lines = 'order,sku,location,coord\n1,mug,A,"[0, 1]"\n2,pan,A,"[0, 1]"\n2,mug,B,"[0, 3]"\n'
    assert read_warehouse(folder(locations=lines)).location_xy.tolist() == [[0, 1], [0, 3]]
    assert "row 5: location 'B' is already in row 4" in problems(folder(locations=lines + '3,mug,B,"[0, 2]"\n'))[0]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"inbound": "sku,quantity\n4.00638E+12,1\n1E3,1\n"}, "'4.00638E+12'. They look like numbers"),
        ({"inbound": "sku,quantity\n#N/A,1\nNA,1\n"}, "'#N/A'. They look like a spreadsheet's errors"),
        ({"inbound": "sku,quantity\npan,1\npan Total,1\nTotal,5\n"}, "'Total', 'pan Total'. They look like rows"),
        ({"inbound": "sku,quantity\nBOOT;10,1\nBOOT;10.0,1\n"}, "different SKUs: 'BOOT;10', 'BOOT;10.0'"),
        ({"skus": "Item Code,Weight\nmug,0.3\npan,2.5\n"}, "If it is a mass"),
        ({"locations": NUMBERED, "walkways": None}, "aisle and bay are both 0 for 1 location: 'Dock'"),
        ({"locations": "location,x,y\nDock,0,0\nA,1,1\nB,1,3\nC,4,1\n"}, "x and y are both 0 for 1 location: 'Dock'"),
        ({"locations": "location,x,y,class\nA,0,1,\n", "skus": "sku,class\nmug,2\n"}, "classes restrict nothing"),
        ({"floor": ".,A,.,B\n\n.,C,.,D\n", "walkways": None}, "row 2 is empty"),
    ],
)
def test_a_likely_slip_gets_a_notice(folder, tables, words):
    """It names what was found."""
    assert words in " ".join(read_warehouse(folder(**tables)).notices)


def test_sound_tables_raise_no_doubt(folder):
    """A location may stand at the origin of a grid, and a code may hold the word total."""
    locations = "location,x,y\nA,0,0\nB,0,3\nC,4,0\nD,4,3\n"
    skus = "sku,weight\nmug,1\nTOTAL-5W30,2\n"
    warehouse = read_warehouse(folder(locations=locations, inbound="sku,quantity\nTOTAL-5W30,1\n", skus=skus))
    assert [notice.split()[0] for notice in warehouse.notices] == ["Distances"]


@pytest.mark.parametrize("name", ["warehouse", "mezzanine"])
def test_the_examples_give_no_warning(name):
    assert read_warehouse(Path(__file__).parents[3] / "examples" / name, strict=True).warnings == ()


def test_a_strict_reading_makes_each_warning_an_error(roomy, problems):
    path = roomy(inbound="sku,quantity\n#N/A,1\nMUG,1\n")
    assert problems(path, strict=True) == [f": {warning}" for warning in read_warehouse(path).warnings] != []


def test_a_default_applies_where_its_table_is_missing(roomy):
    path = roomy(locations="location,x,y,capacity,zone\nA,0,1,50,cold\nB,0,3,50,dry\nC,4,1,50,dry\n")
    instance = read_warehouse(path, defaults={"skus.zone": "dry", "per_slot": 4}).instance
    assert (instance.allowed.tolist(), instance.items.tolist()) == ([[False, True, True]], [1, 2, 1])
