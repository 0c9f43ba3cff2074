"""Files as they are: each is read rightly, or refused with its row and the cause."""

import datetime
import pickle

import openpyxl
import pandas as pd
import pytest

from ssa_mip import InputError, read_warehouse
from tests.tables.forms import save_book


def inbound(warehouse):
    return {sku: n for sku, n in zip(warehouse.skus, warehouse.inbound.tolist(), strict=True) if n}


def noted(warehouse, words):
    return any(words in notice for notice in warehouse.notices)


def test_clean_tables_give_the_instance_worked_out_by_hand(folder):
    """Walks go round the U, and stock takes a slot."""
    instance = read_warehouse(folder()).instance
    assert instance.distance.tolist() == [[1, 3, 5, 7], [9, 11, 3, 1]]
    assert instance.stock_distance.tolist() == [[1, 9], [float("inf")] * 2]
    assert (instance.capacity.tolist(), instance.items.tolist()) == ([1, 2, 2, 2], [1, 2])


def test_codes_are_text(folder):
    """007, 7, 1E3 and NA are four SKUs, and the user hears of those that look alike."""
    warehouse = read_warehouse(folder(inbound='sku,quantity\n007,1\n7,2\n1E3,3\nNA,4\n="08",5\n', stock=None))
    assert inbound(warehouse) == {"007": 1, "7": 2, "1E3": 3, "NA": 4, "08": 5}
    assert noted(warehouse, "'007', '7'")


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nsku;quantity\nmug;1200\npan;2\n",
        'sku,quantity\nmug,"1,200"\npan,2\n',
        "sku;quantity\nmug;1.200\npan;2\n",
        "sku;quantity\nmug;1.200,00\npan;2,00\n",
        "sku;quantity\nmug;1\u00a0200\npan;2\n",
        "sku,quantity\nmug,1.2E3\npan,2.0\n",
        "sku,quantity\nmug,1200\npan,2\nTotal,1202\n",
        "sku,quantity\nmug,1000\nsku,quantity\npan,2\nmug,200\nlid,0\n",
        "Plant,North\nPrinted,today\n\nQty (pcs),Text,Item No.,\n1200,,mug,\n2,,pan,",
    ],
)
def test_ways_to_write_one_delivery(folder, text):
    """Thousands marks, totals, repeated headers, repeated rows and export details change nothing."""
    assert inbound(read_warehouse(folder(inbound=text))) == {"mug": 1200, "pan": 2}


def test_a_number_that_could_be_either_is_refused_until_an_option_decides(folder, problems):
    """1,234 between tabs may have a thousands mark or a decimal comma."""
    path = folder(skus="sku\tweight\nmug\t1,234\npan\t2\n")
    assert problems(path) == [
        "skus.csv, row 2: weight 1,234 may be 1.234 or 1234; say which with decimal='.' or decimal=','"
    ]
    assert [read_warehouse(path, decimal=mark).weights[0] for mark in ".,"] == [1234, 1.234]


@pytest.mark.parametrize(
    ("encoding", "code"), [("cp1252", "Größe"), ("cp1251", "Кружка большая"), ("cp932", "こーひー")]
)
def test_old_encodings_are_read_and_named(folder, encoding, code):
    """A guessed encoding comes with a notice."""
    warehouse = read_warehouse(folder(inbound=f"sku,quantity\n{code},1\n".encode(encoding)))
    assert inbound(warehouse) == {code: 1}
    assert noted(warehouse, "is not UTF-8")


def test_a_named_encoding_is_used(folder):
    """It applies to the files that are not Unicode."""
    path = folder(inbound="sku,quantity\nŁyżka,1\n".encode("iso8859-2"), stock="location,sku,quantity\nA,Łyżka,1\n")
    assert read_warehouse(path, encoding="iso8859-2").skus == ("Łyżka",)


