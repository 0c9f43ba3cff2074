"""Text files, line by line."""

from ssa_mip import read_warehouse
from tests.tables.goods import STOCK, stocked


def test_a_very_long_cell_is_not_called_an_unclosed_quote(folder, problems):
    (problem,) = problems(folder(inbound=f"sku,quantity,text\nmug,1,{'x' * 150_000}\n"))
    assert problem.startswith("inbound.csv, row 2: a cell has more than 131,072 characters")


def test_a_ruled_list_is_read_between_its_bars(roomy):
    lines = ["Stock list   03.05.2024", "-" * 25, "|  |Lagerplatz|Material|Menge|", "|" + "-" * 23 + "|"]
    lines += ["|  |A|MUG| 2,000|", "|  |B|PAN| 3,000|", "|  |C|LID| 4,000|", "|* | | | 9,000|", "-" * 25]
    warehouse = read_warehouse(roomy(stock="\n".join(lines)), decimal=",")
    assert (stocked(warehouse), warehouse.warnings) == (STOCK, ())


def test_the_line_that_names_the_separator_is_no_row_of_a_floor_plan(folder):
    path = folder(floor="sep=;\n.;.;.\n.;A;B\n", locations=None, walkways=None, points=None)
    assert read_warehouse(path).locations == ("A", "B")
