"""Each fault is named with its file and row, and each row is accounted for."""

import pickle

import pytest

from ssa_mip import InputError, read_warehouse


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


def test_every_row_is_accounted_for(roomy):
    delivery = (
        "sku,quantity,status,site\nMUG,5,,N\nPAN,2,Cancelled,N\nsku,quantity,status,site\n\n"
        "LID,0,,N\nLID,4,,S\nLID,1,,N\nTotal,12,,\n"
    )
    path = roomy(inbound=delivery, skus="sku\nMUG\nCUP\n", orders="order,sku,quantity\n1,MUG,2\n2,MUG,-1\n3,MUG,x\n")
    accounts = {a.table: a for a in read_warehouse(path, where={"inbound.site": "N"}, skip_bad_rows=True).accounts}
    assert {name: (a.read, a.used, a.pieces) for name, a in accounts.items()} == {
        **{"locations": (4, 4, None), "walkways": (3, 3, None), "points": (2, 2, None), "stock": (3, 3, 9)},
        **{"inbound": (7, 2, 6), "skus": (2, 1, None), "orders": (3, 1, 2)},
    }
    reasons = ["headings and remarks", "totals", "not asked for", "cancelled", "no pieces"]
    assert accounts["inbound"].left_out == dict.fromkeys(reasons, 1)


def test_a_fault_in_most_rows_is_one_problem(roomy, problems):
    (problem,) = problems(roomy(inbound="sku,quantity\n" + "MUG,some\n" * 2000))
    assert problem.endswith("likewise 1,999 more rows")
