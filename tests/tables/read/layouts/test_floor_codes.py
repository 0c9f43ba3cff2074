"""Floor plans whose texts are not all codes of locations."""

import pytest

from ssa_mip import read_warehouse

PLAN = ".,.,.,.,.\n.,{},{},{},.\n.,{},{},{},.\n.,.,.,.,.\n"
CODES = ["A1", "A2", "A3", "B1", "B2", "B3"]


@pytest.fixture
def drawn(folder):
    def read(floor, stock=None):
        return read_warehouse(folder(floor=floor, locations=None, walkways=None, points=None, stock=stock))

    return read


@pytest.mark.parametrize("mark", ["0", "R", "Regal", "■"])
def test_a_mark_in_many_cells_is_a_location_in_each(drawn, mark):
    """The warning names the mark and the new codes."""
    warehouse, named = drawn(PLAN.format(*[mark] * 6)), drawn(PLAN.format(*CODES))
    assert (warehouse.instance.distance == named.instance.distance).all()
    assert (warehouse.locations[0], named.warnings) == (f"{mark}-R2C2", ())
    assert f"'{mark}'" in warehouse.warnings[0]


def test_a_code_in_several_cells_stays_one_location(drawn):
    """Two cells side by side are a wide bin. More, or two apart, are a warning, also for a mark that holds stock."""
    assert drawn(PLAN.format("A1", "A1", *CODES[2:])).warnings == ()
    twice = drawn(PLAN.format(*CODES[:5], "A1"))
    stocked = drawn(PLAN.format("R", "R", "R", *CODES[3:]), "location,sku,quantity\nR,mug,1\n")
    assert [(len(w.locations), "several cells" in w.warnings[0]) for w in (twice, stocked)] == [(5, True), (4, True)]


@pytest.mark.parametrize("separator", ",;\t|:")
def test_a_first_line_may_name_the_separator(drawn, separator):
    """It is no location."""
    warehouse = drawn(f"sep={separator}\n" + PLAN.format(*CODES).replace(",", separator))
    assert (list(warehouse.locations), warehouse.warnings) == (CODES, ())


def test_a_title_is_no_location(drawn):
    """Nor does it make its row a walkway."""
    warehouse = drawn("Hall 2 east\n" + PLAN.format(*CODES))
    assert (list(warehouse.locations), "4 rows" in warehouse.layout.kind) == (CODES, True)
    assert "title" in warehouse.warnings[0]