@pytest.mark.parametrize(
    ("table", "content", "message"),
    [
        ("inbound", "sku,quantity\nmug,1.5\n", "row 2: quantity is 1.5, but must be a whole number"),
        ("inbound", "sku,quantity\nmug,-1\n", "row 2: quantity is -1, but must be at least 0"),
        ("inbound", "sku,quantity\n\nmug,#DIV/0!\n", "row 3: quantity is '#DIV/0!', which is not a number"),
        ("inbound", "sku,quantity\nmug,inf\n", "row 2: quantity is 'inf'"),
        ("inbound", "sku,quantity\nmug,1e30\n", "row 2: quantity is 1e30, but must be at most"),
        ("inbound", "sku,quantity\n,1\n", "row 2: sku is empty"),
        ("inbound", "sku,quantity\nmug,1,5\n", "row 2: the row has 3 cells but the header has 2"),
        ("inbound", 'sku,quantity\n"mug,1\npan,2\n', "row 2: a quotation mark"),
        ("inbound", "sku,quantity\n\x1b[2Jmug,1\n", "control character"),
        ("inbound", "sku,count\nmug,1\n", "row 1: there is no quantity column among 'sku', 'count'"),
        ("inbound", "sku,Qty,PCS\nmug,1,2\n", "row 1: the columns 'Qty', 'PCS' could each be quantity"),
        ("inbound", "mug,1\npan,2\n", "no row names the columns of inbound"),
        ("inbound", "", "the file is empty"),
        ("inbound", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        ("inbound", b"\xd0\xcf\x11\xe0 old", "old .xls workbook"),
        ("inbound", b"PK\x03\x04 cut off", "not a whole .xlsx workbook"),
        ("inbound", b"sku,quantity\n\xc3\xa9,1\n\xe9,1\n", "row 3: the file mixes UTF-8"),
        ("stock", "location,sku,quantity\na,mug,1\n", "row 2: location 'a' is not in locations; is it 'A'?"),
        ("stock", "location,sku,quantity\nA,mug,2\nA,pan,1\n", "row 3: the stock at 'A' takes 3 slots"),
        ("locations", "location,x,y\nA,0,1\nA,0,1\n", "row 3: location 'A' is already in row 2"),
        ("locations", "location,x,y,blocked\nA,0,1,maybe\n", "row 2: blocked is 'maybe'"),
        ("locations", "location,coord\nA,north\n", "not a pair of coordinates"),
        ("skus", "sku,weight\nmug,1\nmug,2\n", "row 3: sku 'mug' is already in row 2 with another weight"),
        ("skus", "sku,per_slot\nmug,0\n", "row 2: per_slot is 0, but must be at least 1"),
        ("skus", "sku,class\nmug,big\n", "A class is a size, given as a number"),
    ],
)
def test_a_fault_is_named_with_its_file_and_row(folder, problems, table, content, message):
    """Nothing doubtful is guessed."""
    first = problems(folder(**{table: content}))[0]
    assert first.startswith(f"{table}.csv")
    assert message in first


def test_all_problems_come_at_once(folder):
    """One reading lists the faults of every table, and the error survives pickling."""
    path = folder(
        locations="location,x,y\nA,0,1\nB,zero,3\n",
        stock="location,sku,quantity\nZ,mug,1\n",
        inbound="sku,quantity\nmug,\npan,x\n",
        orders="order,sku\n,mug\n",
    )
    with pytest.raises(InputError) as caught:
        read_warehouse(path)
    places = [(problem.file, problem.row) for problem in pickle.loads(pickle.dumps(caught.value)).problems]
    rows = [("locations", 3), ("stock", 2), ("inbound", 2), ("inbound", 3), ("orders", 2)]
    assert places == [(str(path / f"{name}.csv"), row) for name, row in rows]


def test_bad_lines_are_left_out_only_on_request(folder, problems):
    """The error offers it, and a notice counts them. A missing column or an overfull location is still an error."""
    stock = "location,sku,quantity\nA,mug,1\nB,mug,-3\nDock,lid,1\n,cup,1\n"
    path = folder(stock=stock, inbound="sku,quantity\npan,2\npan,-1\npan,n/a\n", orders="order,sku\n1,pan\n,mug\n")
    with pytest.raises(InputError, match="use skip_bad_rows=True"):
        read_warehouse(path, stock="")
    warehouse = read_warehouse(path, skip_bad_rows=True)
    assert (warehouse.skus, warehouse.stock.tolist(), inbound(warehouse)) == (("mug", "pan"), [[0, 0, 1]], {"pan": 2})
    assert (warehouse.orders.sku.tolist(), noted(warehouse, "Left out 2 bad rows of inbound")) == ([1], True)
    assert len(problems(folder(stock=stock + "A,mug,5\n", inbound="sku\npan\n"), skip_bad_rows=True)) == 2


def test_workbook_cells_that_lost_their_value_are_refused(folder, problems):
    """Codes that Excel made dates or rounded, errors and formulas without a result each name their row."""
    path, book = folder(inbound=None), openpyxl.Workbook()
    for row in [("sku", "quantity"), (datetime.date(2024, 3, 1), 1), (1e17, 1), ("a", "#N/A"), ("b", "=1+1"), (7, 1)]:
        book.active.append(row)
    book.save(path / "inbound.xlsx")
    causes = ["row 2: sku '2024-03-01", "row 3: sku '1e+17' is a number too long", "row 4: quantity is the error #N/A"]
    for problem, cause in zip(problems(path), [*causes, "row 5: quantity is a formula"], strict=True):
        assert cause in problem


def test_a_merged_cell_counts_in_each_of_its_rows(folder):
    """A location merged down over its SKUs holds them all."""
    path, book = folder(stock=None), openpyxl.Workbook()
    for row in [("Bin", "SKU", "Qty"), ("B", "mug", 1), (None, "pan", 1)]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(path / "Stock.XLSX")
    assert read_warehouse(path).stock.tolist() == [[1, 0, 1], [1, 1, 1]]


def test_columns_can_be_named_joined_ignored_and_filled(folder):
    """`columns` and `defaults` work for one table or for all."""
    path = folder(inbound="Style,Size,Boxes\nshoe,9,3\n", skus="sku,class\nmug,big\n")
    columns = {"inbound.sku": "style+size", "quantity": "Boxes", "class": ""}
    warehouse = read_warehouse(path, columns=columns, defaults={"per_slot": 2})
    assert (inbound(warehouse), warehouse.items.tolist()) == ({"shoe-9": 3}, [0, 2])


def test_a_named_column_must_exist(folder, problems):
    """A slip in the option does not fall back on another column."""
    assert "has a column 'Artcle'" in problems(folder(), columns={"sku": "Artcle"})[0]
    assert "no column 'Artcle' for stock.sku" in problems(folder(), columns={"stock.sku": "Artcle"})[0]


@pytest.mark.parametrize(
    "options",
    [{"decimal": ";"}, {"points": 0}, {"depot": (1,)}, {"encoding": "elvish"}, {"columns": {"colour": "x"}}]
    + [{"layout": "round"}, {"bay_width": -1}, {"cross_aisles": 3}, {"stock": 3}, {"defaults": {"shelf.x": 1}}],
)
def test_a_bad_option_is_named(folder, options):
    """The message starts with the keyword."""
    with pytest.raises(ValueError, match=f"^{next(iter(options))} "):
        read_warehouse(folder(), **options)


def test_tables_come_from_patterns_sheets_and_frames(folder):
    """Several sources of one table add up, and a file that two patterns match counts once."""
    path = folder(day1="sku,qty\nmug,1\n", day2="Qty;Item\n2;mug\n")
    save_book({"Mon": [["sku", "qty"], ["mug", 4]], "Tue": [["sku", "qty"], ["mug", 99]]}, path / "week.xlsx")
    frame = pd.DataFrame({"quantity": [8.0]}, index=pd.Index(["mug"], name="sku"))
    sources = ["day*.csv", path / "day1.csv", "week.xlsx#mon", frame]
    warehouse = read_warehouse(path, inbound=sources, stock="", depot=pd.DataFrame({"x": [4], "y": [0]}))
    assert (inbound(warehouse), len(warehouse.stock), warehouse.depot) == ({"mug": 15}, 0, (4, 0))
    with pytest.raises(InputError, match="say which of its sheets"):
        read_warehouse(path, inbound="week.xlsx")


def test_a_folder_of_exports_says_what_its_files_could_be(tmp_path, problems):
    """The suggestion goes by columns, and leaves out what fits no table."""
    files = {"bins": 'Bin;Where\nA;"(0, 1)"\n', "lines": "Order No,Item\n1,mug\n", "staff": "name\nAda\n"}
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    assert "'bins.csv' could be locations\n    'lines.csv' could be orders\n" in problems(tmp_path)[0]


def test_a_file_with_nearly_a_tables_name_is_mentioned(folder):
    """It is not read."""
    warehouse = read_warehouse(folder(stock=None, stock_2024="location,sku,quantity\nA,mug,1\n"))
    assert len(warehouse.stock) == 0
    assert noted(warehouse, "If 'stock_2024.csv' is one")


def test_one_column_per_slot_is_stock_or_inbound(folder):
    """Each cell is a full slot, and the columns give the capacity."""
    path = folder(locations="location,x,y\nA,0,1\nB,0,3\n", stock="bin,s1,s2,s3\nA,mug,pan,mug\nB,,pan,\n")
    warehouse = read_warehouse(path, defaults={"per_slot": 10})
    assert (warehouse.stock.tolist(), warehouse.free.tolist()) == ([[0, 0, 20], [0, 1, 10], [1, 1, 10]], [0, 2])
    emptied = read_warehouse(path, stock="", inbound="stock.csv", defaults={"per_slot": 10})
    assert (inbound(emptied), emptied.free.tolist()) == ({"mug": 20, "pan": 20}, [3, 3])


def test_a_file_of_lines_can_give_the_locations(folder, problems):
    """A location may repeat there, as long as its rows agree."""
    lines = 'order,sku,location,coord\n1,mug,A,"[0, 1]"\n2,pan,A,"[0, 1]"\n2,mug,B,"[0, 3]"\n'
    assert read_warehouse(folder(locations=lines)).location_xy.tolist() == [[0, 1], [0, 3]]
    assert "row 5: location 'B' is already in row 4" in problems(folder(locations=lines + '3,mug,B,"[0, 2]"\n'))[0]


def test_weights_count_order_lines_without_cancellations_and_returns(folder):
    """An SKU that nobody ordered gets the smallest weight, and the user is told."""
    lines = "1,mug,5,\n2,mug,1,\n3,mug,1,\n3,lid,1,\n4,lid,1,\nC5,mug,-1,\n6,pan,1,Cancelled\n7,pan,0,\n"
    warehouse = read_warehouse(folder(orders="order,sku,quantity,status\n" + lines))
    assert (warehouse.skus, warehouse.weights.tolist()) == (("mug", "pan"), [3, 2])
    assert noted(warehouse, "3 lines cancelled")
    assert noted(warehouse, "smallest weight, 2: 'pan'")


def test_weights_in_skus_come_before_orders(folder):
    """An SKU that the table lacks gets its smallest positive weight."""
    path = folder(skus="sku,weight\nmug,9\nlid,0\ncup,4\n", orders="order,sku\n1,pan\n")
    assert read_warehouse(path).weights.tolist() == [9, 4]


def test_abc_classes_of_styles_weigh_their_sizes_on_request(folder):
    """The column is suggested, and used only when it is named."""
    path = folder(stock=None, inbound="sku,qty\nboot;9,1\nclog;7,1\n", skus="Reference;ABC\nboot;A\nclog;B\n")
    plain = read_warehouse(path)
    assert (plain.weights.tolist(), noted(plain, "columns={'weight': 'ABC'}")) == ([1, 1], True)
    assert read_warehouse(path, columns={"weight": "ABC"}).weights.tolist() == [16, 4]


@pytest.mark.parametrize(
    ("first", "second", "skus"),
    [("2024-02-01", "2024-01-02", [1, 0]), ("01.02.2024", "02.01.2024", [1, 0]), ("01/02/2024", "02/01/2024", [0, 1])],
)
def test_orders_are_sorted_by_date_unless_that_is_in_doubt(folder, first, second, skus):
    """Doubtful dates keep the file's order, with a notice."""
    warehouse = read_warehouse(folder(orders=f"order,sku,date\n1,mug,{first}\n2,pan,{second}\n"))
    assert (warehouse.orders.sku.tolist(), noted(warehouse, "day or the month first")) == (skus, skus == [0, 1])
